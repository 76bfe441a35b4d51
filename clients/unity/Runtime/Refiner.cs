#nullable enable
using System;
using System.Collections.Generic;
using System.Runtime.InteropServices;
using UnityEngine;

namespace Tracking.Unity
{
    /// <summary>
    /// Refines one live stream. Set a frame's hands and objects, push it, and read the frames that are ready. Units are
    /// metres on Unity's axes. Use it from one thread at a time.
    /// </summary>
    /// <remarks>Bad input throws <see cref="ArgumentException"/>, and the refiner takes the next frame.</remarks>
    public sealed unsafe class Refiner : IDisposable
    {
        private readonly ulong _handle;
        private readonly Dictionary<Side, Native.Hand> _hands = new();
        private readonly Dictionary<string, Native.Pose> _objects = new();
        private bool _disposed;

        /// <param name="lookAhead">How many later frames a frame waits for, from 0 to 240.</param>
        /// <param name="surface">Whether refined hands carry their skin.</param>
        /// <param name="profile">The path of a file from <c>tracking personalize</c>.</param>
        /// <param name="predict">The seconds after its frame for which each hand is predicted, up to 0.1.</param>
        /// <param name="forceClearance">Whether to resolve penetration however far that moves a hand.</param>
        /// <param name="objectAccuracy">
        /// How far objects' positions may be off for a second or more, up to 0.5 m. Give 0 for virtual objects, whose
        /// poses are exact. By default it is estimated.
        /// </param>
        public Refiner(
            int lookAhead = 4, bool surface = false, string? profile = null, double predict = 0,
            bool forceClearance = false, float? objectAccuracy = null)
        {
            using Utf8 path = new(profile, nameof(profile));
            Native.Options options = new()
            {
                Size = sizeof(Native.Options),
                LookAhead = lookAhead >= 0 ? lookAhead : throw new ArgumentOutOfRangeException(nameof(lookAhead)),
                Surface = surface ? 1 : 0,
                Resolution = 1,
                Profile = path.Pointer,
                Predict = predict,
                ForceClearance = forceClearance ? 1 : 0,
                ObjectAccuracy = objectAccuracy < 0
                    ? throw new ArgumentOutOfRangeException(nameof(objectAccuracy))
                    : objectAccuracy ?? Native.Estimated,
            };
            Native.Check(Native.tracking_create(options, out _handle));
        }

        ~Refiner() => Dispose();

        /// <summary>Gives an object its mesh, at any time. Hands are kept out only of objects that have one.</summary>
        /// <param name="id">What <see cref="SetObject"/> calls it.</param>
        /// <param name="mesh">It must be readable: tick Read/Write in its import settings.</param>
        /// <param name="scale">Its transform's <c>lossyScale</c>, which must not change afterwards.</param>
        public void AddObject(string id, Mesh mesh, Vector3 scale)
        {
            using Utf8 name = new(id, nameof(id));
            Vector3[] vertices = Array.ConvertAll(mesh.vertices, vertex => Axes.Mirror(Vector3.Scale(vertex, scale)));

            // The engine finds the outside of an object for itself, so the winding does not matter.
            int[] triangles = mesh.triangles;
            ulong prepared;
            fixed (Vector3* points = vertices)
            fixed (int* faces = triangles)
            {
                Native.Check(Native.tracking_mesh_create(
                    points, (nuint)vertices.Length, faces, (nuint)(triangles.Length / 3), out prepared));
            }

            try
            {
                Native.Check(Native.tracking_add_object(_handle, name.Pointer, prepared));
            }
            finally
            {
                Native.Check(Native.tracking_mesh_destroy(prepared));
            }
        }

        /// <summary>Puts a hand in the next frame.</summary>
        /// <param name="side">Which hand it is.</param>
        /// <param name="keypoints">21 world positions in MediaPipe order, with NaN where the tracker has none.</param>
        public void SetHand(Side side, IReadOnlyList<Vector3> keypoints)
        {
            if (keypoints.Count != Native.Keypoints)
            {
                throw new ArgumentException($"expected 21, found {keypoints.Count}", nameof(keypoints));
            }

            Native.Hand hand = new() { Side = side };
            for (int k = 0; k < keypoints.Count; k++)
            {
                ((Vector3*)hand.Points)[k] = Axes.Mirror(keypoints[k]);
            }

            _hands[side] = hand;
        }

        /// <summary>Puts an object's pose in the world in the next frame.</summary>
        public void SetObject(string id, Vector3 position, Quaternion rotation) =>
            _objects[id] = new Native.Pose { Position = Axes.Mirror(position), Rotation = Axes.Mirror(rotation) };

        /// <summary>Adds a frame of what has been set since the last one.</summary>
        /// <param name="time">Seconds on any clock, later than the last frame's.</param>
        public void Push(double time)
        {
            var hands = new Native.Hand[_hands.Count];
            _hands.Values.CopyTo(hands, 0);
            var poses = new Native.Pose[_objects.Count];
            List<Utf8> ids = new();
            try
            {
                foreach ((string id, Native.Pose pose) in _objects)
                {
                    ids.Add(new Utf8(id, nameof(id)));
                    poses[ids.Count - 1] = pose;
                    poses[ids.Count - 1].Id = ids[^1].Pointer;
                }

                fixed (Native.Hand* firstHand = hands)
                fixed (Native.Pose* firstPose = poses)
                {
                    Native.Check(Native.tracking_push(
                        _handle, time, firstHand, (nuint)hands.Length, firstPose, (nuint)poses.Length));
                }
            }
            finally
            {
                ids.ForEach(id => id.Dispose());
                _hands.Clear();
                _objects.Clear();
            }
        }

        /// <summary>Makes every held frame ready, with no more look-ahead. The stream may go on.</summary>
        public void Flush()
        {
            Native.Check(Native.tracking_flush(_handle));
            GC.KeepAlive(this);
        }

        /// <summary>Overwrites a frame with the oldest that is ready, if there is one.</summary>
        public bool TryRead(RefinedFrame into)
        {
            _ = into ?? throw new ArgumentNullException(nameof(into));
            Native.Frame* frame;
            Native.Check(Native.tracking_read(_handle, &frame));
            if (frame is not null)
            {
                into.Fill(frame);
            }

            // The finaliser would free the frame while it is being copied.
            GC.KeepAlive(this);
            return frame is not null;
        }

        public void Dispose()
        {
            if (!_disposed && _handle != 0)
            {
                _disposed = true;
                Native.Check(Native.tracking_destroy(_handle));
            }

            GC.SuppressFinalize(this);
        }

        private readonly struct Utf8 : IDisposable
        {
            public Utf8(string? text, string name) => Pointer = text?.Contains('\0') == true
                ? throw new ArgumentException("holds a zero character", name)
                : Marshal.StringToCoTaskMemUTF8(text);

            public IntPtr Pointer { get; }

            public void Dispose() => Marshal.FreeCoTaskMem(Pointer);
        }
    }
}
