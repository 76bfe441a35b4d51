using System.Diagnostics;
using Tracking.Cli.Streaming;
using Tracking.Client;
using Tracking.Refinement.Frames;
using Tracking.Service.Tests.Support;
using Xunit.Abstractions;
using SessionOptions = Tracking.Contracts.V1.SessionOptions;

namespace Tracking.Service.Tests.Processes;

[Trait("Suite", "Cluster"), Collection("Processes")]
public sealed class SaturationTests(ITestOutputHelper output)
{
    [Fact]
    public async Task AtThreeTimesCapacityMemoryStaysFlatAndEveryFrameIsAnswered()
    {
        // A small buffer, so that a minute is long enough to fill it many times over.
        using SiloProcess silo = new("Sessions:ComputeThreads=1", "Kafka:PartitionBufferBytes=65536");
        await silo.StartAsync();
        await using TrackingClient client = await TrackingClient.ConnectAsync(silo.Url);

        // The costliest skin keeps capacity so low that two minutes of backlog fit in the embedded broker's log.
        SessionOptions costly = new() { Resolution = 2 };
        Rig[] rigs = await Task.WhenAll(Enumerable.Range(0, 8).Select(async i =>
            new Rig(await Playback.OpenAsync(client, $"rig-{i}", costly, Rig.Take.Meshes, default), 0)));
        int Sent() => rigs.Sum(rig => rig.Sent);
        int Received() => rigs.Sum(rig => rig.Received);

        // Capacity is what comes back while every session has frames waiting, once the code is warm.
        await SendAsync(rigs, 10, _ => Sent() - Received() < 128);
        int warm = Received();
        await SendAsync(rigs, 10, _ => Sent() - Received() < 128);
        double capacity = (Received() - warm) / 10.0;

        (int start, long before, long peak) = (Sent(), silo.ResidentBytes, 0);
        await SendAsync(rigs, 60, seconds =>
        {
            peak = Math.Max(peak, silo.ResidentBytes);
            return Sent() - start < 3 * capacity * seconds;
        });
        int backlog = Sent() - Received();
        List<RefinedFrame>[] received = await Task.WhenAll(rigs.Select(rig => rig.CloseAsync(5 * Wait.Patience)));

        output.WriteLine(
            $"capacity {capacity:0} frames/s; sent {Sent() - start}, backlog {backlog}; "
            + $"resident {before >> 20} MiB before, {peak >> 20} MiB at most");
        Assert.InRange(backlog, (Sent() - start) / 4, int.MaxValue);
        Assert.InRange(peak, 0, 1.1 * before);
        Assert.All(rigs.Zip(received), pair =>
            Assert.Equal(Enumerable.Range(0, pair.First.Sent), pair.Second.Select(frame => (int)frame.Index)));
    }

    /// <summary>For some seconds, sends a frame to each session whenever one is due.</summary>
    private static async Task SendAsync(Rig[] rigs, double seconds, Func<double, bool> due)
    {
        for (Stopwatch time = Stopwatch.StartNew(); time.Elapsed.TotalSeconds < seconds; await Task.Delay(20))
        {
            while (due(time.Elapsed.TotalSeconds))
            {
                foreach (Rig rig in rigs)
                {
                    await rig.SendNextAsync();
                }
            }
        }
    }
}
