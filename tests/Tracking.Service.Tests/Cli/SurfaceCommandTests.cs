using System.CommandLine;
using System.Globalization;
using System.Numerics;
using System.Text.Json;
using System.Text.Json.Nodes;
using Tracking.Cli;
using Tracking.Cli.Authoring;
using Tracking.Cli.Files;
using Tracking.Cli.Refining;
using Tracking.Cli.Streaming;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Skins;
using Tracking.Engine.Skins.Phrit;
using Tracking.Formats.Meshes;
using Tracking.Formats.Profiles;
using Tracking.Service.Tests.Support;
using Tracking.Silo;
using Tracking.Training.Interactions;
using Tracking.Training.Surfaces;

namespace Tracking.Service.Tests.Cli;

public sealed class SurfaceCommandTests : IDisposable
{
    private static readonly Vector3[] Right =
        new PosedHand(HandShape.Default.Scaled(1.1f), RandomHands.Spread).Keypoints;
    private static readonly Vector3[] Left = Array.ConvertAll(Right, Mirrored);

    private readonly ScratchFolder _folder = new();

    public SurfaceCommandTests()
    {
        Directory.CreateDirectory(_folder["take"]);
        File.WriteAllText(_folder["take/take.json"], """{"fps": 30}""");
        File.WriteAllLines(_folder["take/frames.jsonl"], [
            $$"""{"t": 0, "hands": [{{Hand("left", Left)}}]}""",
            """{"t": 0.03}""",
            $$"""{"t": 0.06, "hands": [{{Hand("right", [.. Right[..^1], Vector3.One])}}]}""",
        ]);
    }

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("hand.obj", 3996, 3996, "--skin", "halo")]
    [InlineData("hand.ply", 15984, 15984, "--resolution", "2")]
    [InlineData("hand.glb", 12000, 20000, "--voxel", "3")]
    public async Task MeshWritesALeftHandWoundOutward(string name, int fewest, int most, params string[] flags)
    {
        Assert.Equal(
            0, (await RunAsync(["mesh", _folder["take"], "--frame", "0", "-o", _folder[name], .. flags])).Status);
        TriangleMesh mesh = MeshReader.Read(_folder[name]);
        Bvh skin = new(mesh);
        Assert.InRange(mesh.TriangleCount, fewest, most);
        Assert.All(Left.Where((_, k) => k % 4 != 0), joint => Assert.Equal(1, skin.Winding(joint), 0.1));
    }

    [Theory]
    [InlineData("no frame 3 among its 3", "3", "hand.obj")]
    [InlineData("frame 1 has no hand", "1", "hand.obj")]
    [InlineData("wild keypoints", "2", "hand.obj")]
    [InlineData("must end in .obj", "0", "hand.stl")]
    [InlineData("--skin: expected halo or phrit", "0", "hand.obj", "--skin", "mano")]
    [InlineData("--resolution: only the phrit", "0", "hand.obj", "--skin", "halo", "--resolution", "2")]
    [InlineData("--resolution: expected", "0", "hand.obj", "--resolution", "4")]
    [InlineData("--voxel must be", "0", "hand.obj", "--voxel", "0.001")]
    [InlineData("--voxel is for", "0", "hand.obj", "--voxel", "1", "--skin", "phrit")]
    public Task MeshNamesWhatIsWrong(string cause, string frame, string name, params string[] flags) =>
        AssertRefusedAsync(cause, name, ["mesh", _folder["take"], "--frame", frame, .. flags]);

    [Fact]
    public async Task AProfileFromALeftHandsScanGivesThatHandsSkin()
    {
        float[] shape = Builds.Draw(new Random(5));
        Vector3[] scan = [.. PhritSkin.Of(SkinModels.Shipped.Phrit, 1, shape).MeshOf(Right).Vertices.Select(Mirrored)];
        string profile = _folder["me.json"];
        Assert.Equal(0, (await RunAsync([.. Personalize(scan, Hand("left", Left)), "-o", profile])).Status);
        Assert.Equal(1.1, ProfileFile.Read(profile).Skeleton.Scale, 0.02);

        async Task<float> DistanceAsync(params string[] flags)
        {
            await RunAsync(["mesh", _folder["take"], "--frame", "0", "-o", _folder["hand.ply"], .. flags]);
            Bvh skin = new(MeshReader.Read(_folder["hand.ply"]));
            return scan.Average(point => skin.Nearest(point, 1, out NearestPoint nearest) ? nearest.Distance : 1);
        }

        Assert.InRange(await DistanceAsync("--profile", profile), 0, 0.6f * await DistanceAsync("--skin", "phrit"));
    }

    [Fact]
    public async Task RefinePublishesTheSkinThatPersonalizeMeasuresAndWrites()
    {
        // The tracker's joints lie 4 mm behind those of this skin, which is not PHRIT's.
        Vector3[] joints = [.. Right.Select((point, k) => k % 4 == 0 ? point : point + 0.004f * Vector3.UnitZ)];
        Vector3[] scan =
        [
            .. SkinModels.Shipped.Halo.MeshOf(joints).Sample(3000, 1).Select(at => Mirrored(at.Position))
                .Where(point => point.Y > 0.002f),
        ];
        (int status, string said) = await RunAsync(
            [.. Personalize(scan, Hand("left", Left)), "-o", _folder["me.json"], "--mesh", _folder["me.ply"]]);
        Assert.Equal(0, status);
        File.WriteAllLines(_folder["take/frames.jsonl"], File.ReadAllLines(_folder["take/frames.jsonl"])[..1]);
        await RunAsync(["refine", _folder["take"], "--surface", "--profile", _folder["me.json"], "-o", _folder["a"]]);

        JsonNode hand = JsonNode.Parse(File.ReadAllText(_folder["a/take/frames.jsonl"]))!["hands"]![0]!;
        static Vector3[] Points(JsonNode? list) => [.. list.Deserialize<float[][]>()!.Select(xyz => new Vector3(xyz))];
        TriangleMesh written = MeshReader.Read(_folder["me.ply"]);
        Vector3[] published = Points(hand["surface"]!["vertices"]);
        Bvh skin = new(written with { Vertices = published });
        float distance = scan.Average(point => skin.Nearest(point, 1, out NearestPoint on) ? on.Distance : 1);
        Assert.InRange(published.Zip(written.Vertices, Vector3.Distance).Max(), 0, 2e-4);
        Assert.InRange(Points(hand["keypoints"]).Zip(Left, Vector3.Distance).Max(), 0, 0.001);
        Assert.InRange(distance, 0, 5e-4);
        string printed = said[(said.IndexOf("scan is ", StringComparison.Ordinal) + 8)..].Split(' ')[0];
        Assert.Equal(1000 * distance, float.Parse(printed, CultureInfo.InvariantCulture), 0.03);
    }

    [Theory]
    [InlineData("no hand fits it", true)]
    [InlineData("no open hand was found", false)]
    public Task ABoxIsNoHand(string cause, bool withKeypoints)
    {
        Vector3 half = new(0.05f, 0.1f, 0.012f), centre = new(0, 0.1f, 0.015f);
        TriangleMesh box = new GeneratedObject(
            at => DistanceShapes.Extrude(
                DistanceShapes.Rectangle(new(at.X, at.Z), new(half.X, half.Z), 0.002f), at.Y, half.Y, 0.002f),
            half,
            half.Z).ToMesh();
        string[] arguments =
            Personalize([.. box.Sample(4000, 1).Select(at => at.Position + centre)], Hand("right", Right));
        return AssertRefusedAsync(cause, "me.json", withKeypoints ? arguments : arguments[..2]);
    }

    [Fact]
    public async Task ASessionWithAProfilePublishesWhatRefineDoes()
    {
        string profile = _folder["me.json"];
        using (FileStream file = File.Create(profile))
        {
            HandProfile person = HandProfile.Of(Right, Builds.Draw(new Random(1)), SkinModels.Shipped.Phrit.Id);
            ProfileFile.Write(file, person with { Offsets = [.. Right.Select(point => 0.02f * point)] });
        }

        await using RunningSilo silo =
            await RunningSilo.StartAsync(TestSilo.Configure("Logging:LogLevel:Tracking=Warning"), null, default);
        File.WriteAllLines(_folder["take/frames.jsonl"], File.ReadAllLines(_folder["take/frames.jsonl"])[..1]);
        string[] same = [_folder["take"], "--surface", "--resolution", "2", "--profile", profile, "-o"];
        Assert.Equal(0, (await RunAsync(["replay", "--server", $"{silo.Http}", .. same, _folder["a"]])).Status);
        Assert.Equal(0, (await RunAsync(["refine", "--live", .. same, _folder["b"]])).Status);
        string line = File.ReadAllText(_folder["a/take/frames.jsonl"]);
        Assert.Equal(File.ReadAllText(_folder["b/take/frames.jsonl"]), line);
        JsonArray published = JsonNode.Parse(line)!["hands"]![0]!["surface"]!["vertices"]!.AsArray();
        Assert.Equal(7994, published.Count);

        // An export has that skin too, unless a flag chooses another.
        foreach (string take in new[] { _folder["a/take"], _folder["b/take"] })
        {
            await RunAsync(["export", take, "-o", _folder["skin.ply"]]);
            Vector3[] exported = MeshReader.Read(_folder["skin/frame_000000.ply"]).Vertices;
            Assert.Equal(published.Count, exported.Length);
            IEnumerable<Vector3> expected = published.Select(vertex => new Vector3(vertex.Deserialize<float[]>()));
            Assert.InRange(expected.Zip(exported, Vector3.Distance).Average(), 0, 1e-4);
        }

        await RunAsync(["export", _folder["b/take"], "--skin", "halo", "-o", _folder["skin.ply"]]);
        Assert.Equal(3996, MeshReader.Read(_folder["skin/frame_000000.ply"]).TriangleCount);
    }

    [Theory]
    [InlineData("share one frame, in metres", 1000, 1, "right")]
    [InlineData("looks like millimetres", 1, 1000, "right")]
    [InlineData("check \"side\"", 1, 1, "left")]
    public Task PersonalizeNamesWhatIsWrong(string cause, float scanUnit, float keypointUnit, string side) =>
        AssertRefusedAsync(cause, "me.json", Personalize(
            [.. SkinModels.Shipped.Halo.MeshOf(Right).Vertices.Select(point => point * scanUnit)],
            Hand(side, [.. Right.Select(point => point * keypointUnit)])));

    [Theory]
    [InlineData("version", "3", "needs a newer Tracking")]
    [InlineData("model", "\"0123\"", "model: made for other PHRIT weights")]
    [InlineData("shape", "[1]", "shape: expected 20, found 1")]
    [InlineData("lengths", "[33, 31, 27, 38, 24, 23, 42, 27, 25, 38, 26, 24, 29, 21, 21]", "lengths[0]: 33 m")]
    [InlineData("offsets", "[0, 0, 0]", "offsets: expected 63 numbers")]
    [InlineData("bases", "null", "bases: expected a list")]
    public Task AFaultyProfileIsNamed(string field, string value, string cause)
    {
        using MemoryStream good = new();
        ProfileFile.Write(good, HandProfile.Of(Right, new float[PhritModel.ShapeSize], SkinModels.Shipped.Phrit.Id));
        JsonNode profile = JsonNode.Parse(good.ToArray())!;
        profile[field] = JsonNode.Parse(value);
        File.WriteAllText(_folder["me.json"], profile.ToJsonString());
        return AssertRefusedAsync(
            cause, "hand.obj", ["mesh", _folder["take"], "--frame", "0", "--profile", _folder["me.json"]]);
    }

    private static Vector3 Mirrored(Vector3 point) => point with { X = -point.X };

    private static string Hand(string side, Vector3[] points) =>
        JsonSerializer.Serialize(new { side, keypoints = points.Select(point => new[] { point.X, point.Y, point.Z }) });

    private static async Task<(int Status, string Said)> RunAsync(string[] arguments)
    {
        RootCommand root =
            [MeshCommand.Create(), PersonalizeCommand.Create(), RefineCommand.Create(), ReplayCommand.Create()];
        root.Add(ExportCommand.Create());
        using StringWriter said = new();
        return (await ExitStatus.OfAsync(root.Parse(arguments), said, said, default), said.ToString());
    }

    private async Task AssertRefusedAsync(string cause, string output, string[] arguments)
    {
        (int status, string said) = await RunAsync([.. arguments, "-o", _folder[output]]);
        Assert.Contains(cause, said, StringComparison.Ordinal);
        Assert.Equal((ExitStatus.BadInput, false), (status, File.Exists(_folder[output])));
    }

    private string[] Personalize(Vector3[] cloud, string hand)
    {
        File.WriteAllLines(_folder["scan.obj"], cloud.Select(point => $"v {point.X} {point.Y} {point.Z}"));
        File.WriteAllText(_folder["keypoints.json"], hand);
        return ["personalize", _folder["scan.obj"], "--keypoints", _folder["keypoints.json"]];
    }
}
