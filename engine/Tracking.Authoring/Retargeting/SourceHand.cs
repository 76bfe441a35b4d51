using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;

namespace Tracking.Authoring.Retargeting;

/// <summary>
/// A take's hand in one frame, as a right hand in its own palm's frame, and how near it is to the objects. The
/// segments' frames come from the keypoints by the same rule as a model's at rest, so the two agree about twist.
/// </summary>
internal sealed class SourceHand
{
    /// <summary>A weight for each tip on an object, and then one for each tip against the thumb's.</summary>
    public const int WeightCount = 2 * Anatomy.Digits;

    // Metres from a tip, at which a weight starts to fall from 1 and at which it reaches 0. A pad lies flat on an
    // object while its tip is a centimetre away, and two pads meet while their tips are two apart.
    private const float Touching = 0.015f, Clear = 0.05f, Pinching = 0.025f, Apart = 0.06f;

    private readonly Side _side;
    private readonly (Solid Solid, RigidPose Pose)[] _objects;

    public SourceHand(Side side, Vector3[] keypoints, IEnumerable<(Solid Solid, RigidPose Pose)> objects)
    {
        (_side, _objects) = (side, [.. objects]);
        Vector3[] right = Array.ConvertAll(keypoints, point => Mirror.For(side, point));
        CanonicalHand canonical = new(right);
        Palm = new RigidPose(right[0], canonical.Frames[0].Rotation);
        Keypoints = Array.ConvertAll(right, Palm.ToLocal);
        Targets = [.. Enumerable.Range(0, Anatomy.Digits).Select(digit => Keypoints[TipOf(digit)])];
        for (int segment = 1; segment < Anatomy.Segments; segment++)
        {
            Quaternion parent = canonical.Frames[Anatomy.ParentSegment(segment)].Rotation;
            Bends[segment] = Quaternion.Conjugate(parent) * canonical.Frames[segment].Rotation;
        }

        Angles = [.. Anatomy.Axes.ToArray().Select(
            axis => canonical.Angles[CanonicalHand.FlexionOf(axis.Segment) + (axis.IsFlexion ? 0 : 1)])];
        Surfaces = Array.ConvertAll(Keypoints, Surface);
    }

    /// <summary>From the palm's frame to the world, which is mirrored for a left hand.</summary>
    public RigidPose Palm { get; }

    public Vector3[] Keypoints { get; }

    /// <summary>Where each of a model's fingertips belongs while it is held.</summary>
    public Vector3[] Targets { get; }

    /// <summary>Each segment's rotation in its parent's frame.</summary>
    public Quaternion[] Bends { get; } = new Quaternion[Anatomy.Segments];

    /// <summary>Radians, in the order of <see cref="Anatomy.Axes"/>.</summary>
    public float[] Angles { get; }

    /// <summary>For each keypoint, its <see cref="Surface"/>.</summary>
    public (float Distance, Vector3 Normal)[] Surfaces { get; }

    public static int TipOf(int digit) => 4 * digit + 4;

    /// <summary>The nearest object's signed distance and its outward direction, in the palm's frame.</summary>
    public (float Distance, Vector3 Normal) Surface(Vector3 point)
    {
        (float distance, Vector3 normal) = Nearest(Mirror.For(_side, Palm.Apply(point)));
        return (distance, Vector3.Transform(Mirror.For(_side, normal), Quaternion.Conjugate(Palm.Rotation)));
    }

    /// <summary>The nearest object's signed distance from a point of the world.</summary>
    public float Gap(Vector3 point) => Nearest(point).Distance;

    /// <summary>Moves the targets by what <see cref="Pads.Shifts"/> gives.</summary>
    public void ShiftTargets(float[] shifts)
    {
        for (int digit = 0; digit < Anatomy.Digits; digit++)
        {
            Targets[digit] += new Vector3(shifts.AsSpan(3 * digit));
        }
    }

    /// <summary>From 1 for a keypoint that touches an object to 0 for one that is clear of them all.</summary>
    public float Nearness(int keypoint) => Easing.Fade(Surfaces[keypoint].Distance, Touching, Clear);

    public float[] Weights() =>
    [
        .. Enumerable.Range(0, Anatomy.Digits).Select(digit => Nearness(TipOf(digit))),
        0,
        .. Enumerable.Range(1, Anatomy.Digits - 1)
            .Select(digit => Vector3.Distance(Keypoints[TipOf(digit)], Keypoints[TipOf(0)]))
            .Select(gap => Easing.Fade(gap, Pinching, Apart)),
    ];

    private (float Distance, Vector3 Normal) Nearest(Vector3 point)
    {
        (float Distance, Vector3 Normal) nearest = (Clear, Vector3.Zero);
        foreach ((Solid solid, RigidPose pose) in _objects)
        {
            Vector3 local = pose.ToLocal(point);
            if (solid.Bounds.DistanceSquared(local) < Clear * Clear
                && solid.ExactDistance(local, out Vector3 normal) is var distance && distance < nearest.Distance)
            {
                nearest = (distance, pose.Rotate(normal));
            }
        }

        return nearest;
    }
}
