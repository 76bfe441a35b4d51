using System.Numerics;
using System.Runtime.InteropServices;
using System.Text.Json;
using System.Text.Json.Nodes;
using Tracking.Client;
using Tracking.Engine;
using Tracking.Engine.Cameras;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Skins;
using Tracking.Engine.Tests.Cameras;
using Tracking.Formats.Meshes;
using Tracking.Formats.Scenes;
using Tracking.Service.Tests.Cameras;
using Tracking.Service.Tests.Recordings;
using Tracking.Service.Tests.Sessions.Fakes;
using Tracking.Service.Tests.Support;
using Tracking.Sessions.Scenes;
using Tracking.Sessions.Wire;
using SessionList = Tracking.Contracts.V1.SessionList;

namespace Tracking.Service.Tests.Silo;

/// <summary>What the viewer is given. What it makes of that is tested in a browser.</summary>
public sealed class SceneTests(SharedSilo shared) : IClassFixture<SharedSilo>
{
    private static readonly Vector3[] Hand = [.. Samples.Frame(0).Hands[0].Keypoints.Select(point => point!.Value)];

    private readonly TestSilo _silo = shared.Silo;

    [Fact]
    public async Task AWatcherGetsEachFrameOnceBesideItsInput()
    {
        string name = Samples.NewName();
        await using TrackingSession session = await _silo.Client.OpenAsync(name);
        SceneBatch first = await WatchAsync(name, null);
        Assert.Equal(SkinModels.Shipped.Halo.Template.Indices, MemoryMarshal.Cast<byte, int>(first.Setup!.SkinFaces));

        foreach (int i in new[] { 0, 1, 2, 1, 3, 4, 5 })
        {
            await session.SendAsync(Samples.Wire(i));
        }

        await Wait.UntilAsync(async () => (await _silo.InspectAsync(name))!.Activity is { Rate: > 0, Latency: > 0 });
        Assert.Null((await session.CloseAsync()).Activity);
        SceneBatch all = await WatchAsync(name, first);
        Assert.Null(all.Setup);
        Assert.Equal(
            Enumerable.Range(0, 6).Select(i => Samples.Wire(i).Hands[0].Keypoints.ToArray()),
            all.Scenes.Select(scene => scene.Raw!.Hands[0].Keypoints));
        Assert.All(all.Scenes, scene => Assert.Equal(0, scene.Correction));
        Assert.Equal(("OutOfOrder", Samples.TimeOf(1)), (Assert.Single(all.Rejections).Code, all.Rejections[0].T));
        Assert.Empty((await WatchAsync(name, all)).Scenes);

        await using TrackingSession next = await _silo.Client.OpenAsync(name);
        Assert.True(await WatchAsync(name, all) is { Setup: not null, Scenes: [] });
    }

    [Fact]
    public async Task ARepeatedRejectionHidesNoOther()
    {
        string name = Samples.NewName();
        string[] lines = [Samples.Line(99), "{}", .. Enumerable.Range(0, 40).Select(i => Samples.Line(98 - i % 2))];
        await Task.WhenAll(lines.Select(line => _silo.Kafka.SendAsync(name.Utf8(), line.Utf8())));
        await Wait.UntilAsync(async () => (await _silo.InspectAsync(name))?.Rejected == 41);
        Assert.Equal(
            [("Invalid", 1), ("OutOfOrder", 40)],
            (await WatchAsync(name, null)).Rejections.Select(group => (group.Code, (int)group.Count)));
    }

    [Fact]
    public async Task FramesWithNoKeyAreCountedInTheList()
    {
        await Task.WhenAll(Enumerable.Range(0, 3).Select(i => _silo.Kafka.SendAsync(null, Samples.Line(i).Utf8())));
        await Wait.UntilAsync(async () =>
            SessionList.Parser.ParseJson(await _silo.Http.GetStringAsync("sessions?detail=true"))
                is { BadKeys: 3, BadKeyReason: "key: is missing; it must name the session" });
    }

    [Fact]
    public async Task ASessionWhoseFramesWaitHasALagEvenWithNoAnswer()
    {
        using SessionHost host = new();
        host.Broker.Send(8);
        host.Broker.LoseNext = true;
        await Assert.ThrowsAsync<IOException>(() => host.DeliverAsync());
        host.Clock.Advance(TimeSpan.FromSeconds(7));
        Assert.Equal((0, 7), (host.Status.Activity!.Rate, host.Status.Activity.Lag));

        await host.DeliverAsync();
        host.Clock.Advance(TimeSpan.FromSeconds(7));
        Assert.Equal((0, 0), (host.Status.Activity!.Rate, host.Status.Activity.Lag));
    }

