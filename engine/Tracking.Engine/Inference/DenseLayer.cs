using Tracking.Engine.Numerics;

namespace Tracking.Engine.Inference;

/// <summary>A linear layer. One call takes any number of input vectors, laid end to end.</summary>
/// <param name="weights">[input, output].</param>
/// <param name="outputs">The length of an output vector.</param>
/// <param name="bias">One for each output, or none.</param>
internal sealed class DenseLayer(ReadOnlySpan<float> weights, int outputs, ReadOnlySpan<float> bias = default)
{
    private readonly ArraySegment<float> _weights = AlignedCopy(weights);

    public int Inputs { get; } = weights.Length / outputs;

    public int Outputs { get; } = outputs;

    /// <summary>[input, output].</summary>
    public ReadOnlySpan<float> Weights => _weights;

    public float[] Bias { get; } = bias.IsEmpty ? new float[outputs] : bias.ToArray();

    public Span<float> Apply(ReadOnlySpan<float> inputs, Span<float> outputs)
    {
        for (int first = 0; first < outputs.Length; first += Outputs)
        {
            Bias.CopyTo(outputs[first..]);
        }

        return AddTo(outputs, inputs);
    }

    /// <summary>The same, and then a ReLU.</summary>
    public Span<float> ApplyRelu(ReadOnlySpan<float> inputs, Span<float> outputs) => Apply(inputs, outputs).Relu();

    /// <summary>Adds the product alone, with no bias.</summary>
    /// <param name="sums">One row for each input.</param>
    /// <param name="inputs">Whole, or one part of each input that is made of several.</param>
    /// <param name="first">Where that part starts in the whole.</param>
    public Span<float> AddTo(Span<float> sums, ReadOnlySpan<float> inputs, int first = 0)
    {
        int width = inputs.Length / (sums.Length / Outputs);
        MatrixProduct.AddTo(
            sums.InRowsOf(Outputs),
            inputs.InRowsOf(width),
            Weights.Slice(first * Outputs, width * Outputs).InRowsOf(Outputs));
        return sums;
    }

    // Each input reads all the weights from L2, and unaligned rows touch 50% more cache lines.
    private static ArraySegment<float> AlignedCopy(ReadOnlySpan<float> values)
    {
        ArraySegment<float> copy = Aligned.Allocate<float>(values.Length);
        values.CopyTo(copy);
        return copy;
    }
}
