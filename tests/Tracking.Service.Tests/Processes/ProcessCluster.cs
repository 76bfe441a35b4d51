using System.Net;
using StackExchange.Redis;
using Tracking.Service.Tests.Support;
using Tracking.Silo;
using Xunit.Abstractions;

namespace Tracking.Service.Tests.Processes;

/// <summary>
/// Three silo processes with default settings, on the broker and Redis that the environment names, or ours.
/// </summary>
public sealed class ProcessCluster : IDisposable
{
    private readonly string _id = $"test-{Samples.NewName()}";
    private readonly int[] _ports = [.. Enumerable.Range(0, 3).Select(_ => Clustering.FreePort(IPAddress.Loopback))];
    private readonly TestRedis? _redis;
    private readonly ConfigurationOptions _connection;

    public ProcessCluster()
        : this([])
    {
    }

    internal ProcessCluster(string[] more)
    {
        string? outsideRedis = Environment.GetEnvironmentVariable("TRACKING_TEST_REDIS");
        _redis = outsideRedis is null ? new TestRedis() : null;
        ConfigurationOptions redis =
            ConfigurationOptions.Parse(outsideRedis ?? $"{_redis!.Endpoint},password={TestRedis.Password}");
        RedisLink = new Link(redis.EndPoints[0]);
        redis.EndPoints[0] = RedisLink.Endpoint;
        _connection = redis;

        Broker = OutsideBroker is null ? new TestBroker() : null;
        string[] options =
        [
            $"Kafka:BootstrapServers={OutsideBroker ?? Broker!.BootstrapServers}",
            $"Kafka:Group={_id}",
            $"Cluster:Id={_id}",
            $"Cluster:Redis={redis}",
            .. more,
        ];
        Silos = [.. _ports.Select(port => new SiloProcess([.. options, $"Cluster:Port={port}"]))];
    }

    internal static string? OutsideBroker => Environment.GetEnvironmentVariable("TRACKING_TEST_KAFKA");

    internal SiloProcess[] Silos { get; }

    internal Link RedisLink { get; }

    internal TestBroker? Broker { get; }

    /// <summary>Starts the silos that are not running.</summary>
    internal Task StartAsync() => Task.WhenAll(Silos.Where(silo => !silo.IsRunning).Select(silo => silo.StartAsync()));

    internal async Task<SiloProcess> HostOfAsync(Rig rig) => SiloAt(await rig.HostAsync());

    internal SiloProcess SiloAt(string host) =>
        Silos[Array.FindIndex(_ports, port => host.EndsWith($":{port}", StringComparison.Ordinal))];

    internal bool HasLogged(string text) =>
        Silos.SelectMany(silo => silo.Log).Any(line => line.Contains(text, StringComparison.Ordinal));

    internal async Task WriteRecordAsync(string session, string record)
    {
        await using ConnectionMultiplexer redis = await ConnectionMultiplexer.ConnectAsync(_connection);
        await redis.GetDatabase().HashSetAsync(
            $"{_id}/state/session/{session}/session", [new("data", record), new("etag", Samples.NewName())]);
    }

    /// <summary>Disposing the result writes the last of what each silo has logged since this call.</summary>
    internal IDisposable WriteLogsTo(ITestOutputHelper output) =>
        new LogWriter(output, Silos, [.. Silos.Select(silo => silo.Log.Count())]);

    public void Dispose()
    {
        Array.ForEach(Silos, silo => silo.Dispose());
        RedisLink.Dispose();
        _redis?.Dispose();
        Broker?.Dispose();
    }

    private sealed class LogWriter(ITestOutputHelper output, SiloProcess[] silos, int[] starts) : IDisposable
    {
        public void Dispose() => output.WriteLine(string.Join(
            "\n\n", silos.Zip(starts, (silo, start) => string.Join('\n', silo.Log.Skip(start).TakeLast(60)))));
    }
}
