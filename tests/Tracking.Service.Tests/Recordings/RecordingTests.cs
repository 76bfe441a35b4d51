using System.CommandLine;
using System.Net;
using System.Text.RegularExpressions;
using Confluent.Kafka;
using Tracking.Cli;
using Tracking.Cli.Refining;
using Tracking.Cli.Streaming;
using Tracking.Client;
using Tracking.Contracts;
using Tracking.Contracts.V1;
using Tracking.Engine.Cameras;
using Tracking.Engine.Tests.Cameras;
using Tracking.Formats.Meshes;
using Tracking.Formats.Takes;
using Tracking.Service.Tests.Cameras;
using Tracking.Service.Tests.Support;
using Tracking.Sessions.Wire;
using Tracking.Silo;

namespace Tracking.Service.Tests.Recordings;

/// <summary>What a recording holds, when nothing fails.</summary>
public sealed class RecordingTests(SharedSilo shared) : IClassFixture<SharedSilo>, IDisposable
{
    private readonly ScratchFolder _folder = new();
    private readonly TestSilo _silo = shared.Silo;
    private readonly TrackingClient _client = shared.Silo.Client;

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task ASessionDownloadsAsWhatItsClientSentAndRead()
    {
        string mesh = await _client.UploadMeshAsync(Samples.Tetrahedron().ToWire());
        (TrackingSession session, string id) = await _client.OpenRecordedAsync(
            "..\\ \"pour\" é", new() { Objects = { ["die"] = mesh }, Surface = true, Skin = "phrit" });
        Assert.Equal(RecordingState.Recording, (await _client.InspectRecordingAsync(id)).State);
        await session.SendAsync(0, 5, "die");
        await session.SendAsync(4, 4, "die");
        string[] read = await session.FinishAsync();
        (await _silo.Http.DeleteAsync($"meshes/{mesh}")).EnsureSuccessStatusCode();

        RecordingInfo info = await _client.EndedAsync(id);
        Assert.Equal((RecordingState.Complete, 8, 0, 0), (info.State, info.Frames, info.Pending, info.Lost));
        Assert.Equal((session.Name, ""), (info.Session, info.Fault));
        Assert.InRange(TimeSpan.FromMilliseconds(info.Expires - info.Epoch).TotalDays, 30, 30.1);
        Assert.Contains(info, (await _client.ListRecordingsAsync()).Recordings);
        TakeReader input = await _client.TakeAsync(id, refined: false, _folder["input"]);
        TakeReader refined = await _client.TakeAsync(id, refined: true, _folder["refined"]);
        Assert.Equal(Recorded.InputLines(8, "die"), File.ReadAllLines(input.FramesPath));
        Assert.Equal(read, File.ReadAllLines(refined.FramesPath));
        Assert.Equal((32, false, true), (input.Fps, input.Manifest.IsRefined, refined.Manifest.IsRefined));
        Assert.Equal("phrit", refined.Manifest.Source.GetProperty("refinedSkin").GetProperty("skin").GetString());
        Assert.Equal(Samples.Tetrahedron().Vertices, MeshReader.Read(input.MeshPaths["die"]).Vertices);
    }

    [Fact]
    public async Task EachPersonIsATakeInEitherEncoding()
    {
        string name = Samples.NewName(), longest = new('é', SessionName.MaxBytes / 2);
        (await _silo.Http.PutAsync($"sessions/{name}", new StringContent("""{"record": true}""")))
            .EnsureSuccessStatusCode();
        foreach ((string person, int frames) in new[] { ("", 2), ("Ann", 3), (longest, 4) })
        {
            for (int i = 0; i < frames; i++)
            {
                Headers headers = new() { { KafkaHeaders.Person, person.Utf8() } };
                await _silo.Kafka.SendAsync(
                    new() { Key = name.Utf8(), Value = Samples.Line(i).Utf8(), Headers = headers });
            }
        }

        RecordingInfo info = await _client.EndedAsync((await _silo.CloseAsync(name)).Recording.Id);
        Assert.Equal([("", 2L), ("Ann", 3L), (longest, 4L)], info.People.Select(p => (p.Name, p.Frames)));
        Assert.Equal(Recorded.InputLines(2), await _client.LinesAsync(info.Id, refined: false, ""));
        Assert.Equal(Recorded.InputLines(4), await _client.LinesAsync(info.Id, refined: false, longest));
        Assert.Equal(
            (await _silo.Kafka.ReadAsync(Topics.Refined, name, 9))
                .Select(answer => Recorded.Text(answer.Value)).Where(line => line.Contains("\"Ann\"")),
            await _client.LinesAsync(info.Id, refined: true, "Ann"));
        Assert.Equal(HttpStatusCode.BadRequest, await RefusalAsync(() => _client.LinesAsync(info.Id, true)));
        Assert.Equal(HttpStatusCode.NotFound, await RefusalAsync(() => _client.LinesAsync(info.Id, true, "ann")));
    }

