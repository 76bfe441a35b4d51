using System.Text;
using Confluent.Kafka;
using Microsoft.Extensions.Logging;
using Tracking.Contracts;
using Tracking.Sessions;
using Tracking.Sessions.Telemetry;
using Tracking.Shared;
using Tracking.Silo.Health;
using ErrorCode = Confluent.Kafka.ErrorCode;

namespace Tracking.Silo.Kafka;

/// <summary>A silo's one producer.</summary>
internal sealed partial class KafkaOutput(
    KafkaClients clients, TopicWatch topics, SiloHealth health, Instruments instruments, ILogger<KafkaOutput> logger)
    : ISessionOutput, IDisposable
{
    private readonly RecoveringProducer _producer =
        new(clients.CreateProducer, Failure, error => LogReplaced(logger, error.Reason));

    /// <inheritdoc cref="TopicWatch.Partitions"/>
    public IReadOnlyDictionary<string, int> Partitions => topics.Partitions;

    public int FramePartitions => Partitions[Topics.Frames];

    public int PartitionOf(string topic, string session) =>
        Topics.PartitionOf(Encoding.UTF8.GetBytes(session), Partitions[topic]);

    /// <summary>Queues a frame that came through a WebSocket. The task is Kafka's acknowledgement.</summary>
    public Task<TopicPartitionOffset> SendFrame(string session, int partition, long epoch, string person, byte[] value)
    {
        Headers headers = new()
        {
            { KafkaHeaders.Epoch, KafkaHeaders.WriteNumber(epoch) },
            { KafkaHeaders.Person, Encoding.UTF8.GetBytes(person) },
        };
        Task<TopicPartitionOffset> sent = Produce(Target(Topics.Frames, partition), session, value, headers);

        // Throws at once if it was not queued, so that no later frame can overtake it.
        return sent.IsFaulted ? throw sent.Exception.InnerException! : sent;
    }

    public Task Publish(string? session, Answer answer)
    {
        Headers headers = [];
        if (answer.Origin.Epoch is { } epoch)
        {
            headers.Add(KafkaHeaders.Epoch, KafkaHeaders.WriteNumber(epoch));
        }

        if (answer.Origin.Trace is { } trace)
        {
            headers.Add(KafkaHeaders.TraceParent, Encoding.UTF8.GetBytes(trace));
        }

        if (answer.Recorded is (long index, byte[] input))
        {
            headers.Add(KafkaHeaders.Person, Encoding.UTF8.GetBytes(answer.Origin.Person));
            headers.Add(KafkaHeaders.Index, KafkaHeaders.WriteNumber(index));
            headers.Add(KafkaHeaders.Input, input);
        }

        Task acknowledged = Produce(Target(answer.Topic, answer.Partition), session, answer.Value, headers);
        _ = CountAsync(answer, acknowledged);

        // The outbox must see a failure before the producer is replaced, so it gets the producer's own task.
        return acknowledged;
    }

    public async Task WriteMarkersAsync(string session, long barrier)
    {
        try
        {
            await Task.WhenAll(Enumerable.Range(0, FramePartitions).Select(partition => Produce(
                new TopicPartition(Topics.Frames, partition),
                session,
                null,
                new Headers { { KafkaHeaders.Barrier, KafkaHeaders.WriteNumber(barrier) } })));
        }
        catch (IOException e)
        {
            // As while the producer is being replaced, or has yet to hear of a new partition.
            throw new RefusedException(Refusal.Full, $"the close did not reach Kafka; try again. {e.Message}");
        }
    }

    public void Dispose() => _producer.Dispose();

    /// <summary>Orleans can serialise the framework's exceptions between silos, but not Confluent's.</summary>
    private static IOException Failure(Error error) =>
        error.Code is ErrorCode.MsgSizeTooLarge or ErrorCode.RecordListTooLarge or ErrorCode.InvalidRecord
            ? new AnswerRefusedException($"Kafka refuses it: {error.Reason}")
            : new IOException($"Kafka did not take a message: {error.Reason}");

    /// <summary>A topic that was remade may have fewer partitions than when this one was chosen.</summary>
    private TopicPartition Target(string topic, int? partition) =>
        new(topic, partition < Partitions[topic] ? partition.Value : Partition.Any);

    private Task<TopicPartitionOffset> Produce(TopicPartition target, string? key, byte[]? value, Headers? headers) =>
        _producer.SendAsync(target, new() { Key = key, Value = value, Headers = headers });

    private async Task CountAsync(Answer answer, Task acknowledged)
    {
        using Instruments.Timing timing = instruments.Time(Stage.Publish);
        try
        {
            await acknowledged.ConfigureAwait(false);
            instruments.Acknowledged(answer);
            health.Worked(Duty.WriteAnswers);
        }
        catch (IOException e)
        {
            health.Failed(Duty.WriteAnswers, e.Message);
        }
    }

    [LoggerMessage(LogLevel.Error, "The Kafka producer has failed, and is replaced: {Cause}")]
    private static partial void LogReplaced(ILogger logger, string cause);
}
