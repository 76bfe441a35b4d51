using System.CommandLine;
using System.Numerics;
using System.Text.Json.Nodes;
using Tracking.Cli;
using Tracking.Cli.Authoring;
using Tracking.Cli.Evaluation;
using Tracking.Cli.Files;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Skins;
using Tracking.Engine.Skins.Phrit;
using Tracking.Formats.Meshes;
using Tracking.Formats.Profiles;
using Tracking.Formats.Takes;
using Tracking.Service.Tests.Support;
using Tracking.Training.Interactions;

namespace Tracking.Service.Tests.Cli;

public sealed class AuthoringCommandTests : IDisposable
{
    private const string Header = """{"version": 1, "fps": 10}""";
    private const string Hand = """
        {"side": "left", "position": [0.5, 0, 0], "rotation": [0, 0, 0, 1], "thumb": [0, 0, 0, 0, 0],
        "index": [0, 0, 0, 0], "middle": [0, 0, 0, 0], "ring": [0, 0, 0, 0], "little": [0, 0, 0, 0]}
        """;

    private static readonly string Key = $$"""{"after": 0.5, "hands": [{{Hand.ReplaceLineEndings(" ")}}]}""";

    private readonly ScratchFolder _folder = new();

    public AuthoringCommandTests()
    {
        WriteBall("ball.obj", 0.03f);
        WriteBall("larger.obj", 0.036f);
    }

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task GraspsBecomeKeyPosesThatPlayInAnyOrder()
    {
        await SucceedAsync("grasp", "@ball.obj", "-n", "2", "--left", "-o", "@grasps");
        await SucceedAsync("keyposes", "@grasps", "-o", "@keys/both.jsonl");
        string[] lines = await File.ReadAllLinesAsync(_folder["keys/both.jsonl"]);
        await File.WriteAllLinesAsync(_folder["keys/swapped.jsonl"], [lines[0], lines[2], "", lines[1]]);
        await SucceedAsync("animate", "@keys/swapped.jsonl", "@keys/both.jsonl", "--fps", "4", "-o", "@montage");

        (InputFrame[] grasps, InputFrame[] montage) = (Read("grasps"), Read("montage"));
        Assert.Equal(Enumerable.Range(0, 9).Select(i => i / 4.0), montage.Select(frame => frame.Time));
        Assert.All([(0, 1), (2, 0), (4, 0), (8, 1)], at => Assert.InRange(
            Apart(montage[at.Item1], grasps[at.Item2]), 0, 0.003f));
        Assert.True(File.Exists(new TakeReader(_folder["montage"]).MeshPaths["ball"]));
        await SucceedAsync("export", "@montage", "-o", "@montage.glb");
    }

    [Fact]
    public async Task MovingAnObjectCarriesAHandThatIsPlacedOnIt()
    {
        await SucceedAsync("grasp", "@ball.obj", "-n", "1", "--left", "-o", "@grasps");
        await SucceedAsync("keyposes", "@grasps", "--relative", "-o", "@keys.jsonl");
        string[] lines = await File.ReadAllLinesAsync(_folder["keys.jsonl"]);
        JsonNode moved = JsonNode.Parse(lines[1])!;
        moved["objects"]![0]!["position"] = new JsonArray(0.15, 0, 0);
        moved["objects"]![0]!["rotation"] = new JsonArray(0, 0, 0.7071, 0.7071);
        await File.AppendAllLinesAsync(_folder["keys.jsonl"], [moved.ToJsonString()]);

        string said = await SucceedAsync("animate", "@keys.jsonl", "-o", "@carried");
        Assert.DoesNotContain("warning", said, StringComparison.Ordinal);
        Assert.Equal(2, (int)JsonNode.Parse(lines[0])!["version"]!);
        Assert.All(Read("grasps")[0].Hands[0].Keypoints.Zip(Read("carried")[^1].Hands[0].Keypoints), at =>
            Assert.InRange(
                Vector3.Distance(new(0.15f - at.First!.Value.Y, at.First.Value.X, at.First.Value.Z), at.Second!.Value),
                0,
                0.002f));

        // While the ball is at the origin, the same numbers place the hand in the world.
        moved["hands"]![0]!.AsObject().Remove("on");
        await File.WriteAllLinesAsync(_folder["left.jsonl"], [.. lines, moved.ToJsonString()]);
        Assert.Matches(
            @"key 2 \(.*left\.jsonl:3\) moves a held object by 150 mm and leaves the left hand behind",
            await SucceedAsync("animate", "@left.jsonl", "-o", "@left"));
    }

    [Fact]
    public async Task AKeyInsideAnObjectIsNamed()
    {
        const string Ball = """ "objects": [{"id": "a", "position": [0.5, 0.06, 0], "rotation": [0, 0, 0, 1]}]}""";
        await File.WriteAllLinesAsync(
            _folder["keys.jsonl"],
            ["""{"version": 1, "fps": 10, "objects": {"a": "ball.obj"}}""", Key, "", $"{Key[..^1]},{Ball}"]);
        Assert.Matches(
            @"^tracking: warning: key 2 \(.*keys\.jsonl:4\) is not reached: .* the left hand stops \d\d mm",
            await SucceedAsync("animate", "@keys.jsonl", "-o", "@out"));
    }

