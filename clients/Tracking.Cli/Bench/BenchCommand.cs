using System.CommandLine;
using System.Diagnostics;
using System.Runtime;
using Tracking.Cli.Hosting;
using Tracking.Client;
using Tracking.Formats;
using Tracking.Silo;
using Tracking.Training.Interactions;

namespace Tracking.Cli.Bench;

/// <summary><c>tracking bench</c>: what this machine carries, in the engine and through a local silo.</summary>
internal static class BenchCommand
{
    private const int MaxSessions = 256, MaxSeconds = 3600, SoakFrames = 100_000;

    // The whole mix for each core, which keeps it busy while some sessions wait for Kafka.
    private static int BusySessions =>
        HeldObject.Mix.Count * Math.Min(Environment.ProcessorCount, MaxSessions / HeldObject.Mix.Count);

    public static Command Create()
    {
        Option<int?> sessions = new("--sessions")
        {
            Description = "Paced sessions, each at 30 Hz. The default is half of what was found to fit.",
            HelpName = "N",
        };
        Option<int> seconds = new("--seconds") { Description = "Of each measurement.", DefaultValueFactory = _ => 10 };
        Option<bool> soak = new("--soak")
        {
            Description = "Also scale frames and sessions tenfold, and watch memory over 100,000 frames.",
        };
        Command command = new("bench", "Measure throughput, delay and memory.") { sessions, seconds, soak };
        command.SetAction(async (parse, cancellation) =>
        {
            int? asked = parse.GetValue(sessions) is < 1 or > MaxSessions
                ? throw new InputException($"--sessions must be from 1 to {MaxSessions}")
                : parse.GetValue(sessions);
            int duration = parse.GetValue(seconds) is < 1 or > MaxSeconds
                ? throw new InputException($"--seconds must be from 1 to {MaxSeconds}")
                : parse.GetValue(seconds);
            TextWriter output = parse.InvocationConfiguration.Output;
            await output.WriteLineAsync(
                $"Noisy hands grip five objects; default pipeline, skin on, {Environment.ProcessorCount} cores. "
                + "Rates count each hand of a frame.");

            double engineRate = await MeasureEngineAsync(duration, output, cancellation);
            await using RunningSilo silo = await LocalSilo.StartAsync(null, null, cancellation);
            await using TrackingClient client = await TrackingClient.ConnectAsync(silo.Http, null, cancellation);
            ServiceLoad service = new(HeldObject.Mix, client);
            double rate = await MeasureServiceAsync(service, engineRate, asked, duration, output, cancellation);
            if (parse.GetValue(soak))
            {
                await SoakAsync(service, (int)(rate * duration), output, cancellation);
            }
        });
        return command;
    }

    private static async Task<double> MeasureEngineAsync(int seconds, TextWriter output, CancellationToken cancellation)
    {
        (EngineLoad engine, TimeSpan duration) = (new(HeldObject.Mix), TimeSpan.FromSeconds(seconds));

        // A whole run fills the objects' distance fields.
        await engine.RunAsync(1, duration, cancellation);
        await WarmUpAsync(() => engine.RunAsync(1, duration / 10, cancellation), output);
        (double alone, (string Stage, double Share)[] shares) = await engine.RunAsync(1, duration, cancellation);
        double all = (await engine.RunAsync(Environment.ProcessorCount, duration, cancellation)).Rate;
        string stages = string.Join(", ", shares.Select(stage => $"{stage.Stage} {100 * stage.Share:0}%"));
        engine.KalmanRate(duration / 10);
        await output.WriteLineAsync($"""
            Kalman, one core      {engine.KalmanRate(duration / 10),6:0} frames/s, with no skeleton, object or skin
            Engine, one core      {alone,6:0} frames/s: {stages}
            Engine, every core    {all,6:0} frames/s, {all / Environment.ProcessorCount:0} each
            """);
        return all;
    }

