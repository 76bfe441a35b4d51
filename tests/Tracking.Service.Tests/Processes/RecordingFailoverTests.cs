using Tracking.Client;
using Tracking.Contracts;
using Tracking.Contracts.V1;
using Tracking.Service.Tests.Recordings;
using Tracking.Service.Tests.Support;
using Xunit.Abstractions;

namespace Tracking.Service.Tests.Processes;

[Trait("Suite", "Cluster"), Collection("Processes")]
public sealed class RecordingFailoverTests(ITestOutputHelper output)
{
    private const int Step = 20, Partitions = 4;

    /// <summary>
    /// Two silos each record two of the four partitions, so the one that dies has both a session and a recorder.
    /// </summary>
    [Fact, Trait("Length", "Short")]
    public async Task ARecordedSessionWhoseSiloIsKilledDownloadsAsItsClientReadIt()
    {
        using ScratchFolder store = new();

        // With checkpoints this rare, the frames before the kill are published twice.
        using ProcessCluster cluster = new(
        [
            $"Recordings:Folder={store["recordings"]}", "Sessions:CheckpointSeconds=60", "Sessions:SilenceSeconds=3600",
            .. Recorded.Keys("acme", "other"),
        ]);
        using IDisposable logs = cluster.WriteLogsTo(output);
        await Task.WhenAll(cluster.Silos[..2].Select(silo => silo.StartAsync()));
        await using TrackingClient opener = await Recorded.ConnectAsync(cluster.Silos[0].Url, "acme");

        // Sessions are opened until the second silo has one, since the first must stay to serve their client.
        List<(TrackingSession Session, string Id)> rigs = [];
        bool hosts = false;
        for (int i = 0; i < Partitions || !hosts; i++)
        {
            rigs.Add(await opener.OpenRecordedAsync(i < Partitions ? NameOn(i) : null));
            hosts |= cluster.SiloAt((await rigs[^1].Session.InspectAsync()).Activity.Silo) == cluster.Silos[1];
        }

        await SendAsync(0);
        await Task.WhenAll(rigs.Select(rig => opener.UntilAsync(rig.Id, info => info.Frames > 0)));
        await SendAsync(Step);
        await Wait.UntilAsync(async () => (await rigs[^1].Session.InspectAsync()).Refined > Step);
        await cluster.Silos[1].SignalAsync("KILL");
        await SendAsync(2 * Step);
        string[][] read = await Task.WhenAll(rigs.Select(rig => rig.Session.FinishAsync()));

        Assert.Contains(rigs, rig => cluster.HasLogged($"{rig.Session.Name} resumed"));
        await using TrackingClient other = await Recorded.ConnectAsync(cluster.Silos[0].Url, "other");
        foreach ((string id, string[] lines) in rigs.Select(rig => rig.Id).Zip(read))
        {
            RecordingInfo info = await opener.EndedAsync(id);
            await Recorded.AssertHiddenAsync(other, id);
            Assert.Equal((RecordingState.Complete, 3 * Step), (info.State, info.Frames));
            Assert.Equal(lines, await opener.LinesAsync(id, refined: true));
            Assert.Equal(Recorded.InputLines(3 * Step), await opener.LinesAsync(id, refined: false));
        }

        Task SendAsync(int from) => Task.WhenAll(rigs.Select(rig => rig.Session.SendAsync(from, Step)));
    }

    private static string NameOn(int partition) => Enumerable.Range(0, 1000).Select(i => $"rig-{i}")
        .First(name => Topics.PartitionOf($"acme/{name}".Utf8(), Partitions) == partition);
}
