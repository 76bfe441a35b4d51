using System.Numerics.Tensors;
using CommunityToolkit.HighPerformance.Buffers;
using Tracking.Engine.Inference;

namespace Tracking.Engine.Priors.Toch;

/// <summary>One GRU layer, run over one window.</summary>
internal sealed class RecurrenceKernel(DenseLayer input, DenseLayer memory)
{
    public int Size => memory.Inputs;

    public static RecurrenceKernel Read(WeightScope weights, int inputs, int size) =>
        new(weights.Linear("_input", inputs, 3 * size), weights.Linear("_memory", size, 3 * size));

    /// <summary>From codes and steps [time, ...] to the state after each step [time, size], from zero.</summary>
    public void Run(ReadOnlySpan<float> codes, ReadOnlySpan<float> steps, Span<float> states, bool backwards)
    {
        int size = Size, count = states.Length / size;
        using var drives = SpanOwner<float>.Allocate(count * 3 * size);
        input.AddTo(input.Apply(codes, drives.Span), steps, first: codes.Length / count);

        Span<float> recalled = stackalloc float[3 * size], gates = recalled[..(2 * size)];
        Span<float> candidate = recalled[(2 * size)..], before = stackalloc float[size];
        for (int i = 0; i < count; i++)
        {
            int step = backwards ? count - 1 - i : i;
            Span<float> drive = drives.Span.Slice(step * 3 * size, 3 * size), state = states.Slice(step * size, size);
            memory.Apply(before, recalled);
            TensorPrimitives.Add(gates, drive[..(2 * size)], gates);
            gates.Sigmoid();
            TensorPrimitives.MultiplyAdd(gates[..size], candidate, drive[(2 * size)..], candidate);
            TensorPrimitives.Lerp(candidate.Tanh(), before, gates[size..], state);
            before = state;
        }
    }
}
