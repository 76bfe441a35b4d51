using Confluent.Kafka;
using Tracking.Contracts;
using Tracking.Contracts.V1;

namespace Tracking.Client;

/// <summary>Builds the Kafka clients: our defaults, then the user's settings.</summary>
internal sealed class KafkaSettings(ServerInfo server, IDictionary<string, string> own)
{
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(15);

    private volatile string? _lastError;

    public IProducer<string, byte[]> CreateProducer()
    {
        ProducerConfig defaults = new()
        {
            EnableIdempotence = true,
            Partitioner = Partitioner.Murmur2Random,
            LingerMs = 1,
            SocketNagleDisable = true,
            MessageTimeoutMs = 60_000,
        };

        // A library does not write to its host's console. The last error is kept to explain a failure to connect.
        return Build(new ProducerBuilder<string, byte[]>(WithOwn(defaults))
            .SetLogHandler((_, _) => { })
            .SetErrorHandler(
                (_, error) => _lastError = error.Code == ErrorCode.Local_AllBrokersDown ? _lastError : error.Reason)
            .Build);
    }

    public IConsumer<byte[]?, byte[]?> CreateConsumer()
    {
        ConsumerConfig defaults = new()
        {
            // librdkafka wants a group's name, though this consumer never joins one or commits.
            GroupId = "tracking-client",
            EnableAutoCommit = false,
            AutoOffsetReset = AutoOffsetReset.Earliest,
            EnablePartitionEof = true,
            SocketNagleDisable = true,
            FetchQueueBackoffMs = 10,

            // The embedded broker does not answer a waiting fetch early when a message arrives.
            FetchWaitMaxMs = server.Embedded ? 5 : 100,
        };
        return Build(new ConsumerBuilder<byte[]?, byte[]?>(WithOwn(defaults)).SetLogHandler((_, _) => { }).Build);
    }

    /// <summary>How many partitions each topic has. Blocks, and so proves that the broker is there.</summary>
    public Dictionary<string, int> CountPartitions(IClient client)
    {
        using IAdminClient admin = new DependentAdminClientBuilder(client.Handle).Build();
        try
        {
            return new[] { Topics.Frames, Topics.Refined, Topics.Rejected }.ToDictionary(topic => topic, topic =>
            {
                TopicMetadata found = admin.GetMetadata(topic, Patience).Topics[0];
                return found.Error.IsError
                    ? throw new TrackingException($"cannot use the Kafka topic {topic}: {found.Error.Reason}")
                    : found.Partitions.Count;
            });
        }
        catch (KafkaException e)
        {
            throw new TrackingException($"cannot reach Kafka: {_lastError ?? e.Message}", e);
        }
    }

    private static T Build<T>(Func<T> build)
    {
        try
        {
            return build();
        }
        catch (Exception e) when (e is InvalidOperationException or ArgumentException)
        {
            throw new TrackingException($"bad Kafka setting: {e.Message}", e);
        }
    }

    private ClientConfig WithOwn(ClientConfig config)
    {
        config.BootstrapServers = server.Kafka;
        KafkaTuning.RecoverQuickly(config);
        foreach ((string key, string value) in own)
        {
            config.Set(key, value);
        }

        return config;
    }
}
