using Tracking.Hands.Skeleton;

namespace Tracking.Refinement.Fitting.Terms;

/// <summary>Joints lie where TravelNet says, as far as their keypoints are hidden or wild.</summary>
internal sealed class AngleTargetTerm : ITerm
{
    private const float Deviation = 0.1f;

    public void Add(ReadOnlySpan<FitFrame> frames, NormalEquations equations, Jacobian jacobian)
    {
        FitFrame frame = frames[^1];
        if (frame.AngleTargets is not var (targets, need))
        {
            return;
        }

        JointAngles angles = frame.State.Pose.Angles;
        for (int i = 0; i < Anatomy.Angles; i++)
        {
            equations.Add(
                angles[i] - targets[i],
                [frame.Unknown(HandState.Angles + i)],
                [1],
                Loss.Square(Deviation, need[i] * frame.Duration));
        }
    }
}
