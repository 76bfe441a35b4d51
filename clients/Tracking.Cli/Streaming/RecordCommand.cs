using System.CommandLine;
using System.Net;
using System.Text;
using Confluent.Kafka;
using Tracking.Client;
using Tracking.Contracts;
using Tracking.Contracts.V1;
using Tracking.Engine.Geometry;
using Tracking.Formats;
using Tracking.Formats.Takes;
using Tracking.Sessions.Cameras;
using Tracking.Sessions.Wire;
using Tracking.Shared;

namespace Tracking.Cli.Streaming;

/// <summary><c>tracking record</c>: saves what is sent to a live session as a take.</summary>
internal static class RecordCommand
{
    private static readonly TimeSpan Period = TimeSpan.FromMilliseconds(250);

    public static Command Create()
    {
        Argument<string> session = new("SESSION") { Description = "Its name. It need not be open yet." };
        Option<string> output = new("--output", "-o")
        {
            Description = "The folder of the new take.",
            HelpName = "TAKE",
            Required = true,
        };
        Option<string> person = new("--person") { Description = "Which of several people.", HelpName = "NAME" };
        Command command = new("record", "Save a live session's input as a take, until it closes or Ctrl+C.")
        {
            session, output, person,
        };
        ServerFlags flags = new(command);
        command.SetAction(async (parse, cancellation) =>
        {
            (string name, string folder) = (parse.GetRequiredValue(session), parse.GetRequiredValue(output));
            if (SessionName.Validate(name) is { } fault)
            {
                throw new InputException($"the session's name {fault}");
            }

            TrackingClientOptions options = flags.Options(parse);
            using NewTakeWriter writer = new(folder, () => OutputFolders.CheckIsFree(folder));
            using ServerApi server = new(flags.Server(parse), options.AccessToken, HttpError);
            using SessionTap tap = new(await server.DescribeAsync(cancellation), options.Kafka, name);
            Job job = new(server, tap, writer, name, parse.GetValue(person) ?? "");
            await job.RunAsync(folder, parse.InvocationConfiguration, cancellation);
        });
        return command;
    }

    private static HttpRequestException HttpError(string message, Exception? cause, HttpStatusCode? status) =>
        new(message, cause, status);

    private sealed record Job(ServerApi Server, SessionTap Tap, NewTakeWriter Writer, string Session, string Person)
    {
        public async Task RunAsync(string folder, InvocationConfiguration console, CancellationToken stop)
        {
            SessionStatus status = await AwaitSessionAsync(console.Output, stop);
            Dictionary<string, TriangleMesh> meshes = [];
            foreach ((string id, string mesh) in status.Options.Objects)
            {
                meshes[id] = (await Server.DownloadAsync(mesh, stop)).ToEngine();
            }

            // Whatever ends the recording, what it has is saved.
            Writer.Rig = status.Options.Calibration?.ToRig();
            Recorder recorder = new(Writer);
            try
            {
                await FollowAsync(recorder, status.Epoch, stop);
            }
            finally
            {
                recorder.Flush();
                if (recorder.Frames > 0)
                {
                    Writer.Commit(recorder.Fps, meshes, []);
                    await console.Output.WriteLineAsync(
                        $"Recorded {Terminal.Count(recorder.Frames, "frame")} into {Terminal.OneLine(folder)}");
                }

                if (recorder.Skipped > 0)
                {
                    await console.Error.WriteLineAsync(Terminal.OneLine(
                        $"tracking: warning: left out {Terminal.Count(recorder.Skipped, "message")}; the first: "
                        + recorder.FirstFault));
                }
            }

            if (recorder.Frames == 0)
            {
                throw new IOException($"session {Session} got no frames, so no take was written");
            }
        }

        /// <summary>A session that had closed before the recording began is not the one that is meant.</summary>
        private async Task<SessionStatus> AwaitSessionAsync(TextWriter output, CancellationToken stop)
        {
            // Inspect before announcing, since a script that waits for the announcement may open and close a session at
            // once.
            SessionStatus? status = await InspectAsync(stop);
            long? stale = status?.State == SessionState.Closed ? status.Epoch : null;
            await output.WriteLineAsync(Terminal.OneLine($"Recording {Session}; Ctrl+C stops and saves"));
            while (status is null || status.Epoch == stale)
            {
                await Task.Delay(Period, stop);
                status = await InspectAsync(stop);
            }

            return status;
        }

        private async Task FollowAsync(Recorder recorder, long epoch, CancellationToken stop)
        {
            for (bool goesOn = true; goesOn;)
            {
                await Task.Delay(Period, stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                goesOn = !stop.IsCancellationRequested && await IsOpenAsync(epoch);
                foreach (Message<byte[]?, byte[]?> message in Tap.CatchUp())
                {
                    string sender = message.Headers.TryGetLastBytes(KafkaHeaders.Person, out byte[] name)
                        ? Encoding.UTF8.GetString(name ?? [])
                        : "";
                    if (sender != Person && Person.Length == 0)
                    {
                        recorder.Skip($"it is from {InputException.Quote(sender)}, who is recorded with --person");
                    }
                    else if (sender == Person && (!message.Headers.TryGetLastBytes(KafkaHeaders.Epoch, out byte[] meant)
                        || KafkaHeaders.ReadNumber(meant) == epoch))
                    {
                        Record(recorder, message.Value ?? []);
                    }
                }
            }
        }

        private void Record(Recorder recorder, byte[] value)
        {
            try
            {
                if (Writer.Rig is { } rig)
                {
                    recorder.Write(RigWire.Decode(value, rig));
                }
                else
                {
                    recorder.Write(FrameDecoder.Decode(value));
                }
            }
            catch (InputException error)
            {
                recorder.Skip(error.Message);
            }
        }

        /// <summary>
        /// Frames still reach Kafka while the silos are out of reach, so that does not end a recording.
        /// </summary>
        private async Task<bool> IsOpenAsync(long epoch)
        {
            using CancellationTokenSource timeout = new(8 * Period);
            try
            {
                return await InspectAsync(timeout.Token) is { State: not SessionState.Closed } status
                    && status.Epoch == epoch;
            }
            catch (Exception error) when (error is HttpRequestException or OperationCanceledException)
            {
                return true;
            }
        }

        private async Task<SessionStatus?> InspectAsync(CancellationToken stop)
        {
            try
            {
                return await Server.InspectAsync(Session, stop);
            }
            catch (HttpRequestException error) when (error.StatusCode == HttpStatusCode.NotFound)
            {
                return null;
            }
        }
    }
}
