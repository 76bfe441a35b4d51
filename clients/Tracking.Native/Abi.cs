using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Tracking.Engine.Frames;

// The types of tracking.h, field for field. That file documents them.
namespace Tracking.Native;

internal enum Status
{
    Ok,
    BadInput,
    OutOfOrder,
    BadHandle,
    BadState,
    Failed,
}

[Flags]
internal enum Priors : uint
{
    Toch = 1,
    TravelNet = 2,
}

[InlineArray(ObservedHand.KeypointCount)]
internal struct Keypoints
{
    private Vector3 _first;
}

[StructLayout(LayoutKind.Sequential)]
internal unsafe struct COptions
{
    public uint Size;
    public int LookAhead;
    public int Surface;
    public int Skin;
    public int Resolution;
    public Priors Without;
    public byte* Profile;
    public byte* Models;
    public double Predict;
    public int ForceClearance;
    public float ObjectAccuracy;

    // 64 bits, so that no padding follows in which a later field would leave the size unchanged.
    public ulong Omit;
}

[StructLayout(LayoutKind.Sequential)]
internal unsafe struct CHand
{
    public Side Side;
    public Keypoints Keypoints;
    public float* Confidence;
}

[StructLayout(LayoutKind.Sequential)]
internal unsafe struct CPose
{
    public byte* Id;
    public Vector3 Position;
    public Quaternion Rotation;
}

[StructLayout(LayoutKind.Sequential)]
internal unsafe struct CContact
{
    public byte* Id;
    public uint Parts;
}

[StructLayout(LayoutKind.Sequential)]
internal unsafe struct CEvent
{
    public GraspEventKind Kind;
    public Side Side;
    public byte* Id;
}

[StructLayout(LayoutKind.Sequential)]
internal unsafe struct CRefinedHand
{
    public Keypoints Keypoints;
    public int Inferred;
    public float Penetration;
    public CContact* Contacts;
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
internal unsafe struct CFrame
{
    public long Index;
    public double Time;
    public CRefinedHand* Right;
    public CRefinedHand* Left;
    public CPose* Objects;
    public nuint ObjectCount;
    public bool* ObjectsInferred;
    public CEvent* Events;
    public nuint EventCount;
}
