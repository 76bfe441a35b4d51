using System.CommandLine;
using System.Diagnostics;
using System.IO.Compression;
using System.Net;
using Tracking.Contracts.V1;
using Tracking.Formats;
using Tracking.Formats.Takes;
using Tracking.Shared;

namespace Tracking.Cli.Streaming;

/// <summary><c>tracking recordings</c>: lists, downloads and deletes what a server has recorded.</summary>
internal static class RecordingsCommand
{
    /// <summary>How long a download waits for the last frames of a session that has ended.</summary>
    private static readonly TimeSpan StoringLimit = TimeSpan.FromMinutes(2), Period = TimeSpan.FromMilliseconds(250);

    private static readonly string[] Takes = ["input", "refined"];

    public static Command Create() =>
        new("recordings", "List, download and delete the sessions that a server has recorded.")
        {
            List(), Download(), Delete(),
        };

    private static Command List() => WithServer(new("list", "List them, newest first."), async (server, parse, stop) =>
    {
        foreach (RecordingInfo recording in (await server.ListRecordingsAsync(stop)).Recordings)
        {
            string state = $"{recording.State}".ToLowerInvariant();
            string fault = recording.Fault.Length > 0 ? $" ({recording.Fault})" : "";
            await parse.InvocationConfiguration.Output.WriteLineAsync(Terminal.OneLine(
                $"{recording.Id}  {DateTimeOffset.FromUnixTimeMilliseconds(recording.Epoch):u}  {state,-10}  "
                + $"{recording.Frames,9:N0} frames  {recording.Bytes / 1e6,7:N1} MB  {recording.Session}{fault}"));
        }
    });

    private static Command Download()
    {
        Argument<string> id = new("ID") { Description = "As `list` prints it." };
        Option<string> output = new("--output", "-o")
        {
            Description = "A new folder, which gets the takes input and refined.",
            HelpName = "DIR",
            Required = true,
        };
        Option<string> person = new("--person") { Description = "Which of several people.", HelpName = "NAME" };
        Command command = new("download", "Save one as two takes: its input, and its refined frames.")
        {
            id, output, person,
        };
        return WithServer(command, async (server, parse, stop) =>
        {
            string folder = parse.GetRequiredValue(output);
            using StagedFolder staged = new(folder, () => OutputFolders.CheckIsFree(folder));
            RecordingInfo info = await AwaitStoredAsync(server, parse.GetRequiredValue(id), stop);
            foreach (string kind in Takes)
            {
                string take = Path.Join(staged.Aside, kind);
                await using FileStream archive = File.Create($"{take}.zip", 1 << 16, FileOptions.DeleteOnClose);
                await server.DownloadRecordingAsync(info.Id, kind == "refined", parse.GetValue(person), archive, stop);
                await ZipFile.ExtractToDirectoryAsync(archive, take, stop);
            }

            staged.Commit();
            InvocationConfiguration console = parse.InvocationConfiguration;
            if (info.State != RecordingState.Complete)
            {
                string cause = info.Fault.Length > 0 ? info.Fault : "it is still being written";
                await console.Error.WriteLineAsync(
                    Terminal.OneLine($"tracking: warning: the recording is not complete: {cause}"));
            }

            await console.Output.WriteLineAsync(Terminal.OneLine($"Downloaded {info.Session} into {folder}"));
        });
    }

    private static Command Delete()
    {
        Argument<string[]> ids = new("ID") { Description = "As `list` prints them.", Arity = ArgumentArity.OneOrMore };
        return WithServer(new("delete", "Delete them for good.") { ids }, async (server, parse, stop) =>
        {
            foreach (string id in parse.GetRequiredValue(ids))
            {
                await server.DeleteRecordingAsync(id, stop);
                await parse.InvocationConfiguration.Output.WriteLineAsync($"Deleted {id}");
            }
        });
    }

    private static Command WithServer(Command command, Func<ServerApi, ParseResult, CancellationToken, Task> run)
    {
        ServerFlags flags = new(command, usesKafka: false);
        command.SetAction(async (parse, stop) =>
        {
            using ServerApi server = new(flags.Server(parse), flags.Options(parse).AccessToken, Error);
            await run(server, parse, stop);
        });
        return command;
    }

    private static Exception Error(string message, Exception? cause, HttpStatusCode? status) =>
        status is HttpStatusCode.NotFound or HttpStatusCode.BadRequest
            ? new InputException(message)
            : new IOException(message, cause);

    private static async Task<RecordingInfo> AwaitStoredAsync(ServerApi server, string id, CancellationToken stop)
    {
        long start = Stopwatch.GetTimestamp();
        RecordingInfo info;
        while ((info = await server.InspectRecordingAsync(id, stop)).State == RecordingState.Storing
            && Stopwatch.GetElapsedTime(start) < StoringLimit)
        {
            await Task.Delay(Period, stop);
        }

        return info;
    }
}
