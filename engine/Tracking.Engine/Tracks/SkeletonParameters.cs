using System.Numerics;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Numerics;

namespace Tracking.Engine.Tracks;

/// <summary>A <see cref="HandShape"/> as a vector of unknowns, and how those move a keypoint.</summary>
internal static class SkeletonParameters
{
    // The offset of each part. A segment has a twist and then a splay; those of a digit's first are its roll and
    // nothing.
    public const int Bases = 0, Lengths = 3 * Anatomy.Digits, Tilts = Lengths + Bones;
    public const int MarkerHeight = Tilts + 2 * Bones, Count = MarkerHeight + 1;

    private const int Bones = Anatomy.Segments - 1;

    // Radians.
    private const float MaxTilt = 0.7f;

    public static double[] Of(HandShape shape) =>
    [
        .. shape.Bases.SelectMany(point => new double[] { point.X, point.Y, point.Z }),
        .. shape.Lengths,
        .. shape.Tilts.SelectMany((tilt, i) => i % 3 == 0 ? [shape.Rolls[i / 3], 0] : new double[] { tilt.X, tilt.Y }),
        shape.MarkerHeight,
    ];

    /// <summary>The shape of these values, kept within what a hand of the usual one's size can be.</summary>
    public static HandShape ToShape(double[] values, HandShape usual)
    {
        float Tilt(int index) => Math.Clamp((float)values[Tilts + index], -MaxTilt, MaxTilt);
        Vector3 bound = new(0.025f * usual.Scale);
        return new HandShape(
            [.. usual.Bases.Select((point, i) =>
                Vector3.Clamp(Steps.Part(values, Bases + 3 * i), point - bound, point + bound))],
            [.. usual.Lengths.Select((length, i) =>
                Math.Clamp((float)values[Lengths + i], 0.4f * length, 1.8f * length))],
            [.. usual.Rolls.Select((_, digit) => Tilt(6 * digit))])
        {
            Tilts = [.. usual.Tilts.Select((_, i) => i % 3 == 0 ? default : new Vector2(Tilt(2 * i), Tilt(2 * i + 1)))],
            MarkerHeight = (float)values[MarkerHeight],
        };
    }

    /// <summary>Adds a keypoint's columns for the parameters, whose first has the given index in the system.</summary>
    public static Jacobian Skeleton(this Jacobian jacobian, int first, PosedHand hand, HandShape shape, int keypoint)
    {
        int last = Anatomy.SegmentOf(keypoint), digit = (keypoint - 1) / 4;
        if (keypoint == 0)
        {
            return jacobian;
        }

        RigidPose palm = hand.Segments[0];
        jacobian.Block(
            first + Bases + 3 * digit,
            palm.Rotate(Vector3.UnitX),
            palm.Rotate(Vector3.UnitY),
            palm.Rotate(Vector3.UnitZ));
        for (int segment = 3 * digit + 1; segment <= last; segment++)
        {
            bool isFirst = segment % 3 == 1;
            RigidPose parent = isFirst ? palm * shape.BaseFrame(digit) : hand.Segments[segment - 1];
            Vector3 lever = hand.Keypoints[keypoint] - hand.Segments[segment].Position;
            jacobian.Column(first + Lengths + segment - 1, hand.Segments[segment].Rotate(Vector3.UnitY))
                .Column(first + Tilts + 2 * (segment - 1), Vector3.Cross(parent.Rotate(Vector3.UnitY), lever));
            if (!isFirst)
            {
                jacobian.Column(first + Tilts + 2 * segment - 1, Vector3.Cross(parent.Rotate(Vector3.UnitZ), lever));
            }
        }

        return jacobian;
    }
}