    [Fact]
    public void PenetrationIsNotMeasuredWithNothingToMeasureAgainst() => Assert.Null(
        Paint(null, new(0, 0, [new(Side.Right, Hand)], [new("bare", RigidPose.Identity)])).Refined.Penetration);

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void EachVertexHasItsGapToAnObject(bool left)
    {
        // The underside of a large tetrahedron is the plane z = 0.01, which cuts through the fingers.
        const float Plane = 0.01f;
        Dictionary<string, ObjectMesh> meshes = new() { ["slab"] = Samples.Tetrahedron(0.9f).Prepare() };
        ObjectPose slab = new("slab", RigidPose.Identity with { Position = new(-0.2f, -0.1f, Plane) });
        Vector3[] keypoints = [.. Hand.Select(point => left ? point with { X = -point.X } : point)];
        RefinedFrame frame = new(0, 0, [new(left ? Side.Left : Side.Right, keypoints)], [slab]);

        SceneLayer layer = Paint(null, frame, meshes).Refined;
        SceneSkin skin = layer.Hands[0].Skin!;
        float[] gaps = [.. MemoryMarshal.Cast<byte, short>(skin.Offsets).ToArray().Chunk(3)
            .Select(offset => Plane - keypoints[0].Z - offset[2] * SceneSkin.OffsetUnit)];
        Assert.Equal(-gaps.Min(), layer.Penetration!.Value, 0.002);
        Assert.All(
            gaps.Zip(skin.Gaps),
            pair => Assert.Equal(Math.Clamp(pair.First, -0.0128, 0.0127), (sbyte)pair.Second * 1e-4, 0.0005));
    }

    [Theory]
    [InlineData(Side.Right, true, 0, 0)]
    [InlineData(Side.Left, true, 0, 0)]
    [InlineData(Side.Right, true, 0.002f, 0.002f)]
    [InlineData(Side.Right, false, 0, 0.006f)]
    public void OnlyARefinedSkinThatTouchesAnObjectIsFlattened(Side side, bool touches, float published, float shown)
    {
        Vector3[] keypoints = [.. Hand.Select(point => side == Side.Left ? point with { X = -point.X } : point)];
        RefinedHand hand = new(side, keypoints);
        SceneSkin free = Paint(null, new(0, 0, [hand], [])).Refined.Hands[0].Skin!;
        float top = keypoints[0].Z
            + SceneSkin.OffsetUnit * MemoryMarshal.Cast<byte, short>(free.Offsets).ToArray().Chunk(3).Max(v => v[2]);

        // The skin is 6 mm inside the underside of a large tetrahedron, which is turned about its normal.
        Quaternion turn = Quaternion.CreateFromAxisAngle(Vector3.UnitZ, MathF.PI);
        ObjectPose slab = new("slab", new(new(0.2f, 0.35f, top - 0.006f), turn));
        (hand.Penetration, hand.Contacts) = (published, touches ? [new("slab", [HandPart.Index])] : []);
        Comparison both = new Comparer().Add(new(0, 0, [hand], [slab])
        {
            Input = new(0, [new(side, [.. keypoints.Cast<Vector3?>()])], [slab]),
        })!;

        Scene scene = Paint(both.Raw, both.Refined, new() { ["slab"] = Samples.Tetrahedron(0.9f).Prepare() });
        Assert.Equal(0.006, scene.Raw!.Penetration!.Value, 0.0005);
        Assert.Equal(shown, scene.Refined.Penetration!.Value, 0.0005);
    }

    [Theory]
    [InlineData(0.01f, 0.008f, 0.03f)]
    [InlineData(0.2f, 0, 0)]
    public void HandsAreMeasuredAgainstEachOther(float apart, float least, float most)
    {
        Vector3[] mirrored = [.. Hand.Select(point => point with { X = -point.X, Z = point.Z + apart })];
        RefinedFrame frame = new(0, 0, [new(Side.Right, Hand), new(Side.Left, mirrored)], []);
        Assert.InRange(Paint(null, frame).Refined.Penetration!.Value, least, most);
    }

