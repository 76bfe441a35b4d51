using System.CommandLine;
using System.Text.Json;
using Tracking.Cli;
using Tracking.Cli.Hosting;
using Tracking.Cli.Refining;
using Tracking.Cli.Streaming;
using Tracking.Service.Tests.Support;
using Tracking.Silo;

namespace Tracking.Service.Tests.Cli;

public sealed class CommandTests(SharedSilo shared) : IClassFixture<SharedSilo>, IDisposable
{
    private readonly ScratchFolder _folder = new();
    private readonly string _server = shared.Silo.Url.ToString();

    [Theory]
    [InlineData("--surface")]
    [InlineData("--look-ahead 0 --predict 0.05 --force-clearance --object-accuracy 0.01 --omit skeleton,Angles")]
    public async Task ReplayThroughTheRealEngineWritesWhatRefineDoes(string options)
    {
        string take = WriteTake("take", 12, "die");
        string[] flags = options.Split(' ');
        await using RunningSilo silo =
            await RunningSilo.StartAsync(TestSilo.Configure("Logging:LogLevel:Tracking=Warning"), null, default);

        Assert.Equal(
            0, (await RunAsync(["replay", take, "--server", $"{silo.Http}", "-o", _folder["out"], .. flags])).Status);
        Assert.Equal(0, (await RunAsync(["refine", take, "--live", "-o", _folder["refined"], .. flags])).Status);
        string[] lines = File.ReadAllLines(_folder["refined/take/frames.jsonl"]);
        Assert.Equal(lines, File.ReadAllLines(_folder["out/take/frames.jsonl"]));
        Assert.All(lines, line => Assert.Matches("\"rotations\".*\"uncertainty\"", line));
        Assert.Equal(flags.Contains("--predict"), lines[^1].Contains("\"predicted\"", StringComparison.Ordinal));
        Assert.Equal(!flags.Contains("--omit"), lines[0].Contains("\"angles\"", StringComparison.Ordinal));
    }

    [Fact]
    public async Task WithNoLookAheadLaterFramesChangeNothing()
    {
        string[] takes = [WriteTake("short", 5), WriteTake("long", 10)];
        Assert.Equal(0, (await RunAsync(["refine", .. takes, "--look-ahead", "0", "-o", _folder["out"]])).Status);

        Assert.Equal(
            File.ReadAllLines(_folder["out/short/frames.jsonl"]),
            File.ReadAllLines(_folder["out/long/frames.jsonl"])[..5]);
    }

    [Theory]
    [InlineData("--look-ahead", "-1", "expected 0 to 240 frames")]
    [InlineData("--predict", "50", "expected 0 to 0.1 seconds")]
    [InlineData("--object-accuracy", "5", "expected 0 to 0.5 metres")]
    [InlineData("--omit", "skin", "\"skin\" is not one of rotations, angles, skeleton, uncertainty")]
    public async Task ABadFlagIsNamed(string flag, string value, string cause)
    {
        Outcome outcome = await RunAsync("refine", WriteTake("take", 3), "-o", _folder["out"], flag, value);

        Assert.Equal((2, $"tracking: {flag}: {cause}"), (outcome.Status, outcome.Error.TrimEnd()));
    }

    [Fact]
    public async Task ReplayFlatOutLosesNothingToTheEmbeddedBroker()
    {
        // Some 30 MB of skins, where the broker keeps 20 at the very most.
        string[] takes = [.. Enumerable.Range(0, 6).Select(i => WriteTake($"take {i}", 200))];
        Outcome outcome = await RunAsync(
            ["replay", .. takes, "--server", _server, "--surface", "--speed", "0", "-o", _folder["out"]]);

        Assert.Equal((0, ""), (outcome.Status, outcome.Error));
        Assert.All(takes, take => Assert.Equal(
            Enumerable.Range(0, 200),
            File.ReadLines(_folder[$"out/{Path.GetFileName(take)}/frames.jsonl"])
                .Select(line => JsonSerializer.Deserialize<JsonElement>(line[..line.IndexOf(',')] + "}"))
                .Select(start => start.GetProperty("index").GetInt32())));
    }

    [Fact]
    public async Task ReplayReportsRejectionsAndWritesNothing()
    {
        string take = WriteTake("take", 700, ScriptedEngines.Poison);
        Outcome outcome = await RunAsync("replay", take, "--server", _server, "--speed", "0", "-o", _folder["out"]);

        Assert.Equal(1, outcome.Status);
        Assert.Contains("the frame at t = 0.03125 was rejected", outcome.Error);
        Assert.Contains("rejected 700 of its frames", outcome.Error);
        Assert.Empty(Directory.GetFileSystemEntries(_folder["out"]));
    }

