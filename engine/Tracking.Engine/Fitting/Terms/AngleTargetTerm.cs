using Tracking.Engine.Hands;
using Tracking.Engine.Numerics;
using Tracking.Engine.Priors.TravelNet;
using Tracking.Engine.Settings;

namespace Tracking.Engine.Fitting.Terms;

/// <summary>
/// Pulls the joint angles towards TravelNet's targets. Where a joint is seen, the pull follows the stream's noise and
/// yields to brisk motion, which the network would smooth away. A planned digit is pulled as hard as
/// the decoder is sure of it.
/// </summary>
internal sealed class AngleTargetTerm(Tuning tuning) : ITerm<FitFrame>
{
    public void Add(FitFrame block, NormalEquations equations, Jacobian jacobian)
    {
        if (block.Plan is { } plan)
        {
            AddPlan(block, plan, equations);
        }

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
            int digit = Anatomy.DigitOf(Anatomy.Axes[i].Segment);
            float activity = block.DigitActivity[digit];
            float hiddenWeight = block.Plan?.Deviations[digit] > 0 ? 0 : 1;
            float weight = seen[i] > 0 ? seenWeight / (activity * activity) : hiddenWeight;
            equations.Add(
                angles[i] - targets[i],
                [block.Unknown(HandState.Angles + i)],
                [1],
                Loss.Square(tuning.TravelNetHiddenDeviation, weight * block.Duration));
        }
    }

    private void AddPlan(FitFrame block, GapPlan plan, NormalEquations equations)
    {
        for (int i = 0; i < Anatomy.Angles; i++)
        {
            if (plan.Deviations[Anatomy.DigitOf(Anatomy.Axes[i].Segment)] is > 0 and float deviation)
            {
                equations.Add(
                    block.State.Pose.Angles[i] - plan.Angles[i],
                    [block.Unknown(HandState.Angles + i)],
                    [1],
                    Loss.Square(deviation / tuning.PlanLever, block.Duration));
            }
        }
    }
}
