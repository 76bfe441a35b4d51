using System.Net;
using System.Security.Cryptography;
using Tracking.Client;
using Tracking.Contracts.V1;
using Tracking.Formats;
using Tracking.Formats.Meshes;
using Tracking.Formats.Takes;
using Tracking.Sessions;

namespace Tracking.Cli.Streaming;

/// <summary>The takes of one <c>replay</c> command: all checked first, then played a few at a time.</summary>
internal sealed class ReplayBatch
{
    /// <summary>
    /// Frames in flight over all sessions. The embedded broker keeps 5 MiB of a partition, and every session may be
    /// on the same one. A frame with two skins is about 52 KB, and one with none at most 9 KB.
    /// </summary>
    private const int InFlightWithSkins = 64, InFlightWithout = 512;

    private const int SessionsAtOnce = 4;
    private const int RejectionsShown = 5;

    private readonly (TakeReader Take, string Output)[] _jobs;
    private readonly TextWriter _warnings;
    private readonly long _frames;

    /// <exception cref="InputException">
    /// A take, a mesh or an output folder is at fault. Nothing has been sent.
    /// </exception>
    public ReplayBatch(TakeReader[] takes, string directory, TextWriter warnings, CancellationToken cancellation)
    {
        _jobs = [.. takes.Zip(OutputFolders.For(takes, directory))];
        _warnings = TextWriter.Synchronized(warnings);
        foreach (string path in takes.SelectMany(take => take.MeshPaths.Values).Distinct())
        {
            cancellation.ThrowIfCancellationRequested();
            MeshReader.Read(path);
        }

        foreach (TakeReader take in takes)
        {
            TakeSurvey survey = take.Survey(cancellation);
            _frames += survey.Frames;
            if (survey.ObjectsWithoutMesh.FirstOrDefault() is { } id)
            {
                Warn(
                    take,
                    $"{TakeManifest.FileName} has no mesh for {InputException.Quote(id)}, so hands are not kept "
                    + "clear of it");
            }
        }
    }

    /// <summary>The skin that the sessions are asked for, which each output records.</summary>
    public Engine.RefinerOptions? Skin { get; init; }

    public string Summary =>
        $"{_frames:N0} frame{(_frames == 1 ? "" : "s")} of {_jobs.Length:N0} take{(_jobs.Length == 1 ? "" : "s")}";

    /// <summary>A failure stops the takes under way, which leave no output. Those already finished stay.</summary>
    public Task RunAsync(
        TrackingClient client, SessionOptions options, double speed, TextWriter news, CancellationToken cancellation)
    {
        // A finer skin is four times the size.
        int bulk = options is { Surface: true, Resolution: > 1 } ? 4 : 1;
        int sessions = Math.Min(SessionsAtOnce / bulk, _jobs.Length);
        int window = (options.Surface ? InFlightWithSkins : InFlightWithout) / bulk / sessions
            + Math.Max(0, options.LookAhead - SessionSettings.DefaultLookAhead);
        ParallelOptions parallel = new() { MaxDegreeOfParallelism = sessions, CancellationToken = cancellation };
        return Parallel.ForEachAsync(_jobs, parallel, async (job, stop) =>
        {
            try
            {
                await PlayAsync(job.Take, job.Output, stop);
            }
            catch (TrackingException e)
                when (e.StatusCode is HttpStatusCode.BadRequest or HttpStatusCode.RequestEntityTooLarge)
            {
                throw new InputException(job.Take.Folder, e.Message);
            }
            catch (Exception e) when (e is TrackingException or TimeoutException)
            {
                throw new IOException($"{job.Take.Folder}: {e.Message}", e);
            }
        });

        async Task PlayAsync(TakeReader take, string output, CancellationToken stop)
        {
            var meshes = take.MeshPaths.Select(mesh => KeyValuePair.Create(mesh.Key, MeshReader.Read(mesh.Value)));
            await using TrackingSession session =
                await Playback.OpenAsync(client, SessionNameFor(take), options, meshes, stop);
            if (options.Record && (await session.InspectAsync(stop)).Recording is { } recording)
            {
                await news.WriteLineAsync(Terminal.OneLine($"Recording {take.Folder} as {recording.Id}"));
            }

            using TakeWriter writer = new(take, output) { Skin = Skin };
            int rejected = 0;
            Playback playback = new(speed, window)
            {
                OnRefined = writer.Write,
                OnRejected = rejection =>
                {
                    if (++rejected <= RejectionsShown)
                    {
                        Warn(take, $"the frame at t = {rejection.T} was rejected: {rejection.Reason}");
                    }
                },
            };
            await playback.RunAsync(session, take.Frames(), stop);
            if (rejected > 0)
            {
                throw new IOException(
                    $"{take.Folder}: the service rejected {rejected} of its frames, so it was not written");
            }

            writer.Commit();
        }
    }

    /// <summary>Recognisable in the silo's log, and never the name of someone else's replay of the same take.</summary>
    private static string SessionNameFor(TakeReader take) =>
        $"{string.Concat(take.Name.Take(64).Select(c => char.IsAsciiLetterOrDigit(c) || c == '-' ? c : '_'))}"
        + $"-{RandomNumberGenerator.GetHexString(8, lowercase: true)}";

    private void Warn(TakeReader take, string text) =>
        _warnings.WriteLine(Terminal.OneLine($"tracking: warning: {take.Folder}: {text}"));
}
