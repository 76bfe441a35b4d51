using Tracking.Engine.Fitting;
using Tracking.Engine.Hands;
using Tracking.Engine.Measurements;
using Tracking.Engine.Numerics;
using Tracking.Engine.Settings;

namespace Tracking.Engine.Solver;

/// <summary>Each keypoint's expected distance from the truth, from the covariance of a solve.</summary>
internal static class Uncertainty
{
    // The mean length of a Gaussian vector over its root mean square: 0.92 if it is isotropic, and 0.80 on a line.
    private const float MeanOverRms = 0.85f;

    // For up to this many hands, a covariance for each costs less than the whole band of the inverse.
    private const int MaxOneByOne = 10;

    /// <summary>
    /// Gives it to a problem's hands up to a time. The equations must hold the factor of its last solve.
    /// </summary>
    public static void Estimate(
        Problem problem, double upTo, NormalEquations equations, Jacobian jacobian, Tuning tuning)
    {
        (int count, int first, int end) = (0, int.MaxValue, 0);
        foreach (Block block in problem.Blocks)
        {
            if (block is FitFrame { Stage: BlockStage.Pending } && block.Time <= upTo)
            {
                (count, first, end) = (count + 1, Math.Min(first, block.PoseUnknown), block.Unknown(block.Size));
            }
        }

        if (count > MaxOneByOne)
        {
            equations.Invert(first, end);
        }

        foreach (Block block in problem.Blocks)
        {
            if (block is not FitFrame { Stage: BlockStage.Pending } frame || frame.Time > upTo)
            {
                continue;
            }

            // This spoils only the frame's own columns of the factor, which later frames do not need.
            if (count <= MaxOneByOne)
            {
                equations.Invert(frame.PoseUnknown, frame.Unknown(frame.Size));
            }

            // The solve takes the skeleton and the noise as known, which in a stream's first frames they are not.
            HandNoise noise = frame.Noise;
            float learning = tuning.LearningVariance
                * (noise.Keypoint + noise.Translation + noise.Drift.Covariance).Trace / frame.FramesLearned;

            // Until later frames show the hand coming back, a glitch may as well be a jump.
            bool undecided = frame.IsGlitch && problem.Blocks[^1].Time - frame.Time < 1.5f * frame.Interval;
            float glitch = undecided ? frame.State.TranslationNoiseOffset.LengthSquared() / 2 : 0;
            frame.Uncertainty = new float[Anatomy.Keypoints];
            for (int k = 0; k < Anatomy.Keypoints; k++)
            {
                float variance =
                    equations.Variance(jacobian.Clear().Point(frame, Anatomy.SegmentOf(k), frame.Hand.Keypoints[k]));
                frame.Uncertainty[k] = MeanOverRms * MathF.Sqrt(float.MaxNumber(variance, 0) + learning + glitch);
            }
        }
    }
}
