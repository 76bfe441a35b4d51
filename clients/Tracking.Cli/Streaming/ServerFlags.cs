using System.CommandLine;
using System.CommandLine.Parsing;
using Tracking.Client;
using Tracking.Formats;

namespace Tracking.Cli.Streaming;

/// <summary>The flags by which a command reaches a running cluster.</summary>
internal sealed class ServerFlags
{
    private readonly Option<Uri> _server = new("--server")
    {
        Description = "The address that `tracking serve` prints after \"http:\".",
        HelpName = "URL",
        Required = true,
        CustomParser = ParseServer,
    };

    private readonly Option<string> _kafka = new("--kafka-config")
    {
        Description = "librdkafka settings for the broker, such as SASL's, as lines of name=value.",
        HelpName = "FILE",
    };

    public ServerFlags(Command command, bool usesKafka = true) =>
        Array.ForEach<Option>(usesKafka ? [_server, _kafka] : [_server], command.Add);

    public Uri Server(ParseResult parse) => parse.GetRequiredValue(_server);

    public TrackingClientOptions Options(ParseResult parse)
    {
        TrackingClientOptions options = ReadKafkaSettings(parse.GetValue(_kafka));
        if (Environment.GetEnvironmentVariable("TRACKING_TOKEN")?.Trim() is { Length: > 0 } token)
        {
            options.AccessToken = _ => ValueTask.FromResult(token);
        }

        return options;
    }

    private static Uri? ParseServer(ArgumentResult result)
    {
        if (!Uri.TryCreate(result.Tokens[0].Value, UriKind.Absolute, out Uri? uri)
            || uri.Scheme is not ("http" or "https"))
        {
            result.AddError("--server takes an address such as http://127.0.0.1:7400.");
        }

        return uri;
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
