using System.CommandLine;
using Tracking.Cli;
using Tracking.Cli.Commands;
using Tracking.Hands.Skeleton;
using Tracking.Service.Tests.Support;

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

    [Theory]
    [InlineData("--units", "furlongs")]
    [InlineData("--fps", "0")]
    [InlineData("--side", "7")]
    [InlineData("--object", "mug")]
    public async Task ABadFlagIsNamed(string flag, string value) =>
        Assert.Equal((2, true), await RunAsync(flag, "import", WriteRows(1), flag, value, "-o", _folder["take"]));

    /// <summary>The exit status, and whether the command said the words.</summary>
    private static async Task<(int, bool)> RunAsync(string words, params string[] arguments)
    {
        RootCommand root = [ImportCommand.Create(), RefineCommand.Create(), ReplayCommand.Create()];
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
