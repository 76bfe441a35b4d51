using System.CommandLine;
using System.CommandLine.Parsing;
using System.Net;
using Tracking.Client;
using Tracking.Formats;

namespace Tracking.Cli.Streaming;

/// <summary>The flags by which a command reaches a running cluster.</summary>
internal sealed class ServerFlags
{
    private const string TokenVariable = "TRACKING_TOKEN";

    private readonly Option<Uri> _server = new("--server")
    {
        Description = "The address that `tracking serve` prints after \"http:\". "
            + $"A token, if it needs one, is read from {TokenVariable}.",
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

    /// <summary>What to add to a failure's message if the server refused the token, and otherwise nothing.</summary>
    public static string AdviceFor(Exception? failure) => failure switch
    {
        null => "",
        TrackingException { StatusCode: HttpStatusCode.Unauthorized or HttpStatusCode.Forbidden } =>
            $"; give an API key or an access token in {TokenVariable}",
        _ => AdviceFor(failure.InnerException),
    };

    public Uri Server(ParseResult parse) => parse.GetRequiredValue(_server);

    public TrackingClientOptions Options(ParseResult parse)
    {
        TrackingClientOptions options = ReadKafkaSettings(parse.GetValue(_kafka));
        if (Environment.GetEnvironmentVariable(TokenVariable)?.Trim() is { Length: > 0 } token)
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
