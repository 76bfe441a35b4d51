using System.Net;
using Garnet;
using StackExchange.Redis;
using Tracking.Client;
using Tracking.Contracts;
using Tracking.Contracts.V1;
using Tracking.Formats;
using Tracking.Grains.Wire;
using Tracking.Service.Tests.Support;
using Tracking.Silo;
using Tracking.Silo.Kafka;

namespace Tracking.Service.Tests.Silo;

/// <summary>Silos on a broker and a Redis that are not their own.</summary>
public sealed class ClusterTests : IDisposable
{
    private const string Secret = "correct-horse";

    private readonly EmbeddedBroker _broker = new();
    private readonly GarnetServer _garnet;
    private readonly string _redis;

    public ClusterTests()
    {
        int port = Clustering.FreePort(IPAddress.Loopback);
        _garnet = new GarnetServer(
        [
            "--bind", "127.0.0.1", "--port", $"{port}", "--lua", "--lua-transaction-mode", "--auth", "Password",
            "--password", Secret, "--memory", "64m", "--page", "4m", "--index", "1m", "--disable-console-logger", "-q",
        ]);
        _garnet.Start();
        _redis = $"127.0.0.1:{port},password={Secret},connectTimeout=60000,asyncTimeout=60000";
    }

    [Fact]
    public async Task TwoSilosShareSessionsAndMeshesAndKeepTheirSecrets()
    {
        TestSilo[] silos = await Task.WhenAll(StartAsync("Logging:LogLevel:Default=Debug"), StartAsync());
        await using TestSilo one = silos[0], other = silos[1];

        SessionOptions options =
            new() { Objects = { ["die"] = await one.Client.UploadMeshAsync(Samples.Tetrahedron().ToWire()) } };
        await Task.WhenAll(Enumerable.Range(0, 16).Select(async i =>
        {
            await using TrackingSession session = await silos[i % 2].Client.OpenAsync($"rig-{i}", options);
            for (int frame = 0; frame < 30; frame++)
            {
                await session.SendAsync(Samples.Wire(frame, "die"));
            }

            SessionStatus closed = await session.CloseAsync();
            Assert.Equal(
                Enumerable.Range(0, 30), (await session.ReadAllAsync().AllAsync()).Select(frame => (int)frame.Index));
            Assert.Equal(closed, await silos[1 - i % 2].InspectAsync(session.Name));
        }));

        Assert.All(silos, silo => Assert.Contains(silo.Engines.Created, engine => engine.Solids.ContainsKey("die")));
        Assert.DoesNotContain(one.Log, line => line.Contains(Secret, StringComparison.Ordinal));
        Assert.DoesNotContain(Secret, await one.Http.GetStringAsync("server"));
    }

    [Fact]
    public async Task ASessionOutlivesItsSiloInANewEpochWithEveryFrameAnsweredOnce()
    {
        await using TestSilo first = await StartAsync();
        string mesh = await first.Client.UploadMeshAsync(Samples.Tetrahedron().ToWire());
        await first.Http.PutAsync(
            "sessions/rig", new StringContent($$$"""{"holdOnSilence": true, "objects": {"die": "{{{mesh}}}"}}"""));
        await first.Kafka.SendLinesAsync("rig", 0, 10);
        await first.Kafka.ReadAsync(Topics.Refined, "rig", 6);
        await first.StopAsync();
        await first.Kafka.ReadAsync(Topics.Refined, "rig", 10);

        await first.Kafka.SendLinesAsync("rig", 10, 5);
        await using TestSilo second = await StartAsync();
        SessionStatus closed = await second.CloseAsync("rig");

        List<Received> frames = await second.Kafka.ReadAsync(Topics.Refined, "rig", 15);
        Assert.Equal(Enumerable.Range(0, 15).Select(Samples.TimeOf), frames.Select(frame => frame.Time));
        Assert.Equal([.. Enumerable.Range(0, 10), .. Enumerable.Range(0, 5)], frames.Select(frame => frame.Index));
        Assert.True(frames[9].Epoch < closed.Epoch && frames[10].Epoch == closed.Epoch);
        Assert.Contains(second.Engines.Created, engine => engine.Solids.ContainsKey("die"));
    }

    [Fact]
    public async Task TheFirstStoredFormatIsReadAndALaterOneRefused()
    {
        await using TestSilo silo = await StartAsync();
        await using ConnectionMultiplexer redis = await ConnectionMultiplexer.ConnectAsync(_redis);
        foreach (int version in new[] { 1, 2 })
        {
            string record = $$$"""
                {"version": {{{version}}}, "epoch": 7, "closed": true, "refined": 5, "rejected": 1,
                 "positions": {"2": 9},
                 "settings": {"surface": true, "priors": 1, "holdOnSilence": false, "meshes": {} } }
                """;
            await redis.GetDatabase().HashSetAsync(
                $"tracking/state/session/v{version}/session", [new("data", record), new("etag", "e")]);
        }

        SessionStatus status = (await silo.InspectAsync("v1"))!;
        Assert.Equal((SessionState.Closed, 7, 5, 1), (status.State, status.Epoch, status.Refined, status.Rejected));
        Assert.Equal(new SessionOptions { Surface = true, Without = { "travelnet" } }, status.Options);
        Assert.Contains("format 2", await (await silo.Http.GetAsync("sessions/v2")).Content.ReadAsStringAsync());
    }

    [Theory]
    [InlineData("no_such_setting", "no.such.setting")]
    [InlineData("enable.auto.offset.store", "is set by the silo")]
    public async Task ABadKafkaSettingStopsTheStart(string key, string cause) =>
        Assert.Contains(
            cause, (await Assert.ThrowsAsync<InputException>(() => StartAsync($"Kafka:Settings:{key}=true"))).Message);

    public void Dispose()
    {
        _garnet.Dispose();
        _broker.Dispose();
    }

    private Task<TestSilo> StartAsync(params string[] options) => TestSilo.StartAsync(
    [
        $"Kafka:BootstrapServers={_broker.BootstrapServers}",
        $"Cluster:Redis={_redis}",
        $"Kafka:Settings:sasl_password={Secret}",

        // This broker makes each rebalance wait for nearly the whole session timeout.
        "Kafka:Settings:session.timeout.ms=6000",
        "Kafka:Settings:heartbeat.interval.ms=500",
        .. options,
    ]);
}
