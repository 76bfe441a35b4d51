using System.Runtime.InteropServices;
using TorchSharp.Modules;
using Tensor = TorchSharp.torch.Tensor;

namespace Tracking.Hands.Networks;

/// <summary>A linear layer's weights, copied out of libtorch. It takes any number of inputs, end to end.</summary>
/// <param name="weights">[input, output].</param>
/// <param name="bias">One for each output, or none.</param>
internal sealed class DenseLayer(Tensor weights, Tensor? bias = null)
{
    private readonly ArraySegment<float> _weights = Aligned(weights.ToFloats());

    /// <summary>Call it in a dispose scope.</summary>
    public DenseLayer(Linear layer)
        : this(layer.weight.t(), layer.bias)
    {
    }

    public int Inputs { get; } = (int)weights.shape[0];

    public int Outputs { get; } = (int)weights.shape[1];

    /// <summary>[input, output].</summary>
    public ReadOnlySpan<float> Weights => _weights;

    public float[] Bias { get; } = bias?.ToFloats() ?? new float[weights.shape[1]];

    public Span<float> Apply(ReadOnlySpan<float> inputs, Span<float> outputs)
    {
        for (int first = 0; first < outputs.Length; first += Outputs)
        {
            Bias.CopyTo(outputs[first..]);
        }

        return AddTo(outputs, inputs);
    }

    /// <summary>The same, and then a ReLU.</summary>
    public Span<float> Rectify(ReadOnlySpan<float> inputs, Span<float> outputs) => Apply(inputs, outputs).Rectified();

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

    // One input reads every weight from the second cache, and half again as many lines if rows straddle them.
    private static ArraySegment<float> Aligned(float[] values)
    {
        const int Line = 64;
        float[] room = GC.AllocateArray<float>(values.Length + Line / sizeof(float), pinned: true);
        int first = (int)(-Marshal.UnsafeAddrOfPinnedArrayElement(room, 0) & (Line - 1)) / sizeof(float);
        values.CopyTo(room, first);
        return new(room, first, values.Length);
    }
}
