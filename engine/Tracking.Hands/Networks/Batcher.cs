using System.Diagnostics;
using System.Diagnostics.Metrics;
using static TorchSharp.torch;

namespace Tracking.Hands.Networks;

/// <summary>Runs a network for many threads, and joins the calls that come together into one batch.</summary>
/// <remarks>
/// The first caller waits for the others and then does the work, so a batcher needs no thread of its own.
/// </remarks>
/// <typeparam name="TShape">
/// What calls must have in common to be joined, such as the length of their window.
/// </typeparam>
/// <param name="network">Its name in metrics.</param>
/// <param name="inference">The device, and the bounds on a batch.</param>
/// <param name="forward">From inputs [calls, values] to outputs whose first dimension is the calls, in order.</param>
internal sealed class Batcher<TShape>(string network, Inference inference, Func<TShape, Tensor[], Tensor[]> forward)
    where TShape : notnull
{
    /// <summary>The batches that can still be joined.</summary>
    private readonly Dictionary<TShape, Batch> _open = [];

    /// <summary>Returns this call's share of each output.</summary>
    public float[][] Run(TShape shape, params float[][] inputs)
    {
        (Batch batch, int place) = Join(shape, inputs);
        if (place == 0)
        {
            try
            {
                batch.Outputs.SetResult(Forward(shape, batch.Calls));
            }
            catch (Exception e)
            {
                batch.Outputs.SetException(e);
            }
        }

        return Array.ConvertAll(batch.Outputs.Task.GetAwaiter().GetResult(), all =>
        {
            int share = all.Length / batch.Calls.Count;
            return all[(place * share)..((place + 1) * share)];
        });
    }

    /// <summary>For the first caller, this returns only once the batch is full or its time is up.</summary>
    private (Batch Batch, int Place) Join(TShape shape, float[][] inputs)
    {
        lock (_open)
        {
            Batch batch = _open[shape] = _open.GetValueOrDefault(shape) ?? new Batch();
            int place = batch.Calls.Count;
            batch.Calls.Add(inputs);
            if (batch.Calls.Count == inference.MaxBatch)
            {
                _open.Remove(shape);
                Monitor.PulseAll(_open);
            }

            for (long start = Stopwatch.GetTimestamp(); place == 0 && _open.GetValueOrDefault(shape) == batch;)
            {
                TimeSpan left = inference.MaxWait - Stopwatch.GetElapsedTime(start);
                _ = left > TimeSpan.Zero ? Monitor.Wait(_open, left) : _open.Remove(shape);
            }

            return (batch, place);
        }
    }

    private float[][] Forward(TShape shape, List<float[][]> calls)
    {
        BatchSizes.Record(network, calls.Count);
        TorchRuntime.Enter();
        using var scope = NewDisposeScope();
        using var noGradients = no_grad();
        var inputs = new Tensor[calls[0].Length];
        for (int i = 0; i < inputs.Length; i++)
        {
            int length = calls[0][i].Length;
            float[] values = new float[calls.Count * length];
            for (int call = 0; call < calls.Count; call++)
            {
                calls[call][i].CopyTo(values, call * length);
            }

            inputs[i] = tensor(values, [calls.Count, length], device: inference.Device);
        }

        return Array.ConvertAll(forward(shape, inputs), output => output.contiguous().cpu().data<float>().ToArray());
    }

    private sealed class Batch
    {
        public List<float[][]> Calls { get; } = [];

        public TaskCompletionSource<float[][]> Outputs { get; } = new();
    }
}

/// <summary>The metric of every <see cref="Batcher{TShape}"/> in the process.</summary>
internal static class BatchSizes
{
    private static readonly Histogram<int> Sizes = new Meter("Tracking").CreateHistogram<int>(
        "tracking.batch.size", null, "Calls of a network that ran as one", null, new()
        {
            HistogramBucketBoundaries = [1, 2, 4, 8, 16, 32, 64],
        });

    public static void Record(string network, int size) =>
        Sizes.Record(size, new KeyValuePair<string, object?>("network", network));
}
