using System.Numerics;
using System.Runtime.CompilerServices;

namespace Tracking.Engine.Geometry;

/// <summary>A rotation followed by a translation, from a local frame to its parent. Metres.</summary>
internal readonly record struct RigidPose(Vector3 Position, Quaternion Rotation)
{
    public static RigidPose Identity => new(Vector3.Zero, Quaternion.Identity);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector3 Apply(Vector3 point) => Vector3.Transform(point, Rotation) + Position;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector3 Rotate(Vector3 direction) => Vector3.Transform(direction, Rotation);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector3 ToLocal(Vector3 point) => Vector3.Transform(point - Position, Quaternion.Conjugate(Rotation));

    public RigidPose Inverse() => new(ToLocal(Vector3.Zero), Quaternion.Conjugate(Rotation));

    /// <summary>The pose that applies <paramref name="inner"/> first.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static RigidPose operator *(RigidPose outer, RigidPose inner) =>
        new(outer.Apply(inner.Position), outer.Rotation * inner.Rotation);

    /// <summary>Shares outside [0, 1] carry on at the same linear and angular velocity.</summary>
    public static RigidPose Lerp(RigidPose from, RigidPose to, float share) => new(
        Vector3.Lerp(from.Position, to.Position, share),
        Rotations.Turn(from.Rotation, share * Rotations.Between(from.Rotation, to.Rotation)));

    public Matrix4x4 ToMatrix() => Matrix4x4.CreateFromQuaternion(Rotation) with { Translation = Position };
}
