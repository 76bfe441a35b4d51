using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;

namespace Tracking.Training.Interactions;

/// <summary>Joins a right hand's handling of an object and a left hand's into one scene.</summary>
internal static class TwoHands
{
    // Metres between any keypoints of the two hands.
    private const float MinGap = 0.018f;

    /// <summary>
    /// Each hand's episode of that scene, or none if the hands would collide or either holds nothing.
    /// </summary>
    /// <param name="right">A carry.</param>
    /// <param name="left">Another, of the same object.</param>
    /// <param name="handsOver">Whether the left takes the object as the right lets go, or both hold it at once.</param>
    /// <param name="random">The source.</param>
    public static Episode[] Join(Episode right, Episode left, bool handsOver, Random random)
    {
        (bool[] first, bool[] second) = (right.Object!.Held, left.Object!.Held);
        if (!first.Contains(true) || !second.Contains(true))
        {
            return [];
        }

        // The frame of the right hand's episode in which the left's begins.
        int delay = -Array.IndexOf(second, true) + (handsOver
            ? Array.LastIndexOf(first, true) - random.Next(6, 16)
            : Array.IndexOf(first, true) + random.Next(-4, 12));

        // Each hand adds its own carry to the object's motion, and keeps its place on the object.
        static RigidPose At(Episode hand, int frame) => hand.Object!.Poses[Math.Clamp(frame, 0, hand.Poses.Length - 1)];
        RigidPose Pose(int frame) => At(right, frame) * Mirror.For(Side.Left, At(left, frame - delay));
        (Episode a, Episode b) = (Carried(right, Pose), Carried(left, i => Mirror.For(Side.Left, Pose(i + delay))));
        (a, b) = (a with { OtherHand = Seen(b, a, -delay) }, b with { OtherHand = Seen(a, b, delay) });
        bool collide = a.Keypoints.Zip(a.OtherHand, (own, other) =>
            other is not null && own.Any(p => other.Any(q => Vector3.Distance(p, q) < MinGap))).Contains(true);
        return collide ? [] : [a, b];
    }

    private static Episode Carried(Episode hand, Func<int, RigidPose> pose)
    {
        RigidPose[] poses = [.. Enumerable.Range(0, hand.Poses.Length).Select(pose)];
        HandPose Moved(HandPose own, int i) =>
            own with { Wrist = poses[i] * hand.Object!.Poses[i].Inverse() * own.Wrist };
        return new(hand.Shape, [.. hand.Poses.Select(Moved)], hand.Object! with { Poses = poses }) { Side = hand.Side };
    }

    // One of the two episodes is a mirror image.
    private static Vector3[]?[] Seen(Episode hand, Episode from, int offset) =>
    [
        .. Enumerable.Range(offset, from.Poses.Length).Select(
            i => hand.Keypoints.ElementAtOrDefault(i) is { } points ? Array.ConvertAll(points, Mirror.Flip) : null),
    ];
}
