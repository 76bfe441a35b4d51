using System.CommandLine;
using Tracking.Cli.Demo;
using Tracking.Training.Interactions;

namespace Tracking.Cli.Commands;

/// <summary><c>tracking demo</c>: the main job on a generated take, through a cluster in this process.</summary>
internal static class DemoCommand
{
    private const int Seed = 1;

    public static Command Create()
    {
        Option<bool> check =
            new("--check") { Description = "Verify the output, and exit with status 1 if it is wrong." };
        Command command =
            new("demo", "Stream a generated, noisy grasp through a local cluster, and compare.") { check };
        command.SetAction(async (parse, cancellation) =>
        {
            TextWriter output = parse.InvocationConfiguration.Output;
            await output.WriteLineAsync(
                "Generating a noisy grasp of a bottle, and streaming it through a local cluster...");
            DemoReport report = DemoReport.Of(await DemoRun.StreamAsync(DemoTake.Generate(Seed), cancellation));
            await output.WriteLineAsync($"\n{report}");
            if (parse.GetValue(check))
            {
                await output.WriteLineAsync(report.Faults().ToList() is [_, ..] faults
                    ? throw new InvalidOperationException($"the check failed: {string.Join("; ", faults)}")
                    : "\nThe check passed.");
            }
        });
        return command;
    }
}
