using System.Net;
using Microsoft.Extensions.DependencyInjection;
using Tracking.Client;
using Tracking.Contracts.V1;
using Tracking.Formats.Meshes;
using Tracking.Formats.Takes;
using Tracking.Service.Tests.Support;
using Tracking.Sessions.Wire;
using Tracking.Silo.Recordings.Stores;

namespace Tracking.Service.Tests.Recordings;

public sealed class S3Tests
{
    [SeaweedFact]
    public async Task ABucketKeepsARecordingThroughAnOutageAndGivesItUp()
    {
        using SeaweedServer server = new();
        await server.CreateBucketAsync();
        using Link link = new(server.Endpoint);
        using ScratchFolder folder = new();
        string[] options =
        [
            "Recordings:Folder=", $"Recordings:S3Url=http://{link.Endpoint}", Recorded.QuickChunks,
            $"Recordings:S3Bucket={SeaweedServer.Bucket}", $"Recordings:S3AccessKey={SeaweedServer.AccessKey}",
            $"Recordings:S3SecretKey={SeaweedServer.SecretKey}",
        ];
        await using TestSilo silo = await TestSilo.StartAsync(options);
        string mesh = await silo.Client.UploadMeshAsync(Samples.Tetrahedron().ToWire());
        (TrackingSession session, string id) =
            await silo.Client.OpenRecordedAsync(null, new() { Objects = { ["die"] = mesh }, Surface = true });
        await session.SendAsync(0, 10, "die");
        await silo.Client.UntilAsync(id, info => info.Frames > 0);

        TaskCompletionSource mended = new();
        Task outage = link.CutAsync(mended.Task);
        await session.SendAsync(10, 10, "die");
        string[] read = await session.FinishAsync();
        await Wait.UntilAsync(async () => await silo.MetricAsync("faulty") == 1);
        Assert.NotEmpty((await session.InspectAsync()).Recording.Fault);
        Assert.Equal(HttpStatusCode.ServiceUnavailable, (await silo.Http.GetAsync("recordings")).StatusCode);
        mended.SetResult();
        await outage;

        RecordingInfo info = await silo.Client.EndedAsync(id);
        Assert.Equal((RecordingState.Complete, 20), (info.State, info.Frames));
        Assert.Equal([info], (await silo.Client.ListRecordingsAsync()).Recordings);
        Assert.Equal(read, await silo.Client.LinesAsync(id, refined: true));
        TakeReader input = await silo.Client.TakeAsync(id, refined: false, folder["input"]);
        Assert.Equal(Recorded.InputLines(20, "die"), File.ReadAllLines(input.FramesPath));
        Assert.Equal(Samples.Tetrahedron().Vertices, MeshReader.Read(input.MeshPaths["die"]).Vertices);

        await silo.Client.DeleteRecordingAsync(id);
        await Recorded.AssertHiddenAsync(silo.Client, id);
        IFileStore store = silo.Services.GetRequiredService<IFileStore>();
        Assert.Equal(["other", "tracking-recordings"], (await store.ListFilesAsync("", default)).Select(f => f.Path));

        // S3 lists a thousand objects at a time, which is 83 minutes of a session.
        await Parallel.ForAsync(0, 1001, async (i, stop) => await store.WriteAsync($"long/{i}", [], stop));
        Assert.Equal(1001, (await store.ListFilesAsync("long", default)).DistinctBy(file => file.Path).Count());

        await using TestSilo stranger = await TestSilo.StartAsync([.. options, "Recordings:S3SecretKey=wrong"]);
        TrackingException refused =
            await Assert.ThrowsAsync<TrackingException>(() => stranger.Client.OpenRecordedAsync());
        Assert.Equal(HttpStatusCode.ServiceUnavailable, refused.StatusCode);
        Assert.Contains(stranger.Log, line => line.Contains("signature"));
    }
}
