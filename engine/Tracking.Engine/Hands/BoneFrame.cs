using System.Numerics;
using System.Runtime.CompilerServices;

namespace Tracking.Engine.Hands;

/// <summary>A right-handed frame at a joint: +Y runs along the bone, and +Z leaves its pad.</summary>
internal readonly record struct BoneFrame(Vector3 Origin, Vector3 X, Vector3 Y, Vector3 Z)
{
    /// <summary>Added to a vector before normalising, so that a zero vector gives a direction and not NaN.</summary>
    public static Vector3 Nudge => new(0.8e-7f, 0.5e-7f, 0.3e-7f);

    public Quaternion Rotation => Quaternion.Normalize(Quaternion.CreateFromRotationMatrix(
        new Matrix4x4(X.X, X.Y, X.Z, 0, Y.X, Y.Y, Y.Z, 0, Z.X, Z.Y, Z.Z, 0, 0, 0, 0, 1)));

    public static Vector3 Unit(Vector3 vector) => Vector3.Normalize(vector + Nudge);

    /// <summary>The frame along a unit bone whose +Z is nearest <paramref name="pad"/>.</summary>
    public static BoneFrame Along(Vector3 origin, Vector3 bone, Vector3 pad)
    {
        Vector3 x = Unit(Vector3.Cross(bone, pad));
        return new BoneFrame(origin, x, bone, Vector3.Cross(x, bone));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector3 ToLocal(Vector3 point) => Unrotate(point - Origin);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector3 ToWorld(Vector3 point) => Origin + Rotate(point);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector3 Rotate(Vector3 direction) => direction.X * X + direction.Y * Y + direction.Z * Z;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector3 Unrotate(Vector3 direction) =>
        new(Vector3.Dot(direction, X), Vector3.Dot(direction, Y), Vector3.Dot(direction, Z));

    /// <summary>The axes of <paramref name="inner"/>, given in this frame, at this frame's origin.</summary>
    public BoneFrame Turned(in BoneFrame inner) => new(Origin, Rotate(inner.X), Rotate(inner.Y), Rotate(inner.Z));
}
