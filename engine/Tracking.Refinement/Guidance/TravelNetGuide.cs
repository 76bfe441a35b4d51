using Tracking.Hands.Skeleton;
using Tracking.Refinement.Fitting;
using Tracking.Refinement.Tracks;

namespace Tracking.Refinement.Guidance;

/// <summary>
/// Shows TravelNet a run's joint angles and how well each was seen, and turns its motion into targets.
/// </summary>
internal static class TravelNetGuide
{
    private const double Context = 1f;

    // Even a joint in plain view takes this share of the advice.
    private const float LeastNeed = 0.02f;

    // A keypoint that the fit believes this much is fully trusted: ordinary noise alone lowers belief a little.
    private const float FullBelief = 0.6f;

    public static void Propose(RefinerModels models, HandRun run)
    {
        int first = run.Published;
        while (first > 0 && run.Pending[0].Time - run.Frames[first - 1].Time < Context)
        {
            first--;
        }

        ReadOnlySpan<FitFrame> frames = run.Frames[first..];
        double[] times = new double[frames.Length];
        JointAngles[] angles = new JointAngles[frames.Length], trust = new JointAngles[frames.Length];
        JointAngles[] targets = new JointAngles[frames.Length];
        for (int i = 0; i < frames.Length; i++)
        {
            (times[i], angles[i], trust[i]) = (frames[i].Time, frames[i].State.Pose.Angles, Trust(frames[i]));
        }

        models.TravelNet.Propose(times, angles, trust, targets, new bool[frames.Length]);
        for (int i = run.Published - first; i < frames.Length; i++)
        {
            JointAngles need = default;
            for (int angle = 0; angle < Anatomy.Angles; angle++)
            {
                need[angle] = float.Lerp(LeastNeed, 1, (1 - trust[i][angle]) * (1 - trust[i][angle]));
            }

            frames[i].AngleTargets = (targets[i], need);
        }
    }

    /// <summary>An angle is known as well as the best believed of the keypoints that it moves.</summary>
    private static JointAngles Trust(FitFrame frame)
    {
        JointAngles trust = default;
        for (int angle = 0; angle < Anatomy.Angles; angle++)
        {
            int segment = Anatomy.Axes[angle].Segment, tip = 4 * Anatomy.DigitOf(segment) + 4;
            for (int k = Anatomy.JointOf(segment) + 1; k <= tip; k++)
            {
                trust[angle] = Math.Clamp(frame.Belief[k] / FullBelief, trust[angle], 1);
            }
        }

        return trust;
    }
}
