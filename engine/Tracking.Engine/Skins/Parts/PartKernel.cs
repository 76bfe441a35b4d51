using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Tracking.Engine.Hands;
using Tracking.Engine.Inference;
using Tracking.Engine.Numerics;

namespace Tracking.Engine.Skins.Parts;

/// <summary>
/// The small residual network of one part of the hand, from a point to a few numbers. The part's code sets the bias of
/// every layer. Points lie across the vector lanes, two vectors at a time, so every layer stays in the L1 cache.
/// </summary>
internal sealed class PartKernel(DenseLayer code, DenseLayer[] layers, DenseLayer last)
{
    public const float Leak = 0.1f;

    private const int UnitsAtOnce = 4;

    private readonly int _width = last.Inputs % UnitsAtOnce == 0
        ? last.Inputs
        : throw new ArgumentException($"The width must be a multiple of {UnitsAtOnce}.", nameof(last));

    /// <summary>How many numbers <see cref="Condition"/> gives.</summary>
    public int Biases => code.Outputs;

    /// <summary>Reads the networks of all parts, whose tensors are stacked along the first dimension.</summary>
    public static PartKernel[] ReadAll(WeightScope weights, int codeSize, int width, int depth, int outputs)
    {
        const int Parts = Anatomy.Segments;
        float[][] Slices(string name, int count, int rows, int columns) =>
            [.. weights.Floats(name, count, rows, columns).Chunk(rows * columns)];
        float[][] first = Slices("_first", Parts, 3, width);
        float[][] hidden = Slices("_hidden", Parts * (depth - 1), width, width);
        float[][] last = Slices("_last", Parts, width, outputs), lastBias = Slices("_lastBias", Parts, 1, outputs);
        float[][] code = Slices("_code", Parts, codeSize, depth * width);
        float[][] codeBias = Slices("_codeBias", Parts, 1, depth * width);
        return [.. hidden.Chunk(depth - 1).Select((layers, part) => new PartKernel(
            new DenseLayer(code[part], depth * width, codeBias[part]),
            [.. layers.Prepend(first[part]).Select(layer => new DenseLayer(layer, width))],
            new DenseLayer(last[part], outputs, lastBias[part])))];
    }

    /// <summary>The biases that a hand's code gives this part. Compute them once for each hand.</summary>
    public Span<float> Condition(ReadOnlySpan<float> partCode, Span<float> biases) => code.Apply(partCode, biases);

