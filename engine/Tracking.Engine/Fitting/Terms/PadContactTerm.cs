using System.Numerics;
using Tracking.Engine.Hands;
using Tracking.Engine.Numerics;
using Tracking.Engine.Objects;
using Tracking.Engine.Settings;

namespace Tracking.Engine.Fitting.Terms;

/// <summary>
/// Draws the fingertips that are near a held object onto it, since something must be holding it up. The little finger
/// is left out, as it often hovers.
/// </summary>
internal sealed class PadContactTerm(Flesh flesh, Tuning tuning) : ITerm<FitFrame>
{
    // Metres by which a pad that carries weight is pressed in.
    private const float PressDepth = 0.001f;

    public void Add(FitFrame block, NormalEquations equations, Jacobian jacobian)
    {
        if (block.Grip is not { IsHeld: true } grip || block.ObjectNamed(grip.ObjectId) is not { } item)
        {
            return;
        }

        PlacedSolid solid = item.PlacedFor(block.Side);
        Loss loss = Loss.Cauchy(
            tuning.PadContactDeviation,
            tuning.PadContactRange / tuning.PadContactDeviation,
            grip.Touch * block.Duration * ContactPriors.Weight(block, item, tuning));
        for (int digit = 0; digit < Anatomy.Digits - 1; digit++)
        {
            (Vector3 centre, float radius, int segment) = flesh.Fingertip(block, digit);
            float gap = solid.Distance(centre, out Vector3 outward) - radius + PressDepth;
            equations.AddAlong(outward, gap, jacobian.Clear().Relative(block, segment, centre, item), loss);
        }
    }
}
