using System.Numerics;
using Tracking.Engine.Measurements;
using Tracking.Engine.Numerics;

namespace Tracking.Engine.Fitting.Terms;

/// <summary>
/// The prior on a hand's or an object's drift: <c>drift = exp(-dt / T) · previous drift + white noise</c>.
/// </summary>
internal static class DriftPrior
{
    public static void Add(
        Block block, int part, Vector3 drift, Vector3? before, Drift model, NormalEquations equations,
        Jacobian jacobian)
    {
        float kept = before is null ? 0 : MathF.Exp(-block.Interval / model.Seconds);
        jacobian.Clear().Shift(block.Unknown(part));
        equations.Add(
            WeightedResidual.Of(
                drift - kept * (before ?? default),
                model.Information,
                Loss.Square(MathF.Sqrt(1 - kept * kept))),
            before is null ? jacobian : jacobian.Shift(block.Previous!.Unknown(part), -kept));
    }
}
