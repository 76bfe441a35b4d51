using Tracking.Engine.Hands;
using Tracking.Engine.Numerics;
using Tracking.Engine.Settings;

namespace Tracking.Engine.Fitting.Terms;

/// <summary>
/// Penalises the acceleration of each joint, and that of one joint against another that it usually moves with. So a
/// noisy or hidden finger borrows from its neighbours.
/// </summary>
internal sealed class JointMotionTerm(Tuning tuning) : ITerm<FitFrame>
{
    public void Add(FitFrame block, NormalEquations equations, Jacobian jacobian)
    {
        if (block.Previous is not { } b)
        {
            return;
        }

        FitFrame? a = b.Previous;
        Innovation model = Model(block, a is not null);
        JointAngles changes = Innovations(a, b, block, model);
        (float late, float middle, float early) = (model.Late, -model.Late - model.Early, model.Early);
        int first = (a ?? b).Unknown(HandState.Angles), second = b.Unknown(HandState.Angles);
        int third = block.Unknown(HandState.Angles), frames = a is null ? 2 : 3;
        for (int i = 0; i < Anatomy.Angles; i++)
        {
            ReadOnlySpan<int> unknowns = [third + i, second + i, first + i];
            ReadOnlySpan<float> slopes = [late, middle, early];
            float deviation = model.Deviation * Share(i) * Activity(block, i);
            equations.Add(
                changes[i], unknowns[..frames], slopes[..frames], Loss.Huber(deviation, tuning.JointLossScale));
        }

        foreach ((int i, int j, float ratio, bool isTendon) in JointCouplings.All)
        {
            ReadOnlySpan<int> unknowns = [third + i, third + j, second + i, second + j, first + i, first + j];
            ReadOnlySpan<float> slopes = [late, -ratio * late, middle, -ratio * middle, early, -ratio * early];
            float deviation = model.Deviation * Share(i) * MathF.Max(Activity(block, i), Activity(block, j))
                * (isTendon ? tuning.TendonAcceleration : tuning.NeighbourAcceleration) / tuning.JointAcceleration;
            equations.Add(
                changes[i] - ratio * changes[j],
                unknowns[..(2 * frames)],
                slopes[..(2 * frames)],
                Loss.Huber(deviation, tuning.JointLossScale));
        }
    }

    /// <summary>
    /// Writes the mean square of each digit's innovations, in the deviations that the prior has at rest.
    /// </summary>
    public void Surprise(FitFrame frame, Span<float> digits)
    {
        digits.Clear();
        if (frame.Earlier is not { } b)
        {
            return;
        }

        Innovation model = Model(frame, b.Earlier is not null);
        JointAngles changes = Innovations(b.Earlier, b, frame, model);
        for (int i = 0; i < Anatomy.Angles; i++)
        {
            float surprise = changes[i] / (model.Deviation * Share(i));
            digits[Anatomy.DigitOf(Anatomy.Axes[i].Segment)] += surprise * surprise / 4;
        }
    }

    private static float Activity(FitFrame frame, int angle) =>
        frame.DigitActivity[Anatomy.DigitOf(Anatomy.Axes[angle].Segment)];

    private static JointAngles Innovations(FitFrame? a, FitFrame b, FitFrame c, Innovation model)
    {
        JointAngles first = (a ?? b).State.Pose.Angles, middle = b.State.Pose.Angles, last = c.State.Pose.Angles;
        for (int i = 0; i < Anatomy.Angles; i++)
        {
            last[i] = model.Late * (last[i] - middle[i]) - model.Early * (middle[i] - first[i]);
        }

        return last;
    }

    private Innovation Model(FitFrame frame, bool hasTwoBefore) =>
        new MotionModel(tuning.JointAcceleration, tuning.JointSeconds).At(frame, hasTwoBefore);

    private float Share(int angle) =>
        angle < Anatomy.FirstAngle(1) ? tuning.ThumbShare : Anatomy.Axes[angle].IsFlexion ? 1 : tuning.AbductionShare;
}
