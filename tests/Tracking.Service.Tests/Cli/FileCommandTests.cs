using System.CommandLine;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using SharpGLTF.Schema2;
using Tracking.Cli;
using Tracking.Cli.Evaluation;
using Tracking.Cli.Files;
using Tracking.Cli.Refining;
using Tracking.Cli.Streaming;
using Tracking.Engine.Hands;
using Tracking.Engine.Priors.TravelNet;
using Tracking.Formats.Weights;
using Tracking.Service.Tests.Support;
using Tracking.Torch.Runtime;
using Tracking.Torch.TravelNet;
using Tracking.Training.Loop;

namespace Tracking.Service.Tests.Cli;

public sealed class FileCommandTests(SharedSilo shared) : IClassFixture<SharedSilo>, IDisposable
{
    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task RefineAndReplayTakeWhatImportDoes()
    {
        string file = WriteRows(50);
        Assert.Equal((2, true), await RunAsync("give --units", "import", file, "-o", _folder["wave"]));
        Assert.Equal(
            (0, true),
            await RunAsync("right hand (by shape)", "import", file, "--units", "0.02", "-o", _folder["wave"]));

        string[][] commands = [["refine"], ["replay", "--server", $"{shared.Silo.Url}", "--speed", "0"]];
        foreach (string[] command in commands)
        {
            Assert.Equal((0, true), await RunAsync("6 frames", [.. command, _folder["wave"], "-o", _folder["a"]]));
            Assert.Equal(
                (0, true), await RunAsync("6 frames", [.. command, file, "--units", "0.02", "-o", _folder["b"]]));
            Assert.Equal(
                File.ReadAllLines(_folder["a/wave/frames.jsonl"]), File.ReadAllLines(_folder["b/wave/frames.jsonl"]));
        }
    }

    [Fact]
    public async Task AZippedTakeIsReadAsItsFolderIs()
    {
        await RunAsync("", "import", WriteRows(1), "-o", _folder["wave"]);
        System.IO.Compression.ZipFile.CreateFromDirectory(_folder["wave"], _folder["saved.zip"]);
        Assert.Equal((0, true), await RunAsync("6 frames", "import", _folder["saved.zip"], "-o", _folder["again"]));
        Assert.Equal((0, true), await RunAsync("6 frames", "refine", _folder["saved.zip"], "-o", _folder["a"]));
        Assert.True(File.Exists(_folder["a/saved/frames.jsonl"]));
    }

    [Fact]
    public async Task ExportReplacesOnlyAFileThatTheUserNamed()
    {
        await RunAsync("", "import", WriteRows(1), "-o", _folder["takes/lift"]);
        await RunAsync("", "import", WriteRows(1), "-o", _folder["takes/pour"]);
        Directory.CreateDirectory(_folder["data"]);
        string raw = _folder["data/pour.csv"];
        File.WriteAllText(raw, "raw");
        string[] both = ["export", _folder["takes/lift"], _folder["takes/pour"], "--format", "csv", "-o"];
        Assert.Equal((2, true), await RunAsync("pour.csv: exists", [.. both, _folder["data"]]));
        Assert.Equal("raw", File.ReadAllText(Assert.Single(Directory.GetFiles(_folder["data"]))));

        Assert.Equal((0, true), await RunAsync("pour.csv", [.. both, _folder["new"]]));
        Assert.Equal((0, true), await RunAsync("6 frames", "export", _folder["takes/pour"], "-o", raw));
    }

    [Fact]
    public async Task AModelTakesARefinedTakesMotionAndWhatRefinementAdded()
    {
        await RunAsync("", "refine", WriteRows(1), "-o", _folder["refined"]);
        string model = _folder["hand.glb"], animated = _folder["animated.glb"];
        string[] export = ["export", _folder["refined/wave"], "-o"];
        await RunAsync("", [.. export, model]);

        Assert.Equal((2, true), await RunAsync("needs --onto", [.. export, animated, "--joints", model]));
        Assert.Equal((2, true), await RunAsync("own skin", [.. export, animated, "--onto", model, "--skin", "halo"]));
        Assert.Equal((0, true), await RunAsync("6 frames", [.. export, animated, "--onto", model]));
        ModelRoot result = ModelRoot.Load(animated);
        Assert.Equal([6, 6], result.LogicalAnimations.Select(clip => clip.Extras["frames"]!.AsArray().Count));
        Assert.True(JsonNode.DeepEquals(result.LogicalAnimations[0].Extras, result.LogicalAnimations[1].Extras));
    }

    [Theory]
    [InlineData("--units", "furlongs")]
    [InlineData("--fps", "0")]
    [InlineData("--side", "7")]
    [InlineData("--object", "mug")]
    public async Task ABadFlagIsNamed(string flag, string value) =>
        Assert.Equal((2, true), await RunAsync(flag, "import", WriteRows(1), flag, value, "-o", _folder["take"]));