    [Theory]
    [InlineData(3, true)]
    [InlineData(4, false)]
    public void ARawHandBorrowsOnlyAFewKeypointsForItsSkin(int missing, bool hasSkin)
    {
        Vector3?[] seen = [.. Hand.Select((point, k) => k < missing ? null : (Vector3?)point + 0.02f * Vector3.UnitZ)];
        Scene scene = Paint(new(0, [new(Side.Right, seen)], []), new(0, 0, [new(Side.Right, Hand)], []));
        SceneHand raw = scene.Raw!.Hands[0];
        Assert.Equal(((1 << missing) - 1, hasSkin), (raw.Doubtful, raw.Skin is not null));
        Assert.Equal(0.02, scene.Correction!.Value, 1e-6);
    }

    [Fact]
    public void AFastStreamIsThinnedAndKeepsItsKeyPoses()
    {
        Comparer comparer = new();
        Comparison[] shown = [.. Enumerable.Range(0, 12)
            .Select(i => new RefinedFrame(i, i / 120.0, [new(Side.Left, Hand) { IsKeyPose = i == 4 }], []))
            .Select(frame => comparer.Add(frame.ToWire(faces: false).ToEngine([])))
            .OfType<Comparison>()];
        Assert.Equal(
            [(0, false), (3, false), (6, true), (9, false)],
            shown.Select(one => ((int)one.Refined.Index, one.Refined.Hands[0].IsKeyPose)));
    }

    [Theory]
    [InlineData(2400, 2400)]
    [InlineData(2401, 1201)]
    [InlineData(24_000, 2400)]
    public void ALongTakeIsThinnedToWhatABrowserCanKeep(int frames, int shown)
    {
        Comparer comparer = new(frames);
        Assert.Equal(shown, Enumerable.Range(0, frames).Count(i => comparer.Add(new(i, i / 30.0, [], [])) is not null));
    }

    [Fact]
    public async Task ARecordingOfARigIsPlayedBesideItsInputWithItsCamerasErrors()
    {
        (TrackingSession session, string id) =
            await _silo.Client.OpenRecordedAsync(null, new() { Calibration = CameraSamples.Calibration });
        foreach (View view in new SimulatedRig { Frames = 5 }.Film().SelectMany(views => views))
        {
            await session.SendAsync(CameraSamples.ToWire(view));
        }

        await session.FinishAsync();
        await _silo.Client.EndedAsync(id);
        JsonNode[] events = [.. (await _silo.Http.GetStringAsync($"recordings/{id}/scenes")).TrimEnd().Split('\n')
            .Select(line => JsonNode.Parse(line)!)];
        Assert.Equal(4, events[0]["setup"]!["cameras"]!.AsArray().Count);
        Assert.Equal(
            [true, true, true, true],
            events[0]["take"]!["cameraReports"]!.AsArray()[^1]!["cameras"]!.AsArray()
                .Select(camera => (float)camera!["error"]! is >= 0 and < 5));
        Assert.Equal(
            Enumerable.Range(0, 5).Select(i => (i, 1)),
            events[1..^1].Select(e => ((int)e["scene"]!["index"]!, e["scene"]!["raw"]!["hands"]!.AsArray().Count)));
        Assert.True((bool)events[^1]["end"]!);
    }

    [Fact]
    public void TheEventOfASkippedFrameIsShownOnceWithTheNext()
    {
        Comparer comparer = new();
        GraspEvent release = new(GraspEventKind.Release, Side.Left, "mug");
        Assert.Equal(
            [[], [], [new SceneEvent(Grasp: false, Left: true, "mug")], []],
            Enumerable.Range(0, 12)
                .Select(i => comparer.Add(new RefinedFrame(i, i / 120.0, [], []) { Events = i == 4 ? [release] : [] }))
                .OfType<Comparison>()
                .Select(shown => Paint(null, shown.Refined).Events));
    }

    private static Scene Paint(InputFrame? raw, RefinedFrame refined, Dictionary<string, ObjectMesh>? meshes = null) =>
        new ScenePainter(new RefinerOptions(), meshes ?? []).Paint(new(raw, refined, null, null));

    private async Task<SceneBatch> WatchAsync(string name, SceneBatch? last) => JsonSerializer.Deserialize<SceneBatch>(
        await _silo.Http.GetStringAsync($"sessions/{name}/scenes?epoch={last?.Epoch ?? 0}&after={last?.After ?? 0}"),
        Scene.Json)!;
}
