using StackExchange.Redis;
using Tracking.Service.Tests.Support;

namespace Tracking.Service.Tests.Processes;

/// <summary>
/// Three silo processes with default settings, on the broker and Redis that the environment names, or ours.
/// </summary>
public sealed class ProcessCluster : IDisposable
{
    private readonly TestRedis? _redis;

    public ProcessCluster()
    {
        string? outsideRedis = Environment.GetEnvironmentVariable("TRACKING_TEST_REDIS");
        _redis = outsideRedis is null ? new TestRedis() : null;
        ConfigurationOptions redis =
            ConfigurationOptions.Parse(outsideRedis ?? $"{_redis!.Endpoint},password={TestRedis.Password}");
        RedisLink = new Link(redis.EndPoints[0]);
        redis.EndPoints[0] = RedisLink.Endpoint;

        Broker = OutsideBroker is null ? new StoppableBroker() : null;
        string id = $"test-{Samples.NewName()}";
        string[] options =
        [
            $"Kafka:BootstrapServers={OutsideBroker ?? Broker!.BootstrapServers}",
            $"Kafka:Group={id}",
            $"Cluster:Id={id}",
            $"Cluster:Redis={redis}",
        ];
        Silos = [new(options), new(options), new(options)];
    }

    internal static string? OutsideBroker => Environment.GetEnvironmentVariable("TRACKING_TEST_KAFKA");

    internal SiloProcess[] Silos { get; }

    internal Link RedisLink { get; }

    internal StoppableBroker? Broker { get; }

    public void Dispose()
    {
        Array.ForEach(Silos, silo => silo.Dispose());
        RedisLink.Dispose();
        _redis?.Dispose();
        Broker?.Dispose();
    }
}
