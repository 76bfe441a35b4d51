using System.CommandLine;
using System.CommandLine.Parsing;
using System.Globalization;
using Tracking.Cli.Streaming;
using Tracking.Client;
using Tracking.Contracts.V1;
using Tracking.Formats;
using Tracking.Formats.Takes;

namespace Tracking.Cli.Commands;

/// <summary><c>tracking replay</c>: refines takes through a running cluster, one session for each.</summary>
internal static class ReplayCommand
{
    public static Command Create()
    {
        Argument<string[]> takes = new("TAKE")
        {
            Description = "Takes, or anything that `tracking import` reads.",
            Arity = ArgumentArity.OneOrMore,
        };
        Option<Uri> server = new("--server")
        {
            Description = "The address that `tracking serve` prints after \"http:\".",
            HelpName = "URL",
            Required = true,
            CustomParser = ParseServer,
        };
        Option<string> output = new("--output", "-o")
        {
            Description = "Each take is written to DIR/<its folder's name>.",
            HelpName = "DIR",
            Required = true,
        };
        Option<bool> surface = new("--surface") { Description = "Write each hand's skin as well." };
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
        Option<string> kafka = new("--kafka-config")
        {
            Description = "librdkafka settings for the broker, such as SASL's, as lines of name=value.",
            HelpName = "FILE",
        };

        Command command = new("replay", "Refine recorded takes through a running cluster.")
        {
            takes, server, output, surface, speed, without, kafka,
        };
        ImportFlags flags = new(command);
        command.SetAction(async (parse, cancellation) =>
        {
            SessionOptions options = new()
            {
                Surface = parse.GetValue(surface),
                Without = { (parse.GetValue(without) ?? []).SelectMany(Stages) },
            };
            string directory = parse.GetRequiredValue(output);
            TrackingClientOptions settings = ReadKafkaSettings(parse.GetValue(kafka));
            if (Environment.GetEnvironmentVariable("TRACKING_TOKEN")?.Trim() is { Length: > 0 } token)
            {
                settings.AccessToken = _ => ValueTask.FromResult(token);
            }

            using TakeInputs inputs = new(parse, flags);
            TakeReader[] opened = inputs.Open(parse.GetRequiredValue(takes), cancellation);
            ReplayBatch batch = new(opened, directory, parse.InvocationConfiguration.Error, cancellation);

            await using TrackingClient client =
                await TrackingClient.ConnectAsync(parse.GetRequiredValue(server), settings, cancellation);
            await batch.RunAsync(client, options, parse.GetValue(speed), cancellation);
            await parse.InvocationConfiguration.Output.WriteLineAsync(
                $"Replayed {batch.Summary} into {Terminal.OneLine(directory)}");
        });
        return command;
    }

    private static string[] Stages(string list) => list.ToLowerInvariant().Split(',', StringSplitOptions.TrimEntries);

    private static Uri? ParseServer(ArgumentResult result)
    {
        if (!Uri.TryCreate(result.Tokens[0].Value, UriKind.Absolute, out Uri? uri)
            || uri.Scheme is not ("http" or "https"))
        {
            result.AddError("--server takes an address such as http://127.0.0.1:7400.");
        }

        return uri;
    }

    private static double ParseSpeed(ArgumentResult result)
    {
        if (!double.TryParse(result.Tokens[0].Value, NumberStyles.Float, CultureInfo.InvariantCulture, out double speed)
            || !double.IsFinite(speed) || speed < 0)
        {
            result.AddError("--speed takes a number from 0 up.");
        }

        return speed;
    }

    /// <summary>
    /// The format of kcat's -F. A file, because a password on the command line shows in the process list.
    /// </summary>
    private static TrackingClientOptions ReadKafkaSettings(string? path)
    {
        TrackingClientOptions options = new();
        string[] lines = path is null ? []
            : File.Exists(path) ? File.ReadAllLines(path)
            : throw new InputException(path, "no such file");
        for (int i = 0; i < lines.Length; i++)
        {
            string[] pair = lines[i].Split('=', 2, StringSplitOptions.TrimEntries);
            if (pair is not ([""] or [['#', ..], ..]))
            {
                options.Kafka[pair[0]] =
                    pair.Length == 2 ? pair[1] : throw new InputException(path!, i + 1, "expected name=value");
            }
        }

        return options;
    }
}
