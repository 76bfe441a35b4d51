using System.CommandLine;
using Tracking.Cli;
using Tracking.Cli.Bench;
using Tracking.Cli.Commands;
using Tracking.Service.Tests.Support;
using Tracking.Training.Interactions;

namespace Tracking.Service.Tests.Cli;

/// <summary>That the benchmark counts and pairs frames rightly. How fast anything is belongs to no test.</summary>
public sealed class BenchTests
{
    [Theory]
    [InlineData(true, false)]
    [InlineData(false, true)]
    public async Task EveryCountedFrameHasADelayWithinTheRun(bool paced, bool weigh)
    {
        await using TestSilo silo = await TestSilo.StartAsync();
        ServiceLoad load = new(new HeldBottle(), silo.Client);
        ServiceRun run = await load.RunAsync(3, 20, paced, weigh, default);

        Assert.Equal((60, 60, weigh), (run.Frames, run.Delays.Length, run.Memory > 0));
        Assert.All(run.Delays, delay => Assert.InRange(delay, double.Epsilon, 1000 * run.Seconds));
    }

    [Theory]
    [InlineData("--sessions")]
    [InlineData("--seconds")]
    public async Task ABadFlagIsNamed(string flag)
    {
        using StringWriter said = new();
        RootCommand root = [BenchCommand.Create()];
        Assert.Equal(2, await ExitStatus.OfAsync(root.Parse(["bench", flag, "0"]), said, said, default));
        Assert.Contains(flag, said.ToString());
    }
}
