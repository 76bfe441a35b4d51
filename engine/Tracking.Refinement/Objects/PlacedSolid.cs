using System.Numerics;
using Tracking.Geometry;
using Tracking.Refinement.Frames;
using Tracking.Refinement.Observation;

namespace Tracking.Refinement.Objects;

/// <summary>
/// An object where it stands in one frame, as one hand sees it: mirrored for a left hand, its pose included.
/// </summary>
internal readonly record struct PlacedSolid(string Id, Solid Solid, RigidPose Pose, Side Side)
{
    /// <summary>How much its tracked pose jitters, in metres.</summary>
    public float Noise { get; init; }

    /// <summary>Those of a frame's objects that have a mesh.</summary>
    public static IEnumerable<PlacedSolid> All(
        IEnumerable<ObjectPose> poses, IReadOnlyDictionary<string, Solid> solids, Side side) =>
        from placed in poses
        where solids.ContainsKey(placed.Id)
        select new PlacedSolid(placed.Id, solids[placed.Id], Mirror.For(side, placed.Pose), side);

    public Vector3 ToMesh(Vector3 point) => Mirror.For(Side, Pose.ToLocal(point));

    public Vector3 FromMesh(Vector3 point) => Pose.Apply(Mirror.For(Side, point));

    /// <summary>Whether any of a ball may touch the object.</summary>
    public bool IsNear(Vector3 centre, float radius) => Solid.Bounds.Distance(ToMesh(centre)) < radius;

    /// <summary>Negative inside.</summary>
    public float Distance(Vector3 point, out Vector3 outward)
    {
        float distance = Solid.Distance(ToMesh(point), out Vector3 gradient);
        outward = Pose.Rotate(Mirror.For(Side, gradient));
        return distance;
    }
}
