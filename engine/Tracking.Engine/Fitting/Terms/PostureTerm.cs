using Tracking.Engine.Hands;
using Tracking.Engine.Numerics;
using Tracking.Engine.Settings;

namespace Tracking.Engine.Fitting.Terms;

/// <summary>A weak prior towards the relaxed pose, and towards the usual couplings between joints.</summary>
internal sealed class PostureTerm(Tuning tuning) : ITerm<FitFrame>
{
    public void Add(FitFrame block, NormalEquations equations, Jacobian jacobian)
    {
        JointAngles angles = block.State.Pose.Angles;
        int first = block.Unknown(HandState.Angles);
        for (int i = 0; i < Anatomy.Angles; i++)
        {
            JointAxis axis = Anatomy.Axes[i];
            float deviation = axis.IsFlexion ? tuning.FlexionDeviation : tuning.AbductionDeviation;
            equations.Add(angles[i] - axis.Relaxed, [first + i], [1], Loss.Square(deviation, block.Duration));
        }

        foreach ((int i, int j, float ratio, bool isTendon) in JointCouplings.All)
        {
            float deviation = isTendon ? tuning.TendonDeviation : tuning.NeighbourDeviation;
            equations.Add(
                angles[i] - ratio * angles[j],
                [first + i, first + j],
                [1, -ratio],
                Loss.Square(deviation, block.Duration));
        }
    }
}
