using System.Numerics;
using Tracking.Engine.Geometry;

namespace Tracking.Engine.Hands;

/// <summary>A right hand's pose read straight from its keypoints, with no iteration. The fit starts from it.</summary>
internal static class PoseGuess
{
    // Metres, for the Cauchy loss of the wrist's rigid fit.
    private const float LossScale = 0.015f;

    [ThreadStatic]
    private static PosedHand? _scratch;

    /// <summary>Keypoints of weight zero are missing. Whatever depends on them is taken from the fallback.</summary>
    public static HandPose From(
        ReadOnlySpan<Vector3> keypoints, ReadOnlySpan<float> weights, HandShape shape, in HandPose fallback)
    {
        HandPose pose = fallback with { Wrist = PlaceWrist(keypoints, weights, shape, fallback) };
        Quaternion frame = default;
        for (int angle = 0; angle < Anatomy.Angles; angle++)
        {
            JointAxis axis = Anatomy.Axes[angle];
            int digit = Anatomy.DigitOf(axis.Segment), joint = Anatomy.JointOf(axis.Segment);
            if (angle == Anatomy.FirstAngle(digit))
            {
                frame = pose.Wrist.Rotation * shape.BaseFrame(digit).Rotation;
            }

            if (weights[joint] > 0 && weights[joint + 1] > 0)
            {
                Vector3 bone = Vector3.Transform(keypoints[joint + 1] - keypoints[joint], Quaternion.Conjugate(frame));
                float seen = axis.IsFlexion ? MathF.Atan2(bone.Z, bone.Y) : MathF.Atan2(-bone.X, MathF.Abs(bone.Y));
                pose.Angles[angle] = Math.Clamp(seen, axis.Min, axis.Max);
            }

            frame *= Quaternion.CreateFromAxisAngle(axis.IsFlexion ? Vector3.UnitX : Vector3.UnitZ, pose.Angles[angle]);
        }

        return pose;
    }

    private static RigidPose PlaceWrist(
        ReadOnlySpan<Vector3> keypoints, ReadOnlySpan<float> weights, HandShape shape, in HandPose fallback)
    {
        // Fingers may have moved since the fallback, so they place the hand only where the palm is not seen.
        const float FingerShare = 0.01f;
        Span<float> shares = stackalloc float[Anatomy.Keypoints];
        float total = 0;
        for (int k = 0; k < Anatomy.Keypoints; k++)
        {
            shares[k] = weights[k] * (Anatomy.SegmentOf(k) == 0 ? 1 : FingerShare);
            total += shares[k];
        }

        if (total == 0)
        {
            return fallback.Wrist;
        }

        PosedHand local = _scratch ??= new PosedHand();
        local.Update(shape, fallback with { Wrist = RigidPose.Identity });
        return RigidAlignment.FitRobustly(local.Keypoints, keypoints, shares, fallback.Wrist.Rotation, LossScale);
    }
}
