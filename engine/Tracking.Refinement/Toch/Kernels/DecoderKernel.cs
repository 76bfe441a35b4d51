using System.Numerics;
using System.Numerics.Tensors;
using CommunityToolkit.HighPerformance.Buffers;
using Tracking.Hands.Networks;

namespace Tracking.Refinement.Toch.Kernels;

/// <summary>
/// <see cref="TochNetwork.Remember"/> and <see cref="TochNetwork.Decode"/> without libtorch, for one window.
/// </summary>
internal sealed record DecoderKernel(
    RecurrenceKernel Forwards, RecurrenceKernel Backwards, DenseLayer Latent, DenseLayer Shift, DenseLayer Condition,
    DenseLayer Query, float[] QueryBias, DenseLayer Output)
{
    public FieldCorrection Decode(WindowExtent extent, FieldWindow window)
    {
        (int frames, int first, int count) = extent;
        int memory = Forwards.Size;
        ReadOnlySpan<float> codes = window.Codes.Span[(first * TochNetwork.CodeSize)..];
        using var past = SpanOwner<float>.Allocate((first + count) * memory);
        using var future = SpanOwner<float>.Allocate((frames - first) * memory);
        using var latents = SpanOwner<float>.Allocate(count * Latent.Outputs);
        Forwards.Run(
            window.Codes.Span[..((first + count) * TochNetwork.CodeSize)],
            window.Steps.Span[..((first + count) * FieldFeatures.PerStep)],
            past.Span,
            backwards: false);
        Backwards.Run(codes, window.Steps.Span[(first * FieldFeatures.PerStep)..], future.Span, backwards: true);
        Latent.Apply(past.Span[(first * memory)..], latents.Span);
        Latent.AddTo(latents.Span, future.Span[..(count * memory)], first: memory);
        Latent.AddTo(latents.Span, codes[..(count * TochNetwork.CodeSize)], first: 2 * memory).Rectified();

        FieldCorrection result = new(new float[count * Anchors.Count * 3], new float[count * Anchors.Count]);
        for (int i = 0; i < count; i++)
        {
            Correct(
                window.Fields.Span.Slice(i * FieldFeatures.PerFrame, FieldFeatures.PerFrame),
                latents.Span.Slice(i * Latent.Outputs, Latent.Outputs),
                new Vector3(codes[(i * TochNetwork.CodeSize)..]),
                result.Moves.AsSpan(i * Anchors.Count * 3),
                result.Confidences.AsSpan(i * Anchors.Count));
        }

        result.Confidences.AsSpan().Squashed();
        return result;
    }

    private void Correct(
        ReadOnlySpan<float> field, ReadOnlySpan<float> latent, Vector3 consensus, Span<float> moves, Span<float> logits)
    {
        Span<float> hidden = stackalloc float[QueryBias.Length];
        Span<float> outputs = stackalloc float[Anchors.Count * Output.Outputs];
        ByPart.Spread(Condition.Apply(latent, stackalloc float[Condition.Outputs]), hidden);
        TensorPrimitives.Add(hidden, QueryBias, hidden);
        Output.Apply(Query.AddTo(hidden, field).Rectified(), outputs);
        Vector3 shift = consensus + new Vector3(Shift.Apply(latent, stackalloc float[3]));
        for (int anchor = 0; anchor < Anchors.Count; anchor++)
        {
            (new Vector3(outputs[(4 * anchor)..]) + shift).CopyTo(moves[(3 * anchor)..]);
            logits[anchor] = outputs[4 * anchor + 3];
        }
    }
}
