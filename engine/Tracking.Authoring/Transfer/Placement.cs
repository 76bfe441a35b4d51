using System.Numerics;
using Tracking.Engine.Geometry;

namespace Tracking.Authoring.Transfer;

/// <summary>
/// Places one object where another was, as poses from the target's frame to the source's. Of the rotations that are
/// allowed, the best one preserves the hand's distances to the surface, and then the overall shape.
/// </summary>
internal sealed class Placement
{
    private const int ShapePoints = 48, HandPoints = 128, Steps = 8, Headings = 72;

    // The total weight of the shape's points, where that of the hand's points is 1.
    private const float ShapeWeight = 0.15f;

    // Metres. A point of the hand has the weight exp(-distance to the source / this).
    private const float WeightFalloff = 0.015f;

    // Radians: how far the target's up axis may lean from the source's so that it balances, and how near to upright an
    // object stands.
    private const float MaxLean = 0.14f, StandingAngle = 0.3f;

    // Metres that a keypoint is kept above the support.
    private const float HandClearance = 0.008f;

    private readonly Solid _source, _target;
    private readonly Vector3[] _near;
    private readonly DistanceSample[] _samples;

    /// <param name="source">The object that was held.</param>
    /// <param name="target">The one that takes its place.</param>
    /// <param name="hand">The keypoints of any frames, in the source's frame.</param>
    public Placement(Solid source, Solid target, IEnumerable<Vector3> hand)
    {
        (_source, _target) = (source, target);
        _near = [.. hand.Where(point => source.Distance(point, out _) < 3 * WeightFalloff)];
        new Random(0).Shuffle(_near);
        DistanceSample[] nearHand =
        [
            .. from point in _near.Take(HandPoints)
               let gap = source.Distance(point, out _)
               select new DistanceSample(point, gap, MathF.Exp(-MathF.Max(gap, 0) / WeightFalloff)),
        ];
        float total = nearHand.Sum(sample => sample.Weight);
        _samples =
        [
            .. nearHand.Select(sample => sample with { Weight = sample.Weight / total }),
            .. source.Samples.Take(ShapePoints).Select(
                at => new DistanceSample(at.Position, 0, ShapeWeight / ShapePoints)),
        ];
    }

    /// <summary>For meshes that share no axes: their tight boxes are matched in each of the 24 rotations.</summary>
    public RigidPose AnyWayUp()
    {
        (RigidPose toBox, RigidPose fromBox) =
            (TightBox.Of(_target.Mesh).Pose.Inverse(), TightBox.Of(_source.Mesh).Pose);
        return (from x in Directions.Axes
                from y in Directions.Axes
                where Vector3.Dot(x, y) == 0
                select Slide(fromBox * new RigidPose(Vector3.Zero, Rotations.FromAxes(x, y)) * toBox, null))
            .MinBy(Misfit);
    }

    /// <summary>In the hand, with the meshes' up axes together.</summary>
    public RigidPose Upright(Vector3 meshUp) => HeadingsAbout(meshUp)
        .Select(turn => new RigidPose(
            _source.Bounds.Centre - Vector3.Transform(_target.Bounds.Centre, turn), turn))
        .Select(pose => Slide(pose, null)).MinBy(Misfit);

    /// <summary>On the source's support, with the meshes' up axes together.</summary>
    /// <param name="support">In the source's frame.</param>
    /// <param name="centre">The source's, above which the target's is put.</param>
    /// <param name="meshUp">The meshes' up axis.</param>
    /// <returns>The pose, and the move in the source's frame by which a hand holds it as before.</returns>
    public (RigidPose Pose, Vector3 HandShift) Standing(Plane support, Vector3 centre, Vector3 meshUp)
    {
        Balance balance = new(_target);
        Vector3 up = support.Normal, settled = balance.Settle(up);
        bool balances =
            Directions.Angle(Vector3.Transform(meshUp, Directions.Turning(settled, up)), meshUp) < MaxLean;
        Plane own = balance.SupportFor(balances ? settled : up);
        Quaternion level = Directions.Turning(own.Normal, up);
        Vector3 foot = balance.Centre - Plane.DotCoordinate(own, balance.Centre) * own.Normal;
        Vector3 place = centre - Plane.DotCoordinate(support, centre) * up;

        // The hand may come down only as far as the support. An object on its side keeps its heading, and so its axis.
        float room = MathF.Max(
            0, _near.Select(point => Plane.DotCoordinate(support, point)).DefaultIfEmpty().Min() - HandClearance);
        bool stands = MathF.Abs(Vector3.Dot(up, meshUp)) > MathF.Cos(StandingAngle);
        return (from heading in stands ? HeadingsAbout(up) : [Quaternion.Identity]
                let turn = heading * level
                let stood = new RigidPose(place - Vector3.Transform(foot, turn), turn)
                let held = Slide(stood, new Plane(up, -Vector3.Dot(stood.Position, up) - room))
                orderby Misfit(held)
                select (stood, stood.Position - held.Position)).First();
    }

    private static IEnumerable<Quaternion> HeadingsAbout(Vector3 up) =>
        Enumerable.Range(0, Headings).Select(i => Rotations.Exp(MathF.Tau * i / Headings * up));

    private float Misfit(RigidPose pose) =>
        _samples.Sum(sample => sample.Weight * MathF.Pow(sample.Residual(_target, pose, out _), 2))
        + ShapeWeight * _target.Samples.Take(ShapePoints)
            .Average(at => MathF.Pow(_source.Distance(pose.Apply(at.Position), out _), 2));

    // Gradient descent on the position, which stays under a ceiling. The weights sum to about one, so a whole step
    // cannot overshoot.
    private RigidPose Slide(RigidPose pose, Plane? ceiling)
    {
        for (int step = 0; step < Steps; step++)
        {
            Vector3 descent = default;
            foreach (DistanceSample sample in _samples)
            {
                descent += sample.Weight * sample.Residual(_target, pose, out Vector3 outward) * outward;
            }

            Vector3 position = pose.Position + pose.Rotate(descent);
            pose = pose with
            {
                Position = ceiling is { } top
                    ? position - MathF.Max(0, Plane.DotCoordinate(top, position)) * top.Normal
                    : position,
            };
        }

        return pose;
    }

    /// <summary>A point in the source's frame, and its distance from the source's surface in metres.</summary>
    private readonly record struct DistanceSample(Vector3 Point, float Gap, float Weight)
    {
        public float Residual(Solid target, RigidPose pose, out Vector3 outward) =>
            target.Distance(pose.ToLocal(Point), out outward) - Gap;
    }
}
