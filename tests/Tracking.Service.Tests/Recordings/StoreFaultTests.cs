using System.Net;
using Confluent.Kafka;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Time.Testing;
using Tracking.Client;
using Tracking.Contracts;
using Tracking.Contracts.V1;
using Tracking.Service.Tests.Support;
using Tracking.Silo.Recordings;

namespace Tracking.Service.Tests.Recordings;

/// <summary>Recordings while their store, Kafka or their silo fails.</summary>
public sealed class StoreFaultTests : IDisposable
{
    private readonly ScratchFolder _folder = new();

    private string[] Options => [$"Recordings:Folder={_folder["store"]}", Recorded.QuickChunks];

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task AStoreThatTakesNothingStallsNoSessionSaysSoAndCatchesUp()
    {
        await using TestSilo silo = await TestSilo.StartAsync(Options);
        (TrackingSession session, string id) = await silo.Client.OpenRecordedAsync();
        string obstacle = RefuseFrames(id);
        await session.SendAsync(0, 20);
        string[] read = await session.FinishAsync();

        RecordingInfo held = await silo.Client.UntilAsync(id, info => info.Fault.Length > 0);
        Assert.Equal((RecordingState.Storing, 0, 20), (held.State, held.Frames, held.Pending));
        Assert.Contains("full or out of reach", (await session.RecordingAsync())!.Fault);
        Assert.DoesNotContain(_folder["store"], held.Fault);
        Assert.Equal(1, await silo.MetricAsync("faulty"));
        await Wait.UntilAsync(async () => await silo.MetricAsync("delay_seconds") > 0);
        Assert.Contains(silo.Log, line => line.Contains("store of recordings has failed") && line.Contains(id));

        File.Delete(obstacle);
        Assert.Equal(RecordingState.Complete, (await silo.Client.EndedAsync(id)).State);
        Assert.Equal(read, await silo.Client.LinesAsync(id, refined: true));
        await Wait.UntilAsync(async () => await silo.MetricAsync("faulty") == 0);
        Assert.Equal((20, 0), (await silo.MetricAsync("stored_total"), await silo.MetricAsync("lost_total")));
    }

    [Fact]
    public async Task AVolumeThatIsAwayIsNotTakenForADeletion()
    {
        await using TestSilo silo = await TestSilo.StartAsync(Options);
        (TrackingSession session, string id) = await silo.Client.OpenRecordedAsync();
        Directory.Move(_folder["store"], _folder["away"]);
        File.WriteAllText(_folder["store"], "");
        await session.SendAsync(0, 20);
        string[] read = await session.FinishAsync();

        await Wait.UntilAsync(async () => await silo.MetricAsync("faulty") == 1);
        RecordingInfo status = (await session.InspectAsync()).Recording;
        Assert.Equal((id, RecordingState.Unspecified), (status.Id, status.State));
        Assert.NotEmpty(status.Fault);
        TrackingException refused = await Assert.ThrowsAsync<TrackingException>(() => silo.Client.OpenRecordedAsync());
        Assert.Equal(HttpStatusCode.ServiceUnavailable, refused.StatusCode);

        File.Delete(_folder["store"]);
        Directory.Move(_folder["away"], _folder["store"]);
        Assert.Equal(RecordingState.Complete, (await silo.Client.EndedAsync(id)).State);
        Assert.Equal(read, await silo.Client.LinesAsync(id, refined: true));
    }

    [Theory]
    [InlineData(7)]
    [InlineData(20)]
    public async Task WhatKafkaDropsBeforeItIsStoredIsCounted(int dropped)
    {
        using TestCluster cluster = new();
        (string id, string[] read) = ("", []);
        string obstacle;
        await using (TestSilo first = await cluster.StartAsync(Options))
        {
            (TrackingSession session, id) = await first.Client.OpenRecordedAsync("rig");
            obstacle = RefuseFrames(id);
            await session.SendAsync(0, 20);
            read = await session.FinishAsync();
        }

        cluster.Broker.DropBefore(Topics.Refined, Topics.PartitionOf("rig"u8, 4), dropped);
        File.Delete(obstacle);
        await using TestSilo second = await cluster.StartAsync(Options);

        RecordingInfo info = await second.Client.EndedAsync(id);
        Assert.Equal((RecordingState.Incomplete, 20 - dropped, dropped), (info.State, info.Frames, info.Lost));
        Assert.Contains("Kafka dropped", info.Fault);
        await Wait.UntilAsync(async () => await second.MetricAsync("lost_total") == dropped);
        if (dropped < 20)
        {
            Assert.Equal(read[dropped..], await second.Client.LinesAsync(id, refined: true));
        }
    }

