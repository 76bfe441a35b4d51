using Tracking.Engine.Hands;
using Tracking.Engine.Numerics;
using Tracking.Engine.Priors.TravelNet;
using Tracking.Engine.Settings;

namespace Tracking.Engine.Fitting.Terms;

/// <summary>
/// Pulls the joint angles towards TravelNet's targets. Where a joint is seen, the pull follows the stream's noise and
/// yields to brisk motion, which the network would smooth away.
/// </summary>
internal sealed class AngleTargetTerm(Tuning tuning) : ITerm<FitFrame>
{
    public void Add(FitFrame block, NormalEquations equations, Jacobian jacobian)
    {
        if (block.AngleTargets is not { } targets)
        {
            return;
        }

        JointAngles angles = block.State.Pose.Angles, seen = DigitLeastSquares.Trust(block.Observation.Weights);
        float noise = block.Noise.KeypointDeviation * MathF.Sqrt(1 - block.Noise.SlowShare) / tuning.TravelNetNoise;
        float seenWeight =
            MathF.Min(1, noise * noise) * MathF.Pow(tuning.TravelNetHiddenDeviation / tuning.TravelNetSeenDeviation, 2);

        // TravelNet is given triangulated points, which say less than the rays that the fit has.
        seenWeight = block.Observation.Measurements.Length > 0 ? 0 : seenWeight;
        for (int i = 0; i < Anatomy.Angles; i++)
        {
            float activity = block.DigitActivity[Anatomy.DigitOf(Anatomy.Axes[i].Segment)];
            float weight = seen[i] > 0 ? seenWeight / (activity * activity) : 1;
            equations.Add(
                angles[i] - targets[i],
                [block.Unknown(HandState.Angles + i)],
                [1],
                Loss.Square(tuning.TravelNetHiddenDeviation, weight * block.Duration));
        }
    }
}
