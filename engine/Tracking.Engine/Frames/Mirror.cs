using System.Numerics;
using System.Runtime.CompilerServices;
using Tracking.Engine.Geometry;

namespace Tracking.Engine.Frames;

/// <summary>
/// A left hand is refined as a right hand, in a world whose x is negated. Each map is its own inverse.
/// </summary>
internal static class Mirror
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector3 Flip(Vector3 point) => point with { X = -point.X };

    public static Capsule Flip(Capsule capsule) => new(Flip(capsule.Start), Flip(capsule.End), capsule.Radius);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector3 For(Side side, Vector3 point) => side == Side.Left ? Flip(point) : point;

    /// <summary>Mirrors both the world and the pose's local frame, so the result is still a rotation.</summary>
    public static RigidPose For(Side side, RigidPose pose) => side == Side.Left
        ? new RigidPose(Flip(pose.Position), pose.Rotation with { Y = -pose.Rotation.Y, Z = -pose.Rotation.Z })
        : pose;
}
