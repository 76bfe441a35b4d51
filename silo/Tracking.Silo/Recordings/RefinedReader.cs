using System.Diagnostics;
using Confluent.Kafka;
using Microsoft.Extensions.Logging;
using Tracking.Contracts;
using Tracking.Shared;
using Tracking.Silo.Configuration;
using Tracking.Silo.Kafka;

namespace Tracking.Silo.Recordings;

/// <summary>Reads this silo's share of the refined topic in batches, from the offsets that are stored.</summary>
/// <remarks>Only <see cref="ReadProgressAsync"/> is thread-safe. The rest blocks.</remarks>
internal sealed partial class RefinedReader(
    KafkaClients clients, TopicWatch topics, PartitionShare share, SiloSettings settings, ILogger<RefinedReader> logger)
    : IDisposable
{
    private static readonly TimeSpan PollTime = TimeSpan.FromMilliseconds(50), QueryTime = TimeSpan.FromSeconds(2);

    /// <summary>A pause this long ends a batch early, so that a session is stored soon after it closes.</summary>
    private static readonly TimeSpan Pause = TimeSpan.FromSeconds(1);

    private readonly Lazy<IConsumer<byte[]?, byte[]?>> _consumer = new(clients.CreateConsumer);
    private readonly Dictionary<int, long> _stored = [];
    private GroupOffsets? _offsets;

    public int[] Partitions { get; private set; } = [];

    /// <summary>Takes up this silo's present share. Returns whether that has changed.</summary>
    public bool Rebalance()
    {
        // A lone silo reads on after it has left its cluster, to store its sessions' last frames.
        int[] mine = settings.Cluster.Redis.Length == 0
            ? [.. Enumerable.Range(0, topics.Partitions[Topics.Refined])]
            : share.Current(Topics.Refined);
        if (mine.SequenceEqual(Partitions))
        {
            return false;
        }

        _consumer.Value.IncrementalUnassign(Partitions.Except(mine).Select(Refined));
        _consumer.Value.IncrementalAssign(
            mine.Except(Partitions).Select(p => new TopicPartitionOffset(Refined(p), Offset.Stored)));
        Array.ForEach([.. Partitions.Except(mine)], partition => _stored.Remove(partition));
        Partitions = mine;
        return true;
    }

    /// <summary>Returns what it has so far if it is stopped.</summary>
    public Batch Read(CancellationToken stop)
    {
        Batch batch = new();
        Stopwatch age = Stopwatch.StartNew(), silence = new();
        while (!stop.IsCancellationRequested && !batch.IsFull
            && age.Elapsed.TotalSeconds < settings.Recordings.ChunkSeconds && silence.Elapsed < Pause)
        {
            try
            {
                if (_consumer.Value.Consume(PollTime) is { } read && batch.Add(read))
                {
                    silence.Restart();
                }
            }
            catch (ConsumeException e) when (!e.Error.IsFatal)
            {
                LogReadFailed(e.Error.Reason);
            }
        }

        return batch;
    }

    /// <summary>Call it once the store has the batch.</summary>
    public void Commit(Batch batch)
    {
        foreach ((int partition, long offset) in batch.Positions)
        {
            _stored[partition] = offset;
        }

        // Unchanged offsets are committed too, or the broker would expire them.
        (_offsets ??= new GroupOffsets(_consumer.Value, logger))
            .Commit([.. _stored.Select(stored => new TopicPartitionOffset(Refined(stored.Key), stored.Value))]);
    }

    /// <summary>How far any silo has stored a partition, and where it ends.</summary>
    /// <exception cref="KafkaException">The broker cannot say.</exception>
    public Task<(long Stored, long End)> ReadProgressAsync(int partition) => BlockingCall.RunAsync<(long, long)>(() =>
    {
        // A topic that was remade with fewer partitions has nothing more to give.
        if (partition >= topics.Partitions[Topics.Refined])
        {
            return (0, 0);
        }

        Offset stored = _consumer.Value.Committed([Refined(partition)], QueryTime)[0].Offset;
        WatermarkOffsets log = _consumer.Value.QueryWatermarkOffsets(Refined(partition), QueryTime);
        return (Math.Max(0, stored.Value), log.High);
    });

    public void Dispose()
    {
        _offsets?.Wait();
        if (_consumer.IsValueCreated)
        {
            _consumer.Value.Dispose();
        }
    }

    private static TopicPartition Refined(int partition) => new(Topics.Refined, partition);

    [LoggerMessage(LogLevel.Warning, "Reading refined frames for recordings failed, and goes on: {Cause}")]
    private partial void LogReadFailed(string cause);
}
