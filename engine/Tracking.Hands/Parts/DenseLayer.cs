using System.Numerics;
using System.Runtime.InteropServices;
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

        // Four sums at once, since one alone waits for each addition.
        for (int lanes = Vector<float>.Count; done + 4 * lanes <= Outputs; done += 4 * lanes)
        {
            Span<Vector<float>> sums = MemoryMarshal.Cast<float, Vector<float>>(output.AsSpan(done, 4 * lanes));
            Vector<float> a = sums[0], b = sums[1], c = sums[2], d = sums[3];
            for (int i = 0; i < Inputs; i++)
            {
                var row = MemoryMarshal.Cast<float, Vector<float>>(Weights.AsSpan(i * Outputs + done, 4 * lanes));
                Vector<float> value = new(input[i]);
                d += value * row[3];
                c += value * row[2];
                b += value * row[1];
                a += value * row[0];
            }

            (sums[0], sums[1], sums[2], sums[3]) = (a, b, c, d);
        }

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
