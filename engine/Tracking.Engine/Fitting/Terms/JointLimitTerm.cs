using Tracking.Engine.Hands;
using Tracking.Engine.Numerics;

namespace Tracking.Engine.Fitting.Terms;

/// <summary>Penalises joint angles beyond their limits. What excess remains is clamped before publishing.</summary>
internal sealed class JointLimitTerm : ITerm<FitFrame>
{
    // Radians.
    private const float Deviation = 0.03f;

    public void Add(FitFrame block, NormalEquations equations, Jacobian jacobian)
    {
        JointAngles angles = block.State.Pose.Angles;
        for (int i = 0; i < Anatomy.Angles; i++)
        {
            float excess = angles[i] - Math.Clamp(angles[i], Anatomy.Axes[i].Min, Anatomy.Axes[i].Max);
            if (excess != 0)
            {
                equations.Add(
                    excess, [block.Unknown(HandState.Angles + i)], [1], Loss.Square(Deviation, block.Duration));
            }
        }
    }
}
