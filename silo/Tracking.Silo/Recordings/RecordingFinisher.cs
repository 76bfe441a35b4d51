using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;
using Tracking.Contracts.V1;
using Tracking.Grains.Sessions;
using Tracking.Sessions;
using Tracking.Sessions.Telemetry;
using Tracking.Silo.Recordings.Stores;

namespace Tracking.Silo.Recordings;

/// <summary>Stores the summary of each recording whose session is over, once no more of its frames can come.</summary>
internal sealed partial class RecordingFinisher(
    RecordingLibrary library, RefinedReader reader, IGrainFactory grains, Instruments instruments, TimeProvider clock,
    ILogger<RecordingFinisher> logger)
{
    public const string Dropped = "Kafka dropped some of its frames before they were stored";
    public const string Uncounted = "its silo failed before it ended, so frames may be missing at its end";

    /// <summary>Leaves the silo that ran a session, and so knows its count of frames, the time to go first.</summary>
    private static readonly TimeSpan WaitForCount = TimeSpan.FromMinutes(1);

    private readonly ConcurrentDictionary<RecordingKey, Ending> _endings = new();

    /// <param name="key">A recording whose session seems to be over.</param>
    /// <param name="refined">The session's refined frames in all, or null if it is gone without a count.</param>
    /// <returns>That count, if this silo knows it.</returns>
    public long? Add(RecordingKey key, long? refined)
    {
        Ending ending = _endings.GetOrAdd(key, _ => new Ending(clock.GetTimestamp()));
        lock (ending)
        {
            return ending.Refined ??= refined;
        }
    }

    /// <summary>A recording's session, or null if that epoch is forgotten.</summary>
    public async Task<SessionSnapshot?> InspectAsync(StoredRecording recording) =>
        await grains.GetGrain<ISessionGrain>(recording.Manifest.Session).InspectAsync() is var session
        && session.Epoch == recording.Key.Epoch ? session : null;

    /// <summary>Tries each ending once. Returns whether none is left. Make one call at a time.</summary>
    /// <param name="countedOnly">Leaves out those that need a session's grain, as a stopping silo must.</param>
    /// <param name="stop">Gives up.</param>
    public async Task<bool> FinishAsync(bool countedOnly, CancellationToken stop)
    {
        bool finished = true;
        foreach ((RecordingKey key, Ending ending) in _endings.Where(e => !countedOnly || e.Value.Refined is not null))
        {
            try
            {
                finished &= await TryFinishAsync(key, ending, stop) && _endings.TryRemove(key, out _);
            }
            catch (StoreException)
            {
                return false;
            }
            catch (Exception e) when (!stop.IsCancellationRequested)
            {
                LogDelayed(key.Folder, e.Message);
                finished = false;
            }
        }

        return finished;
    }

    private async Task<bool> TryFinishAsync(RecordingKey key, Ending ending, CancellationToken stop)
    {
        if (ending.Refined is null && clock.GetElapsedTime(ending.Since) < WaitForCount)
        {
            return false;
        }

        if (await library.FindAsync(key, stop) is not { } recording)
        {
            await library.CheckPresentAsync(stop);
            return true;
        }

        if (recording.HasEnded)
        {
            return true;
        }

        if (ending.Refined is null && await InspectAsync(recording).WaitAsync(stop) is { } session)
        {
            // A manifest is stored just before its session opens, so the session may only have seemed to be over.
            if (session.State != SessionState.Closed)
            {
                return true;
            }

            Add(key, session.Refined);
        }

        // A session that could not be resumed counts fewer frames than it published, so only an equal count will do.
        if (ending.Refined != recording.Summary.Frames + recording.Summary.Lost && !ending.IsPastEnd)
        {
            // The store is read again after this, since the last frames may have arrived meanwhile.
            (long stored, long end) = await reader.ReadProgressAsync(recording.Manifest.Partition);
            ending.EndOffset = Math.Min(ending.EndOffset, end);
            ending.IsPastEnd = stored >= ending.EndOffset;
            return false;
        }

        long? missing = ending.Refined is { } refined ? recording.Summary.Outstanding(refined) : null;
        long lost = recording.Summary.Lost + (missing ?? 0);
        string? fault = lost > 0 ? Dropped : missing is null ? Uncounted : null;
        await library.EndAsync(key, recording.Summary with { Lost = lost, Fault = fault }, stop);
        instruments.LostToRecording(missing ?? 0);
        if (fault is not null)
        {
            LogIncomplete(recording.Manifest.Session, fault);
        }

        return true;
    }

    [LoggerMessage(LogLevel.Debug, "The recording {Recording} cannot be finished yet: {Cause}")]
    private partial void LogDelayed(string recording, string cause);

    [LoggerMessage(LogLevel.Error, "The recording of session {Session} is incomplete, since {Fault}")]
    private partial void LogIncomplete(string session, string fault);

    private sealed record Ending(long Since)
    {
        public long? Refined { get; set; }

        /// <summary>An offset of the session's partition that is past its last frame.</summary>
        public long EndOffset { get; set; } = long.MaxValue;

        /// <summary>Whether the partition is stored up to there.</summary>
        public bool IsPastEnd { get; set; }
    }
}