    private static async Task<double> MeasureServiceAsync(
        ServiceLoad service, double engineRate, int? asked, int seconds, TextWriter output,
        CancellationToken cancellation)
    {
        int frames = Math.Max(1, (int)(engineRate * seconds / BusySessions / service.Hands));
        await WarmUpAsync(
            () => service.RunAsync(BusySessions, 1 + frames / 10, paced: false, measureMemory: false, cancellation),
            output);
        double rate =
            (await service.RunAsync(BusySessions, frames, paced: false, measureMemory: false, cancellation)).Rate;
        await output.WriteLineAsync($"Through Kafka         {rate,6:0} frames/s, {100 * rate / engineRate:0}% of that");

        int sessions = asked ?? Math.Clamp((int)Math.Round(rate / 2 / HeldObject.Rate / service.Hands), 1, MaxSessions);
        ServiceRun paced = await service.RunAsync(
            sessions, (int)(seconds * HeldObject.Rate), paced: true, measureMemory: false, cancellation);
        await output.WriteLineAsync(
            $"{Terminal.Count(sessions, "paced session"),-22}{paced.Rate,6:0} frames/s; delay beyond the look-ahead: "
            + $"median {paced.Percentile(50):0} ms, 95% {paced.Percentile(95):0} ms, 99% {paced.Percentile(99):0} ms");
        using Process process = Process.GetCurrentProcess();
        await output.WriteLineAsync(
            $"Memory                {ServiceLoad.ResidentBytes() / 1e6,6:0} MB at rest, "
            + $"{process.PeakWorkingSet64 / 1e6:0} MB at most");
        return rate;
    }

    /// <summary>
    /// Repeats a run until the JIT is nearly idle. Optimising the service takes half a minute on a small machine, which
    /// a long-running silo does not pay.
    /// </summary>
    private static async Task WarmUpAsync(Func<Task> run, TextWriter output)
    {
        const int MaxRuns = 40;
        const double IdleJitShare = 0.02;
        for (int i = 0; i < MaxRuns; i++)
        {
            (TimeSpan compiled, long start) = (JitInfo.GetCompilationTime(), Stopwatch.GetTimestamp());
            await run();
            if (JitInfo.GetCompilationTime() - compiled < IdleJitShare * Stopwatch.GetElapsedTime(start))
            {
                return;
            }
        }

        await output.WriteLineAsync("The JIT is still at work, so the next figure may be low. Try more --seconds.");
    }

    private static async Task SoakAsync(
        ServiceLoad service, int total, TextWriter output, CancellationToken cancellation)
    {
        // Enough sessions to use every core, or ten times as many would only use the idle ones.
        int few = Math.Clamp(2 * Environment.ProcessorCount, 4, MaxSessions / 10);
        Task<ServiceRun> RunAsync(int sessions, int frames) =>
            service.RunAsync(sessions, frames, paced: false, measureMemory: true, cancellation);

        int frames = Math.Max(100, total / 2 / few);

        // A machine's speed varies, so each long run is compared with a short one on either side of it.
        ServiceRun usual = await RunAsync(few, frames), crowd = await RunAsync(10 * few, frames);
        ServiceRun between = await RunAsync(few, frames), longer = await RunAsync(few, 10 * frames);
        ServiceRun after = await RunAsync(few, frames), longest = await RunAsync(few, SoakFrames / few);
        await output.WriteLineAsync($"""
            Ten times the sessions: {2 * crowd.Seconds / (usual.Seconds + between.Seconds):0.0} times the time
            Ten times the frames: {2 * longer.Seconds / (between.Seconds + after.Seconds):0.0} times the time
            Each added session: {(crowd.Memory - usual.Memory) / (9e6 * few):0.0} MB
            """);
        if (few < Environment.ProcessorCount)
        {
            await output.WriteLineAsync($"{few} sessions leave cores idle, so the figure for sessions is too low.");
        }

        // Measured from after the run with many sessions, so that only the frames can have changed the memory.
        await output.WriteLineAsync($"""
            Memory with {few} sessions: {between.Memory / 1e6:0} MB
            {longer.Frames + after.Frames:N0} frames later: {after.Memory / 1e6:0} MB
            {longest.Frames:N0} frames after that: {longest.Memory / 1e6:0} MB
            """);
    }
}
