using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Numerics;
using Tracking.Engine.Settings;

namespace Tracking.Engine.Fitting.Terms;

/// <summary>
/// Penalises the hand's motion in the frame of an object that it holds. Each then corrects the other, and an object
/// that is not seen moves with the hand.
/// </summary>
internal sealed class NoSlipTerm(Tuning tuning) : ITerm<FitFrame>
{
    // In standard deviations. A larger slip is taken for a regrasp.
    private const float LossScale = 2;

    private static ReadOnlySpan<int> ConstrainedKeypoints => [0, 5, 17, 4, 8, 12, 16];

    public void Add(FitFrame block, NormalEquations equations, Jacobian jacobian)
    {
        if (block is not { Grip: { } grip, Previous: { } before }
            || block.ObjectNamed(grip.ObjectId) is not { Previous: { } then } now)
        {
            return;
        }

        RigidPose motion = Motion(block, then, now);
        Matrix4x4 carried = -Matrix4x4.CreateFromQuaternion(motion.Rotation);
        float weight = block.Duration * grip.Touch * (grip.Carries ? 1 : tuning.UnheldSlipWeight);
        foreach (int k in ConstrainedKeypoints)
        {
            int segment = Anatomy.SegmentOf(k);
            Vector3 from = before.Hand.Keypoints[k], to = block.Hand.Keypoints[k];
            if (!equations.IsCostOnly)
            {
                jacobian.Clear().Relative(before, segment, from, then).Transform(carried)
                    .Relative(block, segment, to, now);
            }

            equations.Add(
                to - motion.Apply(from),
                jacobian,
                Loss.Cauchy(Deviation(block, k) * block.SlipActivity, LossScale, weight));
        }
    }

    /// <summary>The mean square of the slip since the earlier frame, in the deviations that a firm grip has.</summary>
    public float Surprise(FitFrame frame, ObjectFrame item)
    {
        if (frame.Earlier is not { } before || item.Earlier is not { } then)
        {
            return 0;
        }

        (RigidPose motion, float sum) = (Motion(frame, then, item), 0);
        foreach (int k in ConstrainedKeypoints)
        {
            sum += ((frame.Hand.Keypoints[k] - motion.Apply(before.Hand.Keypoints[k])) / Deviation(frame, k))
                .LengthSquared();
        }

        return sum * frame.Duration / (3 * ConstrainedKeypoints.Length);
    }

    private static RigidPose Motion(FitFrame frame, ObjectFrame then, ObjectFrame now) =>
        Mirror.For(frame.Side, now.State.Pose * then.State.Pose.Inverse());

    // The palm rocks on the fingers, so it slips more than their tips.
    private float Deviation(FitFrame frame, int keypoint) =>
        (Anatomy.SegmentOf(keypoint) == 0 ? tuning.PalmSlip : tuning.TipSlip) * frame.Interval;
}