    [Fact]
    public async Task TransferSwapsTheMeshAndEvalScoresIt()
    {
        await SucceedAsync("grasp", "@ball.obj", "-n", "2", "-o", "@grasps");
        await SucceedAsync("transfer", "@grasps", "--to", "@larger.obj", "--same-frame", "-o", "@moved");
        Assert.Equal(
            await File.ReadAllBytesAsync(_folder["larger.obj"]),
            await File.ReadAllBytesAsync(new TakeReader(_folder["moved"]).MeshPaths["ball"]));
        Assert.All(Read("moved"), frame => Assert.InRange(
            frame.Hands[0].Keypoints.Min(point => point!.Value.Length()), 0.034f, 0.048f));

        Assert.Matches(
            @"grasps on larger +100\.0 +0\.\d\d .*\s+all",
            await SucceedAsync("eval", "transfer", "@grasps", "--to", "@ball.obj", "@larger.obj"));
        Assert.Matches(
            @"closed and resolved +0\.\d\d +0\.\d\d +0\.\d\d +100\.0",
            await SucceedAsync("eval", "grasps", "@ball.obj", "-n", "2"));
        await RefuseAsync(
            "--object must name one of its objects: \"ball\"",
            "transfer", "@grasps", "--to", "@ball.obj", "--object", "cup");
    }

    [Theory]
    [InlineData(0.03f, "grasp", "@ball.obj", "-n", "1")]
    [InlineData(0.036f, "transfer", "@grasps", "--to", "@larger.obj", "--same-frame")]
    [InlineData(0.03f, "animate", "@keys.jsonl")]
    public async Task AProfilesSmallThickHandHoldsTheBallWithItsOwnSkin(float radius, params string[] arguments)
    {
        HandProfile profile = HandProfile.Of(
            new PosedHand(HandShape.Default.Scaled(0.85f), HandPose.Relaxed).Keypoints,
            [2.5f, 2.5f, .. new float[PhritModel.ShapeSize - 2]],
            SkinModels.Shipped.Phrit.Id);
        using (FileStream file = File.Create(_folder["me.json"]))
        {
            ProfileFile.Write(file, profile);
        }

        await SucceedAsync("grasp", "@ball.obj", "-n", "1", "-o", "@grasps");
        await SucceedAsync("keyposes", "@grasps", "-o", "@keys.jsonl");
        await SucceedAsync([.. arguments, "--profile", "@me.json", "--surface", "-o", "@mine"]);

        RefinedHand hand = new TakeReader(_folder["mine"]).RefinedFrames().Single().Hands[0];
        Vector3[] skin = hand.Surface!.Vertices, touching = [.. skin.Where(at => at.Length() < radius + 0.003f)];
        Assert.Equal(0.85f * 0.042f, Vector3.Distance(hand.Keypoints[9], hand.Keypoints[10]), 1e-4f);
        Assert.InRange(skin.Min(at => at.Length()) - radius, -0.001f, 0.002f);
        Assert.InRange(touching.Max(a => touching.Max(b => Vector3.Distance(a, b))), 1.7f * radius, 1);

        // The take names the profile, so an export has the same skin.
        await SucceedAsync("export", "@mine", "-o", "@skin.ply");
        Vector3[] exported = MeshReader.Read(_folder["skin/frame_000000.ply"]).Vertices;
        Assert.InRange(skin.Zip(exported, Vector3.Distance).Average(), 0, 1e-4);
    }

    [Fact]
    public async Task AKeyWrittenByHandIsALeftHandWhereItSays()
    {
        await File.WriteAllLinesAsync(_folder["keys.jsonl"], [Header, Key]);
        await SucceedAsync("animate", "@keys.jsonl", "-o", "@still");
        Vector3?[] hand = Assert.Single(Read("still")).Hands[0].Keypoints;
        Assert.InRange(Vector3.Distance(hand[0]!.Value, new(0.5f, 0, 0)), 0, 0.001f);
        Assert.True(hand[4]!.Value.X < 0.5f && hand[12]!.Value.Y > 0.18f);
    }