    [Fact]
    public async Task CamerasKeepTheirViewsAndAResetClockStillMakesATake()
    {
        (TrackingSession session, string id) =
            await _client.OpenRecordedAsync(null, new() { Calibration = CameraSamples.Calibration });
        View[] views = [.. new SimulatedRig { Frames = 5 }.Film().SelectMany(frame => frame)];
        foreach ((double start, View view) in from start in new[] { 100.0, 0 } from view in views select (start, view))
        {
            Frame frame = CameraSamples.ToWire(view);
            frame.T += start;
            await session.SendAsync(frame);
        }

        string[] read = await session.FinishAsync();
        await _client.EndedAsync(id);

        // The reader refuses a frame or a view whose time does not rise.
        TakeReader input = await _client.TakeAsync(id, refined: false, _folder["input"]);
        Assert.Equal(Enumerable.Repeat(4, 10), input.Frames(withViews: true).Select(frame => frame.Views.Count));
        double[] times = [.. input.Frames().Select(frame => frame.Time)];
        Assert.Equal(1, times[5] - times[4], 1e-9);
        string[] refined = await _client.LinesAsync(id, refined: true);
        Assert.Equal(times, refined.Select(line => Recorded.Number(line, "t")));
        Assert.Equal(read[..5], refined[..5]);
    }

    [Fact]
    public async Task ANameThatIsOpenedAgainHasTwoRecordingsAndAnUnrecordedSessionNone()
    {
        string name = Samples.NewName();
        (TrackingSession first, string id) = await _client.OpenRecordedAsync(name);
        await first.SendAsync(0, 3);
        await first.FinishAsync();
        TrackingSession plain = await _client.OpenAsync(name);
        await plain.SendAsync(0, 4);
        Assert.Null((await plain.CloseAsync()).Recording);
        RecordingInfo second = await _client.RecordAsync(5, name);

        Assert.Equal(RecordingState.Complete, (await _client.EndedAsync(id)).State);
        Assert.Equal(
            [(second.Id, 5L), (id, 3L)],
            (await _client.ListRecordingsAsync()).Recordings
                .Where(r => r.Session == name).Select(r => (r.Id, r.Frames)));
    }

    [Fact]
    public async Task ARecordingThatIsDeletedMidwayStaysGoneAndItsSessionGoesOn()
    {
        (TrackingSession session, string id) = await _client.OpenRecordedAsync();
        await session.SendAsync(0, 10);
        await _client.UntilAsync(id, info => info.Frames > 0);
        await _client.DeleteRecordingAsync(id);
        await session.SendAsync(10, 10);
        Assert.Null(await session.RecordingAsync());
        Assert.Equal(20, (await session.FinishAsync()).Length);

        // This one follows it on the same partition.
        await _client.RecordAsync(1, session.Name);
        Assert.Empty(Directory.GetFileSystemEntries(_silo.RecordingsFolder, id, SearchOption.AllDirectories));
        Assert.Equal(HttpStatusCode.NotFound, await RefusalAsync(() => _client.DeleteRecordingAsync(id)));
    }

    [Theory]
    [InlineData("")]
    [InlineData("..")]
    [InlineData("a/b")]
    [InlineData("1-0123456789abcdef")]
    public async Task AnUnknownIdIsNotFound(string id) =>
        Assert.Equal(HttpStatusCode.NotFound, await RefusalAsync(() => _client.InspectRecordingAsync(id)));

    [Fact]
    public async Task TheCommandsRecordAReplayAndItsDownloadRefinesAsTheOriginalDoes()
    {
        _folder.Write("take/take.json", """{"fps": 32, "objects": {"die": "die.obj"}}""");
        _folder.Write("take/die.obj", Samples.Obj);
        _folder.Write("take/frames.jsonl", string.Join('\n', Recorded.InputLines(8, "die")));
        await using RunningSilo silo = await RunningSilo.StartAsync(
            TestSilo.Configure("Logging:LogLevel:Tracking=Warning", $"Recordings:Folder={_folder["store"]}"),
            null,
            default);
        string[] server = ["--server", $"{silo.Http}"];

        // A take may leave out a skeleton that has not changed. Replay's does, and a download has each as it was sent.
        string said = await RunAsync(
            0, ["replay", _folder["take"], "--record", "--omit", "skeleton", "-o", _folder["live"], .. server]);
        string id = Regex.Match(said, @"as (\d+-\w+)").Groups[1].Value;
        await RunAsync(0, ["recordings", "download", id, "-o", _folder["got"], .. server]);
        Assert.Matches($"^{id} .* complete +8 frames .* take-", await RunAsync(0, ["recordings", "list", .. server]));
        await RunAsync(0, "refine", _folder["take"], _folder["got/input"], "-o", _folder["offline"]);

        Assert.Equal(
            ["input", "refined"], Directory.GetFileSystemEntries(_folder["got"]).Select(Path.GetFileName).Order());
        Assert.Equal(Frames("live/take"), Frames("got/refined"));
        Assert.Equal(Frames("offline/take"), Frames("offline/input"));
        Assert.Contains("exists", await RunAsync(2, ["recordings", "download", id, "-o", _folder["got"], .. server]));
        await RunAsync(0, ["recordings", "delete", id, .. server]);
        Assert.Contains("no recording has that id", await RunAsync(2, ["recordings", "delete", id, .. server]));
        Assert.Empty(await RunAsync(0, ["recordings", "list", .. server]));

        string[] Frames(string take) => File.ReadAllLines(_folder[$"{take}/frames.jsonl"]);
    }

    private static async Task<HttpStatusCode?> RefusalAsync(Func<Task> call) =>
        (await Assert.ThrowsAsync<TrackingException>(call)).StatusCode;

    private static async Task<string> RunAsync(int status, params string[] arguments)
    {
        using StringWriter said = new();
        RootCommand root = [ReplayCommand.Create(), RecordingsCommand.Create(), RefineCommand.Create()];
        Assert.True(status == await ExitStatus.OfAsync(root.Parse(arguments), said, said, default), $"{said}");
        return $"{said}";
    }
}
