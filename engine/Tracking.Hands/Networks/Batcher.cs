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
/// <typeparam name="TCall">One caller's input.</typeparam>
/// <typeparam name="TResult">Its output. It holds no tensor: those end with the batch.</typeparam>
/// <param name="network">Its name in metrics.</param>
/// <param name="inference">The bounds on a batch.</param>
/// <param name="forward">Gives one result for each call, in order.</param>
/// <param name="kernel">The same for one call without libtorch, which is quicker where nothing is batched.</param>
internal sealed class Batcher<TShape, TCall, TResult>(
    string network, Inference inference, Func<TShape, IReadOnlyList<TCall>, TResult[]> forward,
    Func<TShape, TCall, TResult> kernel)
    where TShape : notnull
{
    /// <summary>The batches that can still be joined.</summary>
    private readonly Dictionary<TShape, Batch> _open = [];

    public TResult Run(TShape shape, TCall call)
    {
        if (inference.IsPlain)
        {
            BatchSizes.Record(network, 1);
            return kernel(shape, call);
        }

        (Batch batch, int place) = Join(shape, call);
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

        return batch.Outputs.Task.GetAwaiter().GetResult()[place];
    }

    /// <summary>For the first caller, this returns only once the batch is full or its time is up.</summary>
    private (Batch Batch, int Place) Join(TShape shape, TCall call)
    {
        lock (_open)
        {
            Batch batch = _open[shape] = _open.GetValueOrDefault(shape) ?? new Batch();
            int place = batch.Calls.Count;
            batch.Calls.Add(call);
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

    private TResult[] Forward(TShape shape, List<TCall> calls)
    {
        BatchSizes.Record(network, calls.Count);
        TorchRuntime.Enter();
        using var scope = NewDisposeScope();
        using var noGradients = inference_mode();
        return forward(shape, calls);
    }

    private sealed class Batch
    {
        public List<TCall> Calls { get; } = [];

        public TaskCompletionSource<TResult[]> Outputs { get; } = new();
    }
}

/// <summary>The metric of every <see cref="Batcher{TShape, TCall, TResult}"/> in the process.</summary>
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