    [Theory]
    [InlineData("\"version\": 1", "\"version\": 3", "keys.jsonl:1: version: 3 needs a newer Tracking")]
    [InlineData("\"version\": 1, ", "", "keys.jsonl:1: version: missing; the first line must be the header")]
    [InlineData("\"fps\": 10", "\"fps\": 0", "fps: must be from 0.1")]
    [InlineData("\"fps\": 10", "\"fps\": 10, \"objects\": {\"a\": \"gone.obj\"}", "gone.obj")]
    [InlineData(
        "\"fps\": 10", "\"fps\": 10, \"skeletons\": {\"left\": {\"bases\": [1]}}",
        "skeletons.left.bases: expected 15")]
    [InlineData("\"after\": 0.5", "\"after\": -1", "keys.jsonl:2: after: must be more than 0")]
    [InlineData("\"after\": 0.5", "\"after\": 3000", "span 30,001 frames")]
    [InlineData("\"after\": 0.5", "\"version\": 1", "keys.jsonl:2: a second header")]
    [InlineData(
        "\"ring\": [0, 0, 0, 0]", "\"ring\": [0, 0, 170, 0]", "hands[0].ring[2]: this joint goes from -15 to 115")]
    [InlineData("\"ring\": [0, 0, 0, 0]", "\"ring\": [0]", "hands[0].ring: expected 4 numbers, found 1")]
    [InlineData("\"side\"", "\"on\": \"cup\", \"side\"", "hands[0].on: this key has no object \"cup\"")]
    [InlineData("[0, 0, 0, 1]", "[0, 0, 0, 0]", "hands[0]: rotation: its length is 0")]
    public async Task AnimateNamesTheFaultOfAnEditedFile(string good, string bad, string cause)
    {
        await File.WriteAllTextAsync(
            _folder["keys.jsonl"], $"{Header}\n{Key}\n{Key}".Replace(good, bad, StringComparison.Ordinal));
        await RefuseAsync(cause, "animate", "@keys.jsonl");
    }

    [Fact]
    public async Task JoinedFilesMayNotGiveOneIdTwoMeshes()
    {
        foreach (string name in new[] { "ball", "larger" })
        {
            await File.WriteAllLinesAsync(
                _folder[$"{name}.jsonl"],
                [$$$"""{"version": 1, "fps": 10, "objects": {"a": "{{{name}}}.obj"}}""", Key]);
        }

        await RefuseAsync("larger.jsonl:1: objects.a: an earlier file", "animate", "@ball.jsonl", "@larger.jsonl");
    }

    [Theory]
    [InlineData("--count must be from 1", "grasp", "@ball.obj", "-n", "0")]
    [InlineData("--near must be three numbers", "grasp", "@ball.obj", "--near", "1,2")]
    [InlineData("--near is 0.97 m from the mesh", "grasp", "@ball.obj", "--near", "-1,0,0")]
    [InlineData("no grasp holds it as asked", "grasp", "@ball.obj", "--up", "z", "--approach", "z", "--grip", "power")]
    [InlineData("for objects up to 0.6 m", "grasp", "@huge.obj")]
    [InlineData("`tracking train grasp` makes it", "grasp", "@ball.obj", "--models", "@nothing")]
    [InlineData("--up must be x, y, z", "transfer", "@take", "--to", "@ball.obj", "--up", "0,0,0")]
    [InlineData("cannot be used with each other", "transfer", "@take", "--to", "x", "--same-frame", "--any-way-up")]
    [InlineData("--bandwidth must be from", "keyposes", "@take", "--bandwidth", "0")]
    [InlineData("no frame has a hand", "keyposes", "@take")]
    [InlineData("`tracking keyposes` makes one", "animate", "@take")]
    public async Task BadInputIsRefused(string cause, params string[] arguments)
    {
        WriteBall("huge.obj", 0.5f);
        Directory.CreateDirectory(_folder["take"]);
        await File.WriteAllTextAsync(_folder["take/take.json"], """{"fps": 30}""");
        await File.WriteAllTextAsync(_folder["take/frames.jsonl"], """{"t": 0}""");
        await RefuseAsync(cause, arguments);
    }

    private static float Apart(InputFrame a, InputFrame b) =>
        a.Hands[0].Keypoints.Zip(b.Hands[0].Keypoints, (p, q) => Vector3.Distance(p!.Value, q!.Value)).Max();

    private InputFrame[] Read(string take) => [.. new TakeReader(_folder[take]).Frames()];

    private void WriteBall(string name, float radius)
    {
        TriangleMesh ball = new GeneratedObject(point => point.Length() - 0.03f, new(0.03f), 0.03f).ToMesh();
        using FileStream file = File.Create(_folder[name]);
        ObjWriter.Write(file, ball with { Vertices = [.. ball.Vertices.Select(vertex => vertex * radius / 0.03f)] });
    }

    // An argument that starts with @ is a path in the scratch folder.
    private async Task<(int Status, string Said)> RunAsync(string[] arguments)
    {
        RootCommand root =
        [
            GraspCommand.Create(), TransferCommand.Create(), KeyPosesCommand.Create(), AnimateCommand.Create(),
            ExportCommand.Create(), EvalCommand.Create(),
        ];
        using StringWriter said = new();
        ParseResult parse = root.Parse([.. arguments.Select(word => word[0] == '@' ? _folder[word[1..]] : word)]);
        return (await ExitStatus.OfAsync(parse, said, said, default), said.ToString());
    }

    private async Task<string> SucceedAsync(params string[] arguments)
    {
        (int status, string said) = await RunAsync(arguments);
        Assert.True(status == ExitStatus.Done, said);
        return said;
    }

    private async Task RefuseAsync(string cause, params string[] arguments)
    {
        (int status, string said) = await RunAsync([.. arguments, "-o", "@output"]);
        Assert.Contains(cause, said, StringComparison.Ordinal);
        Assert.Equal((ExitStatus.BadInput, false), (status, Path.Exists(_folder["output"])));
    }
}
