using System.CommandLine;
using Tracking.Cli;
using Tracking.Cli.Bench;
using Tracking.Contracts.V1;
using Tracking.Service.Tests.Support;
using Tracking.Sessions;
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
        ServiceLoad load = new([HeldObject.Bottle, HeldObject.Mix[^1]], silo.Client);
        ServiceRun run = await load.RunAsync(2, 45, paced, weigh, default);

        Assert.Equal((90, 135, 90, weigh), (run.Frames, run.HandFrames, run.Delays.Length, run.Memory > 0));
        Assert.All(run.Delays, delay => Assert.InRange(delay, double.Epsilon, 1000 * run.Seconds));

        // The last delay starts only when the look-ahead's last frame is due, less one frame for an early timer.
        double lastDue = paced ? (45 + SessionSettings.DefaultLookAhead - 2) / HeldObject.Rate : 0;
        Assert.InRange(run.Delays[0], 0, 1000 * (run.Seconds - lastDue));
    }

    [Fact]
    public async Task OneFailedSessionEndsTheRunWithItsCause()
    {
        await using TestSilo silo = await TestSilo.StartAsync();
        Task<ServiceRun> run =
            new ServiceLoad([HeldObject.Bottle], silo.Client).RunAsync(2, 99_000, true, true, default);
        SessionList open = new();
        await Wait.UntilAsync(async () =>
            (open = SessionList.Parser.ParseJson(await silo.Http.GetStringAsync("sessions"))).Names.Count > 0);
        string name = open.Names[0];
        await Wait.UntilAsync(async () => await silo.InspectAsync(name) is { Refined: > 0 });

        await silo.CloseAsync(name);

        Exception cause = await Assert.ThrowsAnyAsync<Exception>(() => run.WaitAsync(Wait.Patience));
        Assert.Contains(name, cause.Message);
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
