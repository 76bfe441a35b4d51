using System.Numerics;
using System.Runtime.CompilerServices;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;

namespace Tracking.Engine.Objects;

/// <summary>
/// An object where it stands in one frame, as one hand sees it: mirrored for a left hand, its pose included.
/// </summary>
internal readonly record struct PlacedSolid(string Id, Solid Solid, RigidPose Pose, Side Side)
{
    // A frame asks for thousands of distances, and matrices are several times faster than quaternions.
    private readonly Matrix4x4 _toMesh = Pose.Inverse().ToMatrix() * Mirroring(Side);
    private readonly Matrix4x4 _fromMesh = Mirroring(Side) * Pose.ToMatrix();

    public RigidPose Pose { get; } = Pose;

    public Side Side { get; } = Side;

    /// <summary>Those of a frame's objects that have a mesh.</summary>
    public static IEnumerable<PlacedSolid> All(
        IEnumerable<ObjectPose> poses, IReadOnlyDictionary<string, Solid> solids, Side side) =>
        from placed in poses
        where solids.ContainsKey(placed.Id)
        select new PlacedSolid(placed.Id, solids[placed.Id], Mirror.For(side, placed.Pose), side);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector3 ToMesh(Vector3 point) => Vector3.Transform(point, _toMesh);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector3 FromMesh(Vector3 point) => Vector3.Transform(point, _fromMesh);

    public Vector3 TurnToMesh(Vector3 direction) => Vector3.TransformNormal(direction, _toMesh);

    public Vector3 TurnFromMesh(Vector3 direction) => Vector3.TransformNormal(direction, _fromMesh);

    /// <summary>Whether any of a ball may touch the object.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool IsNear(Vector3 centre, float radius) => Solid.Bounds.DistanceSquared(ToMesh(centre)) < radius * radius;

    /// <summary>Negative inside.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public float Distance(Vector3 point, out Vector3 outward)
    {
        float distance = Solid.Distance(ToMesh(point), out Vector3 gradient);
        outward = TurnFromMesh(gradient);
        return distance;
    }

    /// <inheritdoc cref="Solid.IsWithin"/>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool IsWithin(Vector3 point, float limit, out float distance, out Vector3 outward)
    {
        bool within = Solid.IsWithin(ToMesh(point), limit, out distance, out Vector3 gradient);
        outward = within ? TurnFromMesh(gradient) : default;
        return within;
    }

    /// <inheritdoc cref="Solid.MayBeWithin"/>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool MayBeWithin(Vector3 point, float limit) => Solid.MayBeWithin(ToMesh(point), limit);

    private static Matrix4x4 Mirroring(Side side) => Matrix4x4.CreateScale(Mirror.For(side, Vector3.One));
}