    /// <summary>Writes each point's outputs together.</summary>
    public void Run(ReadOnlySpan<float> biases, ReadOnlySpan<Vector3> points, Span<float> outputs)
    {
        if (Vector512.IsHardwareAccelerated)
        {
            Run<WideLanes, Vector512<float>>(biases, points, outputs);
        }
        else
        {
            Run<UsualLanes, Vector<float>>(biases, points, outputs);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Run<TLanes, T>(ReadOnlySpan<float> biases, ReadOnlySpan<Vector3> points, Span<float> outputs)
        where TLanes : ILanes<T>
        where T : unmanaged
    {
        int block = 2 * TLanes.Count;
        Span<T> scratch =
            Aligned.Within(stackalloc T[2 * (2 * _width + 3 + 1) + Aligned.Line / Unsafe.SizeOf<T>()]);
        Span<T> state = scratch[..(2 * _width)], next = scratch.Slice(2 * _width, 2 * _width);
        Span<T> input = scratch.Slice(4 * _width, 2 * 3), result = scratch[^2..];
        Span<float> coordinates = MemoryMarshal.Cast<T, float>(input), results = MemoryMarshal.Cast<T, float>(result);
        ReadOnlySpan<float> lastWeights = last.Weights;
        for (int start = 0; start < points.Length; start += block)
        {
            int count = Math.Min(block, points.Length - start);
            for (int i = 0; i < count; i++)
            {
                Vector3 point = points[start + i];
                (coordinates[i], coordinates[block + i], coordinates[2 * block + i]) = (point.X, point.Y, point.Z);
            }

            Layer<TLanes, T>(layers[0].Weights, biases[.._width], input, state, residual: false);
            for (int layer = 1; layer < layers.Length; layer++)
            {
                Layer<TLanes, T>(layers[layer].Weights, biases.Slice(layer * _width, _width), state, next, true);
                Span<T> spare = state;
                state = next;
                next = spare;
            }

            for (int output = 0; output < last.Outputs; output++)
            {
                T low = TLanes.All(last.Bias[output]), high = low;
                for (int unit = 0; unit < _width; unit++)
                {
                    T weight = TLanes.All(lastWeights[unit * last.Outputs + output]);
                    low = TLanes.MultiplyAdd(weight, state[2 * unit], low);
                    high = TLanes.MultiplyAdd(weight, state[2 * unit + 1], high);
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
    private static void Layer<TLanes, T>(
        ReadOnlySpan<float> weights, ReadOnlySpan<float> bias, ReadOnlySpan<T> input, Span<T> output, bool residual)
        where TLanes : ILanes<T>
        where T : unmanaged
    {
        nint width = bias.Length, inputs = input.Length;
        ref float table = ref MemoryMarshal.GetReference(weights);
        ref T from = ref MemoryMarshal.GetReference(input);
        for (int unit = 0; unit < bias.Length; unit += UnitsAtOnce)
        {
            T a0 = TLanes.All(bias[unit]), b0 = TLanes.All(bias[unit + 1]);
            T c0 = TLanes.All(bias[unit + 2]), d0 = TLanes.All(bias[unit + 3]);
            T a1 = a0, b1 = b0, c1 = c0, d1 = d0;
            for (nint i = 0, at = unit; i < inputs; i += 2, at += width)
            {
                T low = Unsafe.Add(ref from, i), high = Unsafe.Add(ref from, i + 1);
                T a = TLanes.All(Unsafe.Add(ref table, at)), b = TLanes.All(Unsafe.Add(ref table, at + 1));
                T c = TLanes.All(Unsafe.Add(ref table, at + 2)), d = TLanes.All(Unsafe.Add(ref table, at + 3));
                a0 = TLanes.MultiplyAdd(a, low, a0);
                a1 = TLanes.MultiplyAdd(a, high, a1);
                b0 = TLanes.MultiplyAdd(b, low, b0);
                b1 = TLanes.MultiplyAdd(b, high, b1);
                c0 = TLanes.MultiplyAdd(c, low, c0);
                c1 = TLanes.MultiplyAdd(c, high, c1);
                d0 = TLanes.MultiplyAdd(d, low, d0);
                d1 = TLanes.MultiplyAdd(d, high, d1);
            }

            // A layer after the first adds to its input.
            ref T to = ref output[2 * unit], same = ref Unsafe.Add(ref from, residual ? 2 * unit : 0);
            Finish<TLanes, T>(a0, a1, ref to, ref same, 0, residual);
            Finish<TLanes, T>(b0, b1, ref to, ref same, 2, residual);
            Finish<TLanes, T>(c0, c1, ref to, ref same, 4, residual);
            Finish<TLanes, T>(d0, d1, ref to, ref same, 6, residual);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Finish<TLanes, T>(T low, T high, ref T output, ref T input, int at, bool residual)
        where TLanes : ILanes<T>
        where T : unmanaged
    {
        (low, high) = (TLanes.Leak(low, Leak), TLanes.Leak(high, Leak));
        Unsafe.Add(ref output, at) = residual ? TLanes.MultiplyAdd(TLanes.All(1), Unsafe.Add(ref input, at), low) : low;
        Unsafe.Add(ref output, at + 1) =
            residual ? TLanes.MultiplyAdd(TLanes.All(1), Unsafe.Add(ref input, at + 1), high) : high;
    }
}
