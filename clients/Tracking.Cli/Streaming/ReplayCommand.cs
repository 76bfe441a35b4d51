using System.CommandLine;
using System.CommandLine.Parsing;
using System.Globalization;
using Tracking.Cli.Files;
using Tracking.Cli.Refining;
using Tracking.Client;
using Tracking.Contracts.V1;
using Tracking.Engine;
using Tracking.Formats.Takes;
using Tracking.Sessions.Wire;

namespace Tracking.Cli.Streaming;

/// <summary><c>tracking replay</c>: refines takes through a running cluster, one session for each.</summary>
internal static class ReplayCommand
{
    public static Command Create()
    {
        BatchFlags files = new();
        Option<double> speed = new("--speed")
        {
            Description = "1 sends frames as they were recorded, 2 twice as fast, and 0 flat out.",
            HelpName = "N",
            DefaultValueFactory = _ => 1,
            CustomParser = ParseSpeed,
        };
        Option<string[]> without = new("--without")
        {
            Description = "Stages to turn off, separated by commas: toch, travelnet.",
            HelpName = "STAGES",
        };
        Option<bool> record = new("--record") { Description = "Have the server keep a recording of each session." };

        Command command = new("replay", "Refine recorded takes through a running cluster.")
        {
            files.Takes, files.Output, files.Surface, speed, without, record,
        };
        ServerFlags server = new(command);
        SolveFlags solve = new(command);
        SkinFlags skin = new(command);
        ImportFlags flags = new(command);
        command.SetAction(async (parse, cancellation) =>
        {
            SessionOptions options = new()
            {
                Surface = parse.GetValue(files.Surface),
                Record = parse.GetValue(record),
                Without = { (parse.GetValue(without) ?? []).SelectMany(Stages) },
            };
            RefinerOptions chosen = skin.Read(parse, solve.Read(parse, new RefinerOptions()));
            WireOptions.Choose(options, chosen);
            string directory = parse.GetRequiredValue(files.Output);
            TrackingClientOptions settings = server.Options(parse);
            using TakeInputs inputs = new(parse, flags);
            TakeReader[] opened = inputs.Open(parse.GetRequiredValue(files.Takes), cancellation);
            ReplayBatch batch =
                new(opened, directory, parse.InvocationConfiguration.Error, cancellation) { Skin = chosen };

            await using TrackingClient client =
                await TrackingClient.ConnectAsync(server.Server(parse), settings, cancellation);
            TextWriter output = TextWriter.Synchronized(parse.InvocationConfiguration.Output);
            await batch.RunAsync(client, options, parse.GetValue(speed), output, cancellation);
            await output.WriteLineAsync($"Replayed {batch.Summary} into {Terminal.OneLine(directory)}");
        });
        return command;
    }

    private static string[] Stages(string list) => list.ToLowerInvariant().Split(',', StringSplitOptions.TrimEntries);

    private static double ParseSpeed(ArgumentResult result)
    {
        if (!double.TryParse(result.Tokens[0].Value, NumberStyles.Float, CultureInfo.InvariantCulture, out double speed)
            || !double.IsFinite(speed) || speed < 0)
        {
            result.AddError("--speed takes a number from 0 up.");
        }

        return speed;
    }
}
