using Tracking.Engine.Numerics;

namespace Tracking.Engine.Fitting.Terms;

/// <summary>Zero-mean priors on the tracker's errors on the whole hand, as this stream's noise suggests them.</summary>
internal sealed class TrackerErrorTerm : ITerm<FitFrame>
{
    // Metres and radians. A glitch may have put the hand anywhere.
    private const float GlitchTranslation = 0.5f, GlitchRotation = 1;

    public void Add(FitFrame block, NormalEquations equations, Jacobian jacobian)
    {
        HandState state = block.State;
        Symmetric3 information = block.IsGlitch
            ? Symmetric3.Isotropic(1 / (GlitchTranslation * GlitchTranslation))
            : block.Noise.TranslationInformation;
        equations.Add(
            WeightedResidual.Of(state.TranslationNoiseOffset, information, Loss.Square(1)),
            jacobian.Clear().Shift(block.Unknown(HandState.TranslationNoise)));
        equations.Add(
            state.RotationNoiseVector,
            jacobian.Clear().Shift(block.Unknown(HandState.RotationNoise)),
            Loss.Square(block.IsGlitch ? GlitchRotation : block.Noise.Rotation));

        FitFrame? before = block.Previous;
        DriftPrior.Add(
            block,
            HandState.Drift,
            state.DriftOffset,
            before?.State.DriftOffset,
            block.Noise.Drift,
            equations,
            jacobian);

        // The error of size is an Ornstein-Uhlenbeck process too.
        float kept = before is null ? 0 : MathF.Exp(-block.Interval / block.Noise.Size.Seconds);
        ReadOnlySpan<int> unknowns =
            [block.Unknown(HandState.SizeError), (before ?? block).Unknown(HandState.SizeError)];
        equations.Add(
            state.SizeErrorShare - kept * (before?.State.SizeErrorShare ?? 0),
            unknowns[..(before is null ? 1 : 2)],
            [1, -kept],
            Loss.Square(block.Noise.Size.Deviation * MathF.Sqrt(1 - kept * kept)));
    }
}