    /// <summary>A silo with another processor, or one that saw no silence, answers a little differently.</summary>
    [Fact]
    public async Task OfAFrameThatIsRepeatedWithAChangeTheFirstIsKept()
    {
        using TestCluster cluster = new();
        await using TestSilo first = await cluster.StartAsync(Options);
        (TrackingSession session, string id) = await first.Client.OpenRecordedAsync("rig");
        await session.SendAsync(0, 10);
        await first.Client.UntilAsync(id, info => info.Frames == 10);
        SessionStatus status = await session.InspectAsync();
        using IProducer<string, byte[]> producer = new ProducerBuilder<string, byte[]>(
            new ProducerConfig { BootstrapServers = cluster.Broker.BootstrapServers }).Build();
        Headers headers = new()
        {
            { "tracking-epoch", $"{status.Epoch}".Utf8() },
            { "tracking-index", "9".Utf8() },
            { "tracking-input", Samples.Line(99).Utf8() },
        };
        byte[] repeat = Google.Protobuf.MessageExtensions.ToByteArray(new RefinedFrame { T = 99, Index = 9 });
        await producer.ProduceAsync(
            new TopicPartition(Topics.Refined, status.RefinedPartition),
            new() { Key = "rig", Value = repeat, Headers = headers });
        await session.SendAsync(10, 10);
        string[] read = await session.FinishAsync();

        Assert.Equal(20, (await first.Client.EndedAsync(id)).Frames);
        Assert.Equal(read, await first.Client.LinesAsync(id, refined: true));
        Assert.Equal(Recorded.InputLines(20), await first.Client.LinesAsync(id, refined: false));
    }

    [Fact]
    public async Task ALoneSiloThatStopsStoresItsOpenSessionsAndAnotherOnItsFolderLeavesThemAlone()
    {
        await using TestSilo neighbour = await TestSilo.StartAsync(Options);
        await using TestSilo silo = await TestSilo.StartAsync(Options[0]);
        (TrackingSession session, string id) =
            await silo.Client.OpenRecordedAsync(null, new() { HoldOnSilence = true });
        await session.SendAsync(0, 10);
        await Wait.UntilAsync(async () => (await session.InspectAsync()).Refined == 6);
        Assert.Contains("another silo", (await neighbour.Client.InspectRecordingAsync(id)).Fault);

        await silo.StopAsync();

        Assert.Equal(RecordingState.Complete, (await neighbour.Client.InspectRecordingAsync(id)).State);
        Assert.Equal(Recorded.InputLines(10), await neighbour.Client.LinesAsync(id, refined: false));
    }

    [Fact]
    public async Task ASessionThatVanishesWithItsSiloEndsWithAWarningAndAllThatKafkaHas()
    {
        using TestBroker broker = new();
        string[] options = [$"Kafka:BootstrapServers={broker.BootstrapServers}", .. Options];
        string id, obstacle;
        await using (TestSilo first = await TestSilo.StartAsync(options))
        {
            // With no Redis and a store that takes nothing, the count of its frames ends with this silo.
            (TrackingSession session, id) = await first.Client.OpenRecordedAsync();
            obstacle = RefuseFrames(id);
            await session.SendAsync(0, 10);
            await session.FinishAsync();
        }

        File.Delete(obstacle);
        FakeTimeProvider clock = new() { AutoAdvanceAmount = TimeSpan.FromMinutes(1) };
        await using TestSilo second = await TestSilo.StartAsync(
            services => services.AddSingleton(p => ActivatorUtilities.CreateInstance<RecordingFinisher>(p, clock)),
            options);

        RecordingInfo info = await second.Client.EndedAsync(id);
        Assert.Equal((RecordingState.Incomplete, 10, 0), (info.State, info.Frames, info.Lost));
        Assert.Contains("may be missing", info.Fault);
    }

    [Fact]
    public async Task AClusterThatWasGivenNoStoreRefusesToRecord()
    {
        using TestCluster cluster = new();
        await using TestSilo silo = await cluster.StartAsync("Recordings:Folder=");

        TrackingException refused = await Assert.ThrowsAsync<TrackingException>(() => silo.Client.OpenRecordedAsync());

        Assert.Contains("Recordings:S3Url or Recordings:Folder", refused.Message);
        Assert.False(ServerInfo.Parser.ParseJson(await silo.Http.GetStringAsync("server")).Records);
        Assert.Empty((await silo.Client.ListRecordingsAsync()).Recordings);
    }

    /// <summary>As on a full disk, the store can then be read, and takes no chunk. Returns what to delete.</summary>
    private string RefuseFrames(string id)
    {
        string obstacle = Path.Join(Directory.GetDirectories(_folder["store"]).Single(), id, "frames");
        Directory.CreateDirectory(Path.GetDirectoryName(obstacle)!);
        File.WriteAllText(obstacle, "");
        return obstacle;
    }
}
