using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Engine.Tests.Geometry;
using Tracking.Formats;
using Tracking.Formats.Meshes;
using Tracking.Formats.Takes;

namespace Tracking.Engine.Tests.Formats.Takes;

public sealed class TakeTests : IDisposable
{
    private const string Plain = """{"fps":30}""", OneFrame = """{"t":0}""";

    private readonly string _root = RealPath.Of(Directory.CreateTempSubdirectory().FullName);

    public void Dispose() => Directory.Delete(_root, recursive: true);

    [Theory]
    [InlineData("{\n\"fps\": 30,\n}", OneFrame, "take.json:3: not valid JSON")]
    [InlineData("{}", OneFrame, "take.json: fps: missing")]
    [InlineData("""{"fps":0}""", OneFrame, "take.json: fps: must be more than 0")]
    [InlineData("""{"formatVersion":2}""", OneFrame, "take.json: formatVersion: 2 needs a newer Tracking")]
    [InlineData("""{"fps":30,"objects":{"mug":3}}""", OneFrame, "take.json: objects.mug: expected a string")]
    [InlineData("""{"fps":30,"note":"\ud800"}""", OneFrame, "take.json: a string holds half")]
    [InlineData(Plain, "\n", "frames.jsonl: no frames")]
    [InlineData(Plain, OneFrame + "\n\n" + OneFrame, "frames.jsonl:3: t: 0 repeats")]
    [InlineData(Plain, OneFrame + "\n{\"t\":", "frames.jsonl:2: the JSON ends too soon")]
    [InlineData(Plain, "{\"t\":0}\n{\"t\":33}\n{\"t\":67}\n{\"t\":100}\n{\"t\":133}",
        "frames.jsonl: t: frames are at least 33 apart")]
    public void FaultsNameTheFileAndLine(string manifest, string frames, string message) => Assert.StartsWith(
        At("take", message), Assert.Throws<InputException>(() => Take("take", manifest, frames).Survey()).Message);

    [Fact]
    public void ASurveyCountsFramesAndFindsObjectsWithoutMesh()
    {
        const string Pose = """ "position":[0,0,0],"rotation":[0,0,0,1] """;
        TakeSurvey survey = Take(
            "take", """{"fps":30,"objects":{"a":"a.obj"}}""",
            OneFrame + "\n" + $$"""{"t":1,"objects":[{"id":"a",{{Pose}}},{"id":"b",{{Pose}}}]}""").Survey();
        Assert.Equal(2, survey.Frames);
        Assert.Equal(["b"], survey.ObjectsWithoutMesh);
    }

    [Fact]
    public void AnOutputCanBeMovedWithItsMeshesAndLicence()
    {
        Put("a/m.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3");
        Put("b/m.obj", "v 0 0 0\nv 2 0 0\nv 0 1 0\nf 1 2 3");
        Refine(Take("take", """{"fps":25,"licence":"CC0","objects":{"../../x":"../a/m.obj","y":"..\\b\\m.obj"}}"""),
            "out/take", 1);
        Directory.Move(At("out/take"), At("moved"));
        Directory.Delete(At("a"), recursive: true);

        TakeReader moved = new(At("moved"));
        Assert.Equal((25, "CC0"), (moved.Fps, moved.Manifest.Source.GetProperty("licence").GetString()));
        Assert.Equal(0.5f, MeshReader.Read(moved.MeshPaths["../../x"]).Area());
        Assert.Equal(1, MeshReader.Read(moved.MeshPaths["y"]).Area());
        Assert.Empty(Directory.GetFileSystemEntries(At("out")));
        Refine(Take("other"), "moved", 1);
    }

