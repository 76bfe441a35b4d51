using System.CommandLine;
using Tracking.Cli.Files;
using Tracking.Formats.Meshes;
using Tracking.Formats.Takes;
using Tracking.Silo;
using Tracking.Silo.Takes;

namespace Tracking.Cli.Viewing;

/// <summary><c>tracking view</c>: opens the viewer on a take from disk, as if it had been dropped there.</summary>
internal static class ViewCommand
{
    public static Command Create()
    {
        Argument<string> path = new("TAKE") { Description = "A take, or anything that `tracking import` reads." };
        Command command = new("view", "Refine a take, and compare it with its input in a browser.") { path };
        ViewerFlags viewer = new(command);
        ImportFlags flags = new(command);
        command.SetAction(async (parse, cancellation) =>
        {
            string given = parse.GetRequiredValue(path);
            OpenedTake opened = new(Check(parse, flags, given, cancellation), given, flags.Read(parse));
            await using RunningSilo silo = await viewer.StartAsync(parse, opened, cancellation);
            viewer.Show(parse, silo, "file");
            await silo.RunAsync(cancellation);
        });
        return command;
    }

    /// <summary>Reads the take once, so that its faults reach the terminal. Returns its name.</summary>
    private static string Check(ParseResult parse, ImportFlags flags, string path, CancellationToken cancellation)
    {
        using TakeInputs inputs = new(parse, flags);
        TakeReader take = inputs.Open([path], cancellation)[0];
        take.Survey(cancellation);
        _ = ObjectMeshes.Read(take.MeshPaths);
        return take.Name;
    }
}
