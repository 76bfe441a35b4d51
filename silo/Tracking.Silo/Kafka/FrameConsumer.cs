using Confluent.Kafka;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Tracking.Contracts;
using Tracking.Sessions;
using Tracking.Sessions.Telemetry;
using Tracking.Shared;
using Tracking.Silo.Configuration;
using Tracking.Silo.Health;

namespace Tracking.Silo.Kafka;

/// <summary>
/// Reads this silo's share of the frames topic, on a thread of its own that never waits for a session.
/// </summary>
internal sealed partial class FrameConsumer(
    KafkaClients clients,
    TopicWatch topics,
    PartitionShare share,
    SessionRouter router,
    BacklogReader backlog,
    SiloSettings settings,
    SiloHealth health,
    Instruments instruments,
    TimeProvider clock,
    ILogger<FrameConsumer> logger) : BackgroundService
{
    private static readonly TimeSpan MaintenancePeriod = TimeSpan.FromMilliseconds(50);
    private static readonly TimeSpan CommitPeriod = TimeSpan.FromSeconds(1);

    private readonly IConsumer<byte[]?, byte[]?> _consumer = clients.CreateConsumer();
    private readonly Dictionary<int, PartitionFeed> _feeds = [];
    private readonly HashSet<int> _paused = [];
    private readonly SemaphoreSlim _querying = new(1);
    private readonly TaskCompletionSource _assigned = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private Task<List<TopicPartitionOffset>>? _findingStarts;
    private Task _refreshing = Task.CompletedTask;
    private int _remakes;

    /// <summary>Completes once this silo reads its partitions, which may be none.</summary>
    public Task Assigned => _assigned.Task;

    /// <summary>For each partition, the lag from the first unprocessed message, and the bytes buffered.</summary>
    public IReadOnlyList<(int Partition, long Messages, long BufferedBytes)> Backlog { get; private set; } = [];

    /// <summary>How many sessions have not taken their frames for <see cref="SiloHealth.Grace"/>.</summary>
    public int Stalled { get; private set; }

    public override void Dispose()
    {
        base.Dispose();

        // The host calls this twice: once for the service, and once for the singleton.
        ExecuteTask?.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing).GetAwaiter().GetResult();
        _querying.Wait();
        _consumer.Dispose();
        _querying.Release();
    }

    protected override Task ExecuteAsync(CancellationToken stoppingToken) => Task.Factory.StartNew(
        () => Run(stoppingToken), CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);

    private static TopicPartition Frames(int partition) => new(Topics.Frames, partition);

    private void Run(CancellationToken stopping)
    {
        GroupOffsets offsets = new(_consumer, logger);
        try
        {
            for (long maintained = clock.GetTimestamp(), committed = maintained; !stopping.IsCancellationRequested;)
            {
                Rebalance(offsets);
                Poll();
                if (clock.GetElapsedTime(maintained) >= MaintenancePeriod)
                {
                    Maintain(stopping);
                    maintained = clock.GetTimestamp();
                }

                if (clock.GetElapsedTime(committed) >= CommitPeriod)
                {
                    offsets.Commit(Committable());
                    committed = clock.GetTimestamp();
                }
            }
        }
        catch (Exception e) when (Assigned.IsCompleted)
        {
            // The host would stop the silo as well, but without a word.
            LogFailed(e);
            throw;
        }
        finally
        {
            offsets.Commit(Committable());
            Array.ForEach([.. _feeds.Keys], Release);
            offsets.Wait();
        }
    }

    /// <summary>Gives up the partitions that are no longer this silo's, and starts on its new ones.</summary>
    private void Rebalance(GroupOffsets offsets)
    {
        int[] mine = share.Current(Topics.Frames);
        if (_remakes != topics.Remakes)
        {
            _remakes = topics.Remakes;
            LogRemade(Topics.Frames);
            int[] read = [.. _feeds.Keys];
            Array.ForEach(read, Release);
            Array.ForEach([.. read.Intersect(mine)], partition => Take(partition, 0));
        }

        if (_findingStarts is null && _feeds.Count == mine.Length && Array.TrueForAll(mine, _feeds.ContainsKey))
        {
            _assigned.TrySetResult();
            return;
        }

        Array.ForEach([.. _feeds.Keys.Except(mine)], Release);
        int[] missing = [.. mine.Except(_feeds.Keys)];
        if (clients.IsEmbedded)
        {
            Array.ForEach(missing, partition => Take(partition, 0));
        }
        else if (_findingStarts is null)
        {
            _findingStarts = missing.Length > 0 ? offsets.ReadAsync(missing) : null;
        }
        else if (_findingStarts.IsCompleted)
        {
            TakeFound(Interlocked.Exchange(ref _findingStarts, null), missing);
        }
    }

    private void TakeFound(Task<List<TopicPartitionOffset>> found, int[] wanted)
    {
        try
        {
            found.GetAwaiter().GetResult()
                .FindAll(start => wanted.Contains(start.Partition.Value))
                .ForEach(start => Take(start.Partition, start.Offset));
        }
        catch (KafkaException e) when (
            Assigned.IsCompleted || e.Error.Code != Confluent.Kafka.ErrorCode.GroupAuthorizationFailed)
        {
            LogReadFailed(e.Message);
            health.Failed(Duty.ReadFrames, e.Message);
        }
    }

    private void Take(int partition, Offset start)
    {
        _feeds[partition] = NewFeed(partition, start.IsSpecial ? -1 : start.Value);
        _consumer.IncrementalAssign([new TopicPartitionOffset(Frames(partition), start)]);
    }

    private void Release(int partition)
    {
        DropFeed(partition);
        _consumer.IncrementalUnassign([Frames(partition)]);
    }

    private PartitionFeed NewFeed(int partition, long start) => new(
        partition,
        start,
        router,
        backlog,
        stop => QueryEndAsync(partition, stop),
        TimeSpan.FromSeconds(settings.Sessions.SilenceSeconds),
        clock,
        logger);

    private void DropFeed(int partition)
    {
        _feeds[partition].DisposeAsync().AsTask().Wait();
        _feeds.Remove(partition);

        // A pause would outlast the assignment, and stall the partition if it came back.
        if (_paused.Remove(partition))
        {
            _consumer.Resume([Frames(partition)]);
        }
    }

    private void Poll()
    {
        ConsumeResult<byte[]?, byte[]?>? result;
        try
        {
            result = _consumer.Consume(MaintenancePeriod);
        }
        catch (ConsumeException e) when (!e.Error.IsFatal)
        {
            LogReadFailed(e.Error.Reason);
            health.Failed(Duty.ReadFrames, e.Error.Reason);
            return;
        }

        if (result is null || !_feeds.TryGetValue(result.Partition, out PartitionFeed? feed))
        {
            return;
        }

        health.Worked(Duty.ReadFrames);
        if (result.Offset < feed.Position)
        {
            // What is buffered is no longer in the log, and its offsets are about to be used again.
            LogCut(result.Partition, feed.Position, result.Offset);
            DropFeed(result.Partition);
            _feeds[result.Partition] = feed = NewFeed(result.Partition, result.Offset);
        }

        backlog.CheckForLoss(_consumer, result.TopicPartitionOffset, feed.Position);
        if (result.IsPartitionEOF)
        {
            feed.ReachEnd(result.Offset);
            return;
        }

        KeyedRecord message = router.Read(result);
        feed.Add(message);
        if (message.Record.Barrier is null)
        {
            instruments.Read();
        }

        if (feed.BufferedBytes >= settings.Kafka.PartitionBufferBytes && _paused.Add(result.Partition))
        {
            _consumer.Pause([result.TopicPartition]);
        }
    }

    private void Maintain(CancellationToken stopping)
    {
        foreach (int partition in _paused.ToArray())
        {
            PartitionFeed feed = _feeds[partition];
            if (!clients.IsEmbedded)
            {
                feed.ShedStuckSessions();
            }

            if (feed.BufferedBytes <= settings.Kafka.PartitionBufferBytes / 2 && _paused.Remove(partition))
            {
                _consumer.Resume([Frames(partition)]);
            }
        }

        Stalled = _feeds.Values.Sum(feed => feed.ReportStalls());
        Backlog = [.. _feeds.Select(pair => (pair.Key, Lag(pair.Key, pair.Value), pair.Value.BufferedBytes))];
        if (_paused.Count > 0 && _refreshing.IsCompleted)
        {
            _refreshing = RefreshEndsAsync([.. _paused.Select(partition => (partition, _feeds[partition]))], stopping);
        }
    }

    private TopicPartitionOffset[] Committable() =>
    [
        .. _feeds.Select(pair => new TopicPartitionOffset(Frames(pair.Key), pair.Value.CommittableOffset))
            .Where(commit => commit.Offset >= 0),
    ];

    private long Lag(int partition, PartitionFeed feed) => feed.ProcessedOffset is >= 0 and long processed
        ? Math.Max(0, Math.Max(_consumer.GetWatermarkOffsets(Frames(partition)).High, feed.KnownEnd) - processed)
        : 0;

    /// <summary>Queries the ends of paused partitions, which get no fetch responses to report them.</summary>
    private async Task RefreshEndsAsync((int Partition, PartitionFeed Feed)[] paused, CancellationToken stop)
    {
        await Task.Delay(TimeSpan.FromSeconds(1), clock, stop);
        foreach ((int partition, PartitionFeed feed) in paused)
        {
            feed.KnownEnd = await QueryEndAsync(partition, stop);
        }
    }

    /// <summary>The call blocks a thread, so only one is made at a time.</summary>
    private async Task<long> QueryEndAsync(int partition, CancellationToken stop)
    {
        await _querying.WaitAsync(stop);
        try
        {
            return await BlockingCall.RunAsync(
                () => _consumer.QueryWatermarkOffsets(Frames(partition), TimeSpan.FromSeconds(5)).High, stop);
        }
        finally
        {
            _querying.Release();
        }
    }

    [LoggerMessage(LogLevel.Warning, "Reading frames failed, and goes on: {Cause}")]
    private partial void LogReadFailed(string cause);

    [LoggerMessage(LogLevel.Critical, "This silo stops, since it can no longer read frames")]
    private partial void LogFailed(Exception cause);

    [LoggerMessage(
        LogLevel.Error,
        "The topic {Topic} was deleted and created again. It is read from its start, and frames may have been lost")]
    private partial void LogRemade(string topic);

    [LoggerMessage(
        LogLevel.Error,
        "Partition {Partition} went back from offset {From} to {To}, so it was truncated or remade, and frames may "
        + "have been lost")]
    private partial void LogCut(int partition, long from, long to);
}
