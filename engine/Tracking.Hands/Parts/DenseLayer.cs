using System.Numerics;
using Tracking.Hands.Networks;
using static TorchSharp.torch;

namespace Tracking.Hands.Parts;

/// <summary>A linear layer's weights, copied out of libtorch.</summary>
/// <param name="weights">[input, output].</param>
/// <param name="bias">One for each output, or none.</param>
internal sealed class DenseLayer(Tensor weights, Tensor? bias = null)
{
    public int Inputs { get; } = (int)weights.shape[0];

    public int Outputs { get; } = (int)weights.shape[1];

    /// <summary>[input, output].</summary>
    public float[] Weights { get; } = weights.ToFloats();

    public float[] Bias { get; } = bias?.ToFloats() ?? new float[weights.shape[1]];

    public float[] Apply(ReadOnlySpan<float> input)
    {
        float[] output = [.. Bias];
        int done = 0;
        for (; done + Vector<float>.Count <= Outputs; done += Vector<float>.Count)
        {
            Vector<float> sum = new(output, done);
            for (int i = 0; i < Inputs; i++)
            {
                sum += input[i] * new Vector<float>(Weights, i * Outputs + done);
            }

            sum.CopyTo(output, done);
        }

        for (; done < Outputs; done++)
        {
            for (int i = 0; i < Inputs; i++)
            {
                output[done] += input[i] * Weights[i * Outputs + done];
            }
        }

        return output;
    }
}