    [Fact]
    public async Task ABadTakeIsOneLineAndStatusTwo()
    {
        string take = WriteTake("take", 3);
        File.AppendAllText(_folder["take/frames.jsonl"], "\n{\"t\": 0}");
        Outcome outcome = await RunAsync("replay", take, "--server", _server, "-o", _folder["out"]);

        Assert.Equal(2, outcome.Status);
        Assert.StartsWith(
            $"tracking: {_folder["take/frames.jsonl"]}:4: t:", Assert.Single(outcome.Error.TrimEnd().Split('\n')));
        Assert.False(Directory.Exists(_folder["out"]));
    }

    [Theory]
    [InlineData("--speed", "-1")]
    [InlineData("--speed", "NaN")]
    [InlineData("--without", "halo")]
    [InlineData("--kafka-config", "no-such-file")]
    public async Task BadUsageIsStatusTwo(string option, string value) => Assert.Equal(
        2, (await RunAsync(
            "replay", WriteTake("take", 3), "--server", _server, "-o", _folder["out"], option, value)).Status);

    [Fact]
    public async Task ARefusedTokenSaysWhereTheTokenGoes()
    {
        await using TestSilo guarded = await TestSilo.StartAsync(TestSilo.ApiKeyOptions);
        Outcome outcome =
            await RunAsync("replay", WriteTake("take", 3), "--server", $"{guarded.Url}", "-o", _folder["out"]);

        Assert.Equal(1, outcome.Status);
        Assert.EndsWith("in TRACKING_TOKEN", outcome.Error.TrimEnd());
    }

    [Fact]
    public async Task AServerThatIsGoneIsOneLineAndStatusOne()
    {
        await using TestSilo gone = await TestSilo.StartAsync();
        await gone.StopAsync();
        Outcome outcome =
            await RunAsync("replay", WriteTake("take", 3), "--server", $"{gone.Url}", "-o", _folder["out"]);

        Assert.Equal(1, outcome.Status);
        Assert.StartsWith("tracking: cannot reach", Assert.Single(outcome.Error.TrimEnd().Split('\n')));
    }

    [Fact]
    public async Task ServePrintsTwoLinesAndEndsCleanlyWhenInterrupted()
    {
        string config = _folder.Write("silo.json", """{"Logging": {"LogLevel": {"Tracking": "Warning"}}}""");
        using CancellationTokenSource interrupt = new();
        using StringWriter text = new();
        TextWriter output = TextWriter.Synchronized(text);
        Task<int> serving = ExitStatus.OfAsync(Parse("serve", "--config", config), output, output, interrupt.Token);
        await Wait.UntilAsync(() =>
        {
            lock (output)
            {
                return serving.IsCompleted || text.ToString().Contains("kafka:", StringComparison.Ordinal);
            }
        });
        await interrupt.CancelAsync();

        Assert.Equal(0, await serving);
        Assert.Matches(@"^http: http://127\.0\.0\.1:\d+\r?\nkafka: 127\.0\.0\.1:\d+\r?\n$", text.ToString());
    }

    public void Dispose() => _folder.Dispose();

    private static ParseResult Parse(params string[] arguments) =>
        new RootCommand { ServeCommand.Create(), ReplayCommand.Create(), RefineCommand.Create() }.Parse(arguments);

    private static async Task<Outcome> RunAsync(params string[] arguments)
    {
        using StringWriter error = new();
        int status =
            await ExitStatus.OfAsync(Parse(arguments), TextWriter.Null, error, default).WaitAsync(Wait.Patience);
        return new Outcome(status, error.ToString());
    }

    private string WriteTake(string name, int frames, params string[] objects)
    {
        _folder.Write($"{name}/mesh.obj", Samples.Obj);
        _folder.Write(
            $"{name}/take.json",
            JsonSerializer.Serialize(new { fps = 32, objects = objects.ToDictionary(id => id, _ => "mesh.obj") }));
        _folder.Write(
            $"{name}/frames.jsonl",
            string.Join('\n', Enumerable.Range(0, frames).Select(i => Samples.Line(i, objects))));
        return _folder[name];
    }

    private sealed record Outcome(int Status, string Error);
}
