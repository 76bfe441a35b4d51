using System.Numerics;
using Tracking.Engine.Hands;

namespace Tracking.Engine.Skins.Phrit;

/// <summary>
/// Trackers and rigs disagree by millimetres on where in the flesh a joint is. A profile's offsets lead from tracked
/// keypoints to the ones on which PHRIT gives that person's skin. Each is in its joint's axes, and turns with it.
/// </summary>
internal static class JointOffsets
{
    /// <summary>With no offsets, the hand of the keypoints themselves.</summary>
    public static CanonicalHand Apply(ReadOnlySpan<Vector3> keypoints, ReadOnlySpan<Vector3> offsets)
    {
        CanonicalHand tracked = new(keypoints);
        Span<Vector3> moved = stackalloc Vector3[offsets.Length];
        for (int k = 0; k < offsets.Length; k++)
        {
            moved[k] = keypoints[k] + Vector3.Transform(offsets[k], AxesAt(tracked, k));
        }

        return offsets.IsEmpty ? tracked : new CanonicalHand(moved);
    }

    /// <summary>The offsets that take one hand's keypoints to another's.</summary>
    public static Vector3[] Between(Vector3[] tracked, Vector3[] fitted)
    {
        CanonicalHand hand = new(tracked);
        return [.. tracked.Select((at, k) => Vector3.Transform(fitted[k] - at, Quaternion.Conjugate(AxesAt(hand, k))))];
    }

    // The palm's or the last bone's. Within a digit, half way between two bones, so that a bend changes neither much.
    private static Quaternion AxesAt(CanonicalHand hand, int keypoint)
    {
        int segment = Anatomy.SegmentOf(keypoint);
        return segment % 3 == 0
            ? hand.Frames[segment].Rotation
            : Quaternion.Slerp(hand.Frames[segment].Rotation, hand.Frames[segment + 1].Rotation, 0.5f);
    }
}
