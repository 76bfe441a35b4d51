using System.Numerics.Tensors;
using CommunityToolkit.HighPerformance;
using CommunityToolkit.HighPerformance.Buffers;
using Tracking.Hands.Networks;
using Tracking.Hands.Skeleton;

namespace Tracking.Refinement.TravelNet.Kernels;

/// <summary>
/// <see cref="MotionEncoder.Describe"/> without libtorch, for one window. Its layers have the same names, and its
/// couplings are those of <see cref="EncodedMotion.Couplings"/>.
/// </summary>
internal sealed record EncoderKernel(
    MixKernel Lift, ConvolutionKernel Near, MixKernel WholeWindow, ConvolutionKernel Middle, ConvolutionKernel Far,
    MixKernel Head, float[] DigitMean, float[] Couplings)
{
    private const int Angles = Anatomy.Angles;

    /// <param name="window">What was seen.</param>
    /// <param name="description">Receives [field, time, angle].</param>
    /// <param name="attention">Receives its logarithm for each frame.</param>
    public void Describe(EncoderInput window, Span<float> description, Span<float> attention)
    {
        int size = window.Frames * Angles;
        using var features = SpanOwner<float>.Allocate(Lift.Outputs * size);
        using var outputs = SpanOwner<float>.Allocate(Head.Outputs * size);
        Near.Apply(Lift.Apply(window.Features, features.Span));
        AddWholeWindow(features.Span, window.Frames);
        Middle.Apply(features.Span);
        Far.Apply(features.Span);
        Span2D<float> heads = Head.Apply(features.Span, outputs.Span).InRowsOf(size);

        Span<float> keypointWeight = description.Slice(MotionSystem.KeypointWeight * size, size);
        outputs.Span[..description.Length].CopyTo(description);
        keypointWeight.Clear();
        MatrixProduct.AddTo(
            keypointWeight.InRowsOf(Angles),
            heads.GetRowSpan(MotionSystem.KeypointWeight).InRowsOf(Angles),
            DigitMean.AsSpan().InRowsOf(Angles));

        Span<float> observed = description[..(MotionSystem.Stillness * size)];
        Span<float> weights = description[..(MotionSystem.ExpectedSpeed * size)];
        Span<float> speeds = description[weights.Length..];
        TensorPrimitives.Subtract(observed, 2 * window.Features[EncoderInput.HandNoise * size], observed);
        TensorPrimitives.Multiply(weights, 1 / MotionEncoder.Latitude, weights);
        TensorPrimitives.Multiply(weights.Tanh(), MotionEncoder.Latitude, weights);
        weights.Exp();
        TensorPrimitives.Multiply(speeds, MotionEncoder.UsualSpeed, speeds);
        for (int t = 0; t < window.Frames; t++)
        {
            attention[t] = TensorPrimitives.Average(heads.GetRowSpan(MotionSystem.Fields).Slice(t * Angles, Angles));
        }
    }

    private void AddWholeWindow(Span<float> features, int frames)
    {
        int size = frames * Angles;
        Span<float> means = stackalloc float[Lift.Outputs * Angles], mixed = stackalloc float[means.Length];
        Span<float> shares = stackalloc float[frames];
        shares.Fill(1f / frames);
        for (int channel = 0; channel < Lift.Outputs; channel++)
        {
            MatrixProduct.AddTo(
                means.Slice(channel * Angles, Angles).InRowsOf(Angles),
                shares.InRowsOf(frames),
                features.Slice(channel * size, size).InRowsOf(Angles));
        }

        WholeWindow.Apply(means, mixed);
        shares.Fill(1);
        for (int channel = 0; channel < Lift.Outputs; channel++)
        {
            MatrixProduct.AddTo(
                features.Slice(channel * size, size).InRowsOf(Angles),
                shares.InRowsOf(1),
                mixed.Slice(channel * Angles, Angles).InRowsOf(Angles));
        }
    }
}