    [Fact]
    public void AnEarlierOutputIsReplacedOnlyOnCommit()
    {
        TakeReader take = Take("take");
        Refine(take, "out/take", 2);
        Refine(take, "out/take", 3, commit: false);
        Assert.Equal(2, new TakeReader(At("out/take")).Survey().Frames);
        Refine(take, "out/take", 4);
        Assert.Equal(4, new TakeReader(At("out/take")).Survey().Frames);
        Assert.Single(Directory.GetFileSystemEntries(At("out")));
        Assert.Single(
            File.ReadLines(At("out/take/frames.jsonl")), line => line.Contains("faces", StringComparison.Ordinal));
    }

    [Fact]
    public void NothingButAnEarlierOutputIsReplaced()
    {
        TakeReader take = Take("take");
        Take("capture");
        Put("photos/cat.jpg", "");
        Refine(take, "refined", 1);
        Refine(take, "annotated", 1);
        Put("annotated/notes.txt", "");

        Assert.Contains("is an input take", Refusal(new TakeReader(At("refined")), "take/../refined/"));
        Assert.Contains("is not a refined take", Refusal(take, "capture"));
        Assert.Contains("is not a refined take", Refusal(take, "photos"));
        Assert.Contains("is a file", Refusal(take, "photos/cat.jpg"));
        Assert.Contains("holds \"notes.txt\"", Refusal(take, "annotated"));
        if (!OperatingSystem.IsWindows())
        {
            Directory.CreateSymbolicLink(At("link"), _root);
            Assert.Contains("is an input take", Refusal(new TakeReader(At("refined")), "link/refined"));
        }

        string Refusal(TakeReader source, string folder) =>
            Assert.Throws<InputException>(() => Refine(source, folder, 1)).Message;
    }

    [Fact]
    public void TwoTakesOfOneNameAreRefused()
    {
        Assert.Equal([At("out", "take")], OutputFolders.For([Take("a/take/")], At("out")));
        Assert.Contains(
            "has the same name as",
            Assert.Throws<InputException>(() => OutputFolders.For([Take("a/take"), Take("b/Take")], At("out")))
                .Message);
    }

    private string At(params string[] parts) => Path.Join([_root, .. parts]);

    private void Put(string path, string text)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(At(path))!);
        File.WriteAllText(At(path), text);
    }

    [Fact]
    public void ASkeletonIsWrittenWhenItChangesAndIsReadForEveryFrame()
    {
        // The third differs only by rounding, and the last by a creep that is too small for any one step.
        float[] lengths = [0.03f, 0.03f, 0.030001f, 0.031f, 0.031004f, 0.031008f];
        using (TakeWriter writer = new(Take("in"), At("out")))
        {
            foreach ((int i, float length) in lengths.Index())
            {
                Vector3[] skeleton = [.. Enumerable.Repeat(length * Vector3.UnitZ, 21)];
                writer.Write(new RefinedFrame(i, i, [new(Side.Left, new Vector3[21]) { Skeleton = skeleton }], []));
            }

            writer.Commit();
        }

        Assert.Equal(
            [true, false, false, true, false, true],
            File.ReadLines(At("out/frames.jsonl")).Select(line => line.Contains("skeleton", StringComparison.Ordinal)));
        Assert.Equal(
            [0.03f, 0.03f, 0.03f, 0.031f, 0.031f, 0.03101f],
            new TakeReader(At("out")).RefinedFrames().Select(frame => frame.Hands[0].Skeleton![20].Z));
    }

    private TakeReader Take(string folder, string manifest = Plain, string frames = OneFrame)
    {
        Put($"{folder}/take.json", manifest);
        Put($"{folder}/frames.jsonl", frames);
        return new TakeReader(At(folder));
    }

    private void Refine(TakeReader take, string folder, int frames, bool commit = true)
    {
        using TakeWriter writer = new(take, At(folder));
        for (int i = 0; i < frames; i++)
        {
            writer.Write(new RefinedFrame(
                i, i / 30.0, [new(Side.Right, new Vector3[21]) { Surface = TestMeshes.Box(Vector3.One) }], []));
        }

        if (commit)
        {
            writer.Commit();
        }
    }
}
