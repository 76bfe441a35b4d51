using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Engine.Numerics;

namespace Tracking.Engine.Fitting.Terms;

/// <summary>
/// Pulls the drift between a hand and its object towards TOCH's target. Whichever tracker is less sure gives way, and
/// noise that is new in each frame is left to the other terms.
/// </summary>
internal sealed class DriftTargetTerm : ITerm<FitFrame>
{
    public void Add(FitFrame block, NormalEquations equations, Jacobian jacobian)
    {
        if (block.DriftTarget is not { } target || block.ObjectNamed(block.Field?.ObjectId) is not { } item)
        {
            return;
        }

        Vector3 drift = block.State.DriftOffset - Mirror.For(block.Side, item.State.Drift);
        equations.Add(
            WeightedResidual.Of(drift - target.Offset, target.Information, Loss.Square(1)),
            jacobian.Clear().Shift(item.Unknown(ObjectFrame.Drift))
                .Transform(Matrix4x4.CreateScale(-Mirror.For(block.Side, Vector3.One)))
                .Shift(block.Unknown(HandState.Drift)));
    }
}
