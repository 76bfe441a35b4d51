using System.Net;
using Microsoft.Extensions.DependencyInjection;
using Tracking.Client;
using Tracking.Contracts;
using Tracking.Contracts.V1;
using Tracking.Service.Tests.Support;
using Tracking.Silo.Health;
using ErrorCode = Confluent.Kafka.ErrorCode;

namespace Tracking.Service.Tests.Silo;

public sealed class BrokerFaultTests
{
    private static readonly int Partition = Topics.PartitionOf("rig"u8, 4);

    [Fact]
    public async Task ASiloReplacesAProducerThatHasFailedForGood()
    {
        using TestBroker broker = new();
        await using TestSilo silo = await StartAsync(broker.BootstrapServers);
        await using TrackingSession session = await silo.Client.OpenAsync("rig");

        broker.FailNextWrite(Topics.Refined, Partition, ErrorCode.OutOfOrderSequenceNumber);

        await StreamAsync(session);
        Assert.True(silo.HasLogged("Error: The Kafka producer has failed"));
    }

    [Fact]
    public async Task AClientOutlivesAProducerThatHasFailedForGood()
    {
        using TestBroker broker = new();
        await using TestSilo silo = await StartAsync(broker.BootstrapServers);
        await using TrackingSession failed = await silo.Client.OpenAsync("rig");
        await using TrackingSession bystander = await silo.Client.OpenAsync("bystander");

        broker.FailNextWrite(Topics.Frames, Partition, ErrorCode.OutOfOrderSequenceNumber);
        await failed.SendAsync(Samples.Wire(0));

        TrackingException failure = await Assert.ThrowsAsync<TrackingException>(() => failed.ReadAllAsync().AllAsync());
        Assert.Contains("did not take the frame at t = 0", failure.Message);
        await StreamAsync(bystander);
    }

    [Fact]
    public async Task AnAnswerThatKafkaWillNeverTakeBecomesARejection()
    {
        using TestBroker broker = new();
        await using TestSilo silo = await StartAsync(broker.BootstrapServers, "Kafka:Settings:message.max.bytes=9000");
        await silo.Http.PutAsync("sessions/rig", new StringContent("""{"surface": true}"""));
        await silo.Kafka.SendLinesAsync("rig", 0, 10, partition: 0);

        List<Received> rejections = await silo.Kafka.ReadAsync(Topics.Rejected, "rig", 10);

        Assert.Equal(Enumerable.Range(0, 10).Select(Samples.TimeOf), rejections.Select(rejection => rejection.Time));
        Assert.All(rejections, rejection => Assert.Contains("too large", rejection.Text("reason")));
        SessionStatus closed = await silo.CloseAsync("rig");
        Assert.Equal((0, 10), (closed.Refined, closed.Rejected));
        await Wait.UntilAsync(() => silo.Kafka.Committed(0) >= 10);
    }

    [Fact]
    public async Task ABrokerIsFoundAgainAtANewAddress()
    {
        using TestBroker broker = new();
        IPEndPoint real = IPEndPoint.Parse(broker.BootstrapServers);
        using Link bootstrap = new(real), before = new(real), after = new(real);
        broker.Advertise(before.Endpoint);
        await using TestSilo silo = await StartAsync($"{bootstrap.Endpoint}");
        await using TrackingSession session = await silo.Client.OpenAsync("rig");

        broker.Advertise(after.Endpoint);
        before.Dispose();
        await bootstrap.CutAsync(TimeSpan.Zero);

        await StreamAsync(session);
    }

    [Fact]
    public async Task ALeaderThatMovesFailsNeitherAnOpenNorAClose()
    {
        // The leader goes round three brokers. librdkafka can lose a partition whose leader comes straight back within
        // milliseconds, which docs/cluster.md lists as a limit.
        using TestBroker broker = new(brokers: 3);
        await using TestSilo silo = await StartAsync(broker.BootstrapServers);
        for (int round = 0; round < 4; round++)
        {
            MoveLeaders(1 + 2 * round % 3);
            await using TrackingSession session = await silo.Client.OpenAsync($"rig-{round}");
            MoveLeaders(1 + (2 * round + 1) % 3);
            await StreamAsync(session);
        }

        void MoveLeaders(int leader)
        {
            foreach (string topic in new[] { Topics.Frames, Topics.Refined, Topics.Rejected })
            {
                Array.ForEach([0, 1, 2, 3], partition => broker.MoveLeader(topic, partition, leader));
            }
        }
    }

    [Fact]
    public async Task ASiloIsNotReadyWhileItCannotReachKafka()
    {
        using TestBroker broker = new();
        SiloClock clock = new(stepSeconds: 0.1);
        await using TestSilo silo = await TestSilo.StartAsync(
            services => services.AddSingleton(all => ActivatorUtilities.CreateInstance<SiloHealth>(all, clock)),
            $"Kafka:BootstrapServers={broker.BootstrapServers}");

        broker.Stop();
        await clock.RunAsync(ProbeAsync(HttpStatusCode.ServiceUnavailable));
        Assert.True(silo.HasLogged("Error: This silo is not ready, since it cannot use Kafka"));
        Assert.Equal(HttpStatusCode.OK, (await silo.Http.GetAsync("/healthz")).StatusCode);

        broker.Start();
        await ProbeAsync(HttpStatusCode.OK);

        Task ProbeAsync(HttpStatusCode wanted) =>
            Wait.UntilAsync(async () => (await silo.Http.GetAsync("/readyz")).StatusCode == wanted);
    }

    private static Task<TestSilo> StartAsync(string servers, params string[] options) =>
        TestSilo.StartAsync([$"Kafka:BootstrapServers={servers}", .. options]);

    private static async Task StreamAsync(TrackingSession session)
    {
        for (int i = 0; i < 40; i++)
        {
            await session.SendAsync(Samples.Wire(i));
        }

        await session.CloseAsync().WaitAsync(Wait.Patience);
        Assert.Equal(Enumerable.Range(0, 40), (await session.ReadAllAsync().AllAsync()).Select(f => (int)f.Index));
    }
}
