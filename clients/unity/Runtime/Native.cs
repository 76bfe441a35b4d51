#nullable enable
using System;
using System.Runtime.InteropServices;
using UnityEngine;

namespace Tracking.Unity
{
    /// <summary>The part of tracking.h that the package uses. That file documents it.</summary>
    internal static unsafe class Native
    {
        public const int Keypoints = 21, Angles = 21, Estimated = -1;
        private const string Library = "libtracking";

        public static void Check(int status)
        {
            if (status != 0)
            {
                string message = Marshal.PtrToStringUTF8(tracking_last_error());
                throw status is 1 or 2 ? new ArgumentException(message) : new InvalidOperationException(message);
            }
        }

        [DllImport(Library)]
        public static extern int tracking_mesh_create(
            Vector3* vertices, nuint vertexCount, int* faces, nuint faceCount, out ulong mesh);

        [DllImport(Library)]
        public static extern int tracking_mesh_destroy(ulong mesh);

        [DllImport(Library)]
        public static extern int tracking_create(in Options options, out ulong refiner);

        [DllImport(Library)]
        public static extern int tracking_add_object(ulong refiner, IntPtr id, ulong mesh);

        [DllImport(Library)]
        public static extern int tracking_push(
            ulong refiner, double time, Hand* hands, nuint handCount, Pose* objects, nuint objectCount);

        [DllImport(Library)]
        public static extern int tracking_flush(ulong refiner);

        [DllImport(Library)]
        public static extern int tracking_read(ulong refiner, Frame** frame);

        [DllImport(Library)]
        public static extern int tracking_destroy(ulong refiner);

        [DllImport(Library)]
        private static extern IntPtr tracking_last_error();

        [StructLayout(LayoutKind.Sequential)]
        public struct Options
        {
            public int Size, LookAhead, Surface, Skin, Resolution, Without;
            public IntPtr Profile, Models;
            public double Predict;
            public int ForceClearance;
            public float ObjectAccuracy;
            public ulong Omit;
        }

        [StructLayout(LayoutKind.Sequential)]
        public struct Hand
        {
            public Side Side;
            public fixed float Points[Keypoints * 3];
            public IntPtr Confidence;
        }

        [StructLayout(LayoutKind.Sequential)]
        public struct Pose
        {
            public IntPtr Id;
            public Vector3 Position;
            public Quaternion Rotation;
        }

        [StructLayout(LayoutKind.Sequential)]
        public struct Contact
        {
            public IntPtr Id;
            public HandParts Parts;
        }

        [StructLayout(LayoutKind.Sequential)]
        public struct Event
        {
            public GraspEventKind Kind;
            public Side Side;
            public IntPtr Id;
        }

        [StructLayout(LayoutKind.Sequential)]
        public struct RefinedHand
        {
            public fixed float Points[Keypoints * 3];
            public int Inferred;
            public float Penetration;
            public Contact* Contacts;
            public nuint ContactCount;
            public Vector3* Vertices;
            public nuint VertexCount;
            public int* Faces;
            public nuint FaceCount;
            public Quaternion* Rotations;
            public float* Angles;
            public Vector3* Skeleton;
            public float* Uncertainty;
            public Vector3* Predicted;
        }

        [StructLayout(LayoutKind.Sequential)]
        public struct Frame
        {
            public long Index;
            public double Time;
            public RefinedHand* Right, Left;
            public Pose* Objects;
            public nuint ObjectCount;
            public byte* ObjectsInferred;
            public Event* Events;
            public nuint EventCount;
        }
    }
}
