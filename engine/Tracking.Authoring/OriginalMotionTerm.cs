using Tracking.Engine.Fitting;
using Tracking.Engine.Numerics;

namespace Tracking.Authoring;

/// <summary>
/// Penalises the change from an original motion, and the rate of that change. Smoothing the change, and not the motion,
/// keeps the performer's own timing.
/// </summary>
/// <param name="originals">One for each frame.</param>
internal sealed class OriginalMotionTerm(IReadOnlyDictionary<FitFrame, HandState> originals) : ITerm<FitFrame>
{
    // Metres and radians. A joint is cheaper to turn than the wrist, since it moves less of the hand.
    private const float TranslationDeviation = 0.012f, RotationDeviation = 0.15f, AngleDeviation = 0.2f;

    // The time scale of the change: its rate has the deviation above, divided by this.
    private const float ChangeSeconds = 0.25f;

    // Damping, as a share of those deviations. Contacts are valid only near where they were linearised.
    private const float StepShare = 0.4f;

    public void Add(FitFrame block, NormalEquations equations, Jacobian jacobian)
    {
        FitFrame? before = block.Previous;
        Span<double> change = stackalloc double[HandState.Size], earlier = stackalloc double[HandState.Size];
        block.State.StepFrom(originals[block], change);
        before?.State.StepFrom(originals[before], earlier);
        for (int part = HandState.Position; part < HandState.Size; part++)
        {
            float deviation = part < HandState.Rotation ? TranslationDeviation
                : part < HandState.Angles ? RotationDeviation
                : AngleDeviation;
            equations.Add((float)change[part], [block.Unknown(part)], [1], Loss.Square(deviation, block.Duration));
            equations.Damp(block.Unknown(part), Loss.Square(StepShare * deviation, block.Duration).Stiffness);
            if (before is not null)
            {
                equations.Add(
                    (float)(change[part] - earlier[part]),
                    [block.Unknown(part), before.Unknown(part)],
                    [1, -1],
                    Loss.Square(deviation * block.Interval / ChangeSeconds, block.Duration));
            }
        }
    }
}
