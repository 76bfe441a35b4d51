using Microsoft.Extensions.Logging;

namespace Tracking.Silo.Kafka;

/// <summary>Feeds one partition's messages to their sessions: each in order, and none waiting for another.</summary>
/// <param name="partition">The partition of the frames topic.</param>
/// <param name="router">Where the messages go.</param>
/// <param name="queryEnd">Asks the broker for the offset at which the partition ends now.</param>
/// <param name="silence">How long a session must have nothing waiting before it is told so.</param>
/// <param name="clock">Measures that.</param>
/// <param name="logger">Hears of failed calls.</param>
internal sealed partial class PartitionFeed(
    int partition,
    SessionRouter router,
    Func<CancellationToken, Task<long>> queryEnd,
    TimeSpan silence,
    TimeProvider clock,
    ILogger logger) : IAsyncDisposable
{
    /// <summary>Frames in one grain call. More would hold back the first one's answer for the sake of little.</summary>
    private const int MaxBatch = 8;

    /// <summary>Counted for each message beside its value, so that empty ones fill the buffer too.</summary>
    private const int OverheadBytes = 512;

    private static readonly TimeSpan CatchUpPeriod = TimeSpan.FromMilliseconds(20);

    private readonly Lock _lock = new();
    private readonly Dictionary<string, Lane> _lanes = [];
    private readonly CancellationTokenSource _stop = new();
    private long _bufferedBytes;
    private long _position = -1;

    public long BufferedBytes => Interlocked.Read(ref _bufferedBytes);

    /// <summary>The offset of the next message to be read, or -1 before the first.</summary>
    public long Position => Interlocked.Read(ref _position);

    /// <summary>The offset before which every message's answer has been acknowledged, or -1 if not yet known.</summary>
    public long AnsweredUpTo
    {
        get
        {
            lock (_lock)
            {
                return _lanes.Values.Select(lane => lane.FirstUnanswered ?? _position).Append(_position).Min();
            }
        }
    }

    public void Add(KeyedRecord message)
    {
        string session = SessionRouter.SessionOf(message.Key);
        lock (_lock)
        {
            if (!_lanes.TryGetValue(session, out Lane? lane))
            {
                _lanes[session] = lane = new Lane(session);
                lane.Running = Task.Run(() => RunAsync(lane, _stop.Token));
            }

            lane.Waiting.Enqueue(message);
            lane.Arrival?.TrySetResult();
            _bufferedBytes += Cost(message);
            _position = message.Record.Offset + 1;
        }
    }

    /// <summary>Notes the partition's end, which transaction markers can put past its last message.</summary>
    public void ReachEnd(long offset) => Interlocked.Exchange(ref _position, offset);

    /// <summary>
    /// Drops what is waiting. Its offsets were never stored, so the partition's next owner reads it again.
    /// </summary>
    public async ValueTask DisposeAsync()
    {
        await _stop.CancelAsync();
        Task[] running;
        lock (_lock)
        {
            running = [.. _lanes.Values.Select(lane => lane.Running)];
        }

        await Task.WhenAll(running).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _stop.Dispose();
    }

    private static long Cost(KeyedRecord message) => message.Record.Value.Length + OverheadBytes;

    private async Task RunAsync(Lane lane, CancellationToken stop)
    {
        long lastOffset = -1;
        while (NextBatch(lane) is { } batch)
        {
            if (batch.Length > 0)
            {
                Finish(
                    lane,
                    batch.Length,
                    await RetryAsync(() => router.DeliverAsync(lane.Session, partition, batch), stop));
                lastOffset = batch[^1].Record.Offset;
            }
            else if (await FallsSilentAsync(lane, stop))
            {
                Finish(
                    lane, 0, await RetryAsync(() => router.FallSilentAsync(lane.Session, partition, lastOffset), stop));
            }
        }
    }

    /// <summary>Null, and the lane is gone, once nothing is waiting and the session holds nothing.</summary>
    private KeyedRecord[]? NextBatch(Lane lane)
    {
        lock (_lock)
        {
            if (lane.FirstUnanswered is null)
            {
                _lanes.Remove(lane.Session);
                return null;
            }

            return [.. lane.Waiting.Take(MaxBatch)];
        }
    }

    private void Finish(Lane lane, int delivered, long? heldFrom)
    {
        lock (_lock)
        {
            lane.HeldFrom = heldFrom;
            for (int i = 0; i < delivered; i++)
            {
                _bufferedBytes -= Cost(lane.Waiting.Dequeue());
            }
        }
    }

    /// <summary>
    /// False as soon as a message comes. True if none does, and Kafka holds none that is still unread.
    /// </summary>
    /// <remarks>
    /// The clock alone cannot tell a silent rig from a paused partition or a slow broker. So when the time is up, the
    /// partition must also be read as far as it then reaches. A neighbour's flood delays that, but cannot prevent it.
    /// </remarks>
    private async Task<bool> FallsSilentAsync(Lane lane, CancellationToken stop)
    {
        Task arrival;
        lock (_lock)
        {
            lane.Arrival = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
            arrival = lane.Waiting.Count > 0 ? Task.CompletedTask : lane.Arrival.Task;
        }

        await WaitAsync(arrival, silence, stop);
        long end = arrival.IsCompleted ? 0 : await RetryAsync(() => queryEnd(stop), stop);
        while (Position < end && !arrival.IsCompleted)
        {
            await WaitAsync(arrival, CatchUpPeriod, stop);
        }

        return !arrival.IsCompleted;
    }

    private async Task WaitAsync(Task arrival, TimeSpan limit, CancellationToken stop)
    {
        await arrival.WaitAsync(limit, clock, stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        stop.ThrowIfCancellationRequested();
    }

    /// <summary>
    /// Never gives up, since skipping a frame would lose it. Meanwhile the buffer fills, and then pauses.
    /// </summary>
    private async Task<T> RetryAsync<T>(Func<Task<T>> call, CancellationToken stop)
    {
        for (double delay = 0.1; ; delay = Math.Min(2 * delay, 5))
        {
            try
            {
                stop.ThrowIfCancellationRequested();
                return await call().WaitAsync(stop);
            }
            catch (Exception e) when (!stop.IsCancellationRequested)
            {
                LogRetrying(partition, delay, e.Message);
                await Task.Delay(TimeSpan.FromSeconds(delay), clock, stop);
            }
        }
    }

    [LoggerMessage(
        LogLevel.Warning, "A call for partition {Partition} failed, and is repeated in {Seconds} s: {Cause}")]
    private partial void LogRetrying(int partition, double seconds, string cause);

    /// <summary>One session's messages. A message stays in it until the session has taken it.</summary>
    private sealed class Lane(string session)
    {
        public string Session => session;

        public Queue<KeyedRecord> Waiting { get; } = new();

        public long? HeldFrom { get; set; }

        public TaskCompletionSource? Arrival { get; set; }

        public Task Running { get; set; } = Task.CompletedTask;

        public long? FirstUnanswered => HeldFrom ?? (Waiting.TryPeek(out KeyedRecord next) ? next.Record.Offset : null);
    }
}
