using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Lanes = System.Numerics.Vector<float>;

namespace Tracking.Hands.Parts;

/// <summary>
/// One part of <see cref="PartNetworks"/> without libtorch, whose cost for each call is more than a skin can spend.
/// Points lie across the vector lanes, two vectors at a time, so every layer stays in the first cache.
/// </summary>
internal sealed class PartKernel(DenseLayer code, DenseLayer[] layers, DenseLayer last)
{
    private const int UnitsAtOnce = 4;

    private readonly int _width = last.Inputs % UnitsAtOnce == 0
        ? last.Inputs
        : throw new ArgumentException($"The width must be a multiple of {UnitsAtOnce}.", nameof(last));

    /// <summary>The biases that a hand's code gives this part. Compute them once for each hand.</summary>
    public float[] Condition(ReadOnlySpan<float> partCode) => code.Apply(partCode);

    /// <summary>Writes each point's outputs together.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Run(float[] biases, ReadOnlySpan<Vector3> points, Span<float> outputs)
    {
        int block = 2 * Lanes.Count;
        Span<Lanes> state = stackalloc Lanes[2 * _width], next = stackalloc Lanes[2 * _width];
        Span<Lanes> input = stackalloc Lanes[2 * 3], result = stackalloc Lanes[2];
        Span<float> coordinates = MemoryMarshal.Cast<Lanes, float>(input);
        Span<float> results = MemoryMarshal.Cast<Lanes, float>(result);
        for (int start = 0; start < points.Length; start += block)
        {
            int count = Math.Min(block, points.Length - start);
            for (int i = 0; i < count; i++)
            {
                Vector3 point = points[start + i];
                (coordinates[i], coordinates[block + i], coordinates[2 * block + i]) = (point.X, point.Y, point.Z);
            }

            Layer(layers[0].Weights, biases.AsSpan(0, _width), input, state, residual: false);
            for (int layer = 1; layer < layers.Length; layer++)
            {
                Layer(layers[layer].Weights, biases.AsSpan(layer * _width, _width), state, next, residual: true);
                Span<Lanes> spare = state;
                state = next;
                next = spare;
            }

            for (int output = 0; output < last.Outputs; output++)
            {
                Lanes low = new(last.Bias[output]), high = low;
                for (int unit = 0; unit < _width; unit++)
                {
                    Lanes weight = new(last.Weights[unit * last.Outputs + output]);
                    low = Vector.MultiplyAddEstimate(weight, state[2 * unit], low);
                    high = Vector.MultiplyAddEstimate(weight, state[2 * unit + 1], high);
                }

                (result[0], result[1]) = (low, high);
                for (int i = 0; i < count; i++)
                {
                    outputs[(start + i) * last.Outputs + output] = results[i];
                }
            }
        }
    }

    // Eight sums at once are what it takes to keep both multiply-add units of a core busy.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Layer(
        float[] weights, ReadOnlySpan<float> bias, ReadOnlySpan<Lanes> input, Span<Lanes> output, bool residual)
    {
        nint width = bias.Length, inputs = input.Length;
        ref float table = ref MemoryMarshal.GetArrayDataReference(weights);
        ref Lanes from = ref MemoryMarshal.GetReference(input);
        for (int unit = 0; unit < bias.Length; unit += UnitsAtOnce)
        {
            Lanes a0 = new(bias[unit]), b0 = new(bias[unit + 1]), c0 = new(bias[unit + 2]), d0 = new(bias[unit + 3]);
            Lanes a1 = a0, b1 = b0, c1 = c0, d1 = d0;
            for (nint i = 0, at = unit; i < inputs; i += 2, at += width)
            {
                Lanes low = Unsafe.Add(ref from, i), high = Unsafe.Add(ref from, i + 1);
                Lanes a = new(Unsafe.Add(ref table, at)), b = new(Unsafe.Add(ref table, at + 1));
                Lanes c = new(Unsafe.Add(ref table, at + 2)), d = new(Unsafe.Add(ref table, at + 3));
                a0 = Vector.MultiplyAddEstimate(a, low, a0);
                a1 = Vector.MultiplyAddEstimate(a, high, a1);
                b0 = Vector.MultiplyAddEstimate(b, low, b0);
                b1 = Vector.MultiplyAddEstimate(b, high, b1);
                c0 = Vector.MultiplyAddEstimate(c, low, c0);
                c1 = Vector.MultiplyAddEstimate(c, high, c1);
                d0 = Vector.MultiplyAddEstimate(d, low, d0);
                d1 = Vector.MultiplyAddEstimate(d, high, d1);
            }

            Span<Lanes> to = output.Slice(2 * unit, 2 * UnitsAtOnce);
            (to[0], to[1], to[2], to[3]) = (Activate(a0), Activate(a1), Activate(b0), Activate(b1));
            (to[4], to[5], to[6], to[7]) = (Activate(c0), Activate(c1), Activate(d0), Activate(d1));
        }

        for (int i = 0; residual && i < input.Length; i++)
        {
            output[i] += input[i];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Lanes Activate(Lanes sum) => Vector.MaxNative(sum, sum * PartNetworks.Leak);
}