    [Fact]
    public async Task EvalMeasuresAgainstTheReferenceOfTheSameName()
    {
        await RunAsync("", "import", WriteRows(1), "-o", _folder["true/wave"]);
        await RunAsync("", "import", WriteRows(1), "--fps", "1000", "-o", _folder["early/wave"]);
        string early = _folder["early/wave/frames.jsonl"];
        File.WriteAllLines(early, File.ReadAllLines(early)[1..]);
        string take = _folder["true/wave"];

        Assert.Equal((0, false), await RunAsync("MPJPE", "eval", take));
        Assert.Equal((0, true), await RunAsync("wave    0.00    0.00", "eval", take, "--reference", _folder["true"]));
        Assert.Equal((2, true), await RunAsync("no frame has", "eval", take, "--reference", _folder["early/wave"]));
        Assert.Equal((2, true), await RunAsync("no such folder", "eval", take, "--reference", _folder["none"]));
        Assert.Equal((2, true), await RunAsync("give the takes", "eval"));
    }

    [Fact]
    public async Task EvalSetsFiltersBesideEachFolderOfRefinedTakes()
    {
        await RunAsync("", "import", WriteRows(1), "-o", _folder["raw/wave"]);
        await RunAsync("", "import", WriteRows(1), "-o", _folder["other/swing"]);
        await RunAsync("", "refine", _folder["raw/wave"], "-o", _folder["offline"], "--surface");
        await RunAsync("", "refine", _folder["raw/wave"], "-o", _folder["live"], "--live");
        string[] eval = ["eval", _folder["offline/wave"], _folder["live/wave"], "--input", _folder["raw"]];
        using StringWriter output = new();

        int status = await ExitStatus.OfAsync(
            new RootCommand { EvalCommand.Create() }.Parse([.. eval, "--reference", _folder["raw"]]),
            output,
            output,
            CancellationToken.None);

        string[] lines = output.ToString().Split('\n');
        Assert.Equal(0, status);
        Assert.Equal(
            ["input", "one euro", "kalman 0", "kalman 4", "butterworth", "offline", "live"],
            lines[2..9].Select(line => line.Split("  ")[0]));
        Assert.Matches("^input +0.00 +0.00 ", lines[2]);
        Assert.Contains(lines, line => Regex.IsMatch(line, "^offline +0 +0 +100.0 +0.00 "));
        Assert.Equal((2, true), await RunAsync("needs --reference", eval));
        Assert.Equal(
            (2, true),
            await RunAsync("the same takes", [.. eval, _folder["other/swing"], "--reference", _folder["raw"]]));
    }

    [Fact]
    public async Task RefineTakesTheWeightsThatAFolderHasAndTheShippedOnesForTheRest()
    {
        // TravelNet leaves clean frames alone, so the hand is hidden in two.
        string noisy = _folder["wave.jsonl"];
        File.WriteAllLines(noisy, Enumerable.Range(0, 6).Select(i =>
            i is 2 or 3 ? JsonSerializer.Serialize(new { t = Samples.TimeOf(i) }) : Samples.Line(i)));
        string[] refine = ["refine", noisy, "--models", _folder["models"], "-o", _folder["own"]];
        Assert.Equal((2, true), await RunAsync("holds no weights", refine));

        using TravelNetwork untrained = TrainingLoop.Initialise(1, () => new TravelNetwork());
        string path = WeightFolder.PathIn(_folder["models"], TravelNetPrior.ModelName);
        WeightFolder.WriteFile(path, untrained.ToWeights(TravelNetPrior.ModelName));
        Assert.Equal((0, true), await RunAsync("6 frames", refine));
        Assert.Equal((0, true), await RunAsync("6 frames", "refine", noisy, "-o", _folder["shipped"]));
        Assert.NotEqual(
            File.ReadAllText(_folder["shipped/wave/frames.jsonl"]), File.ReadAllText(_folder["own/wave/frames.jsonl"]));

        File.WriteAllText(path, "damaged");
        Assert.Equal((2, true), await RunAsync("travelnet.safetensors", refine));
    }

    /// <summary>The exit status, and whether the command said the words.</summary>
    private static async Task<(int, bool)> RunAsync(string words, params string[] arguments)
    {
        RootCommand root = [ImportCommand.Create(), RefineCommand.Create(), ReplayCommand.Create()];
        root.Add(EvalCommand.Create());
        root.Add(ExportCommand.Create());
        using StringWriter said = new();
        int status = await ExitStatus.OfAsync(root.Parse(arguments), said, said, default);
        return (status, said.ToString().Contains(words, StringComparison.Ordinal));
    }

    private string WriteRows(float scale)
    {
        PosedHand hand = new(HandShape.Default.Scaled(scale), HandPose.Relaxed);
        File.WriteAllLines(_folder["wave.txt"], Enumerable.Range(1, 6).Select(frame =>
            string.Join(' ', hand.Keypoints.Select(p => $"{p.X + 0.002 * scale * frame} {p.Y} {p.Z}"))));
        return _folder["wave.txt"];
    }
}
