using Microsoft.Extensions.Logging;
using Tracking.Sessions.Storage;

namespace Tracking.Sessions;

/// <summary>Ends a session on request or when it is idle, but only after the frames that are still in Kafka.</summary>
public sealed partial class SessionCloser(
    string name, Checkpointer checkpointer, SessionProcessor processor, ISessionRoster roster, ISessionOutput output,
    SessionLimits limits, TimeProvider clock, ILogger logger)
{
    private CloseBarrier? _barrier;
    private long _lastActive = clock.GetTimestamp();

    /// <summary>Whether a requested close is waiting for its markers.</summary>
    public bool IsClosing => _barrier is { IsExpiry: false };

    /// <summary>Whether a close or an expiry is waiting for its markers.</summary>
    public bool HasBarrier => _barrier is not null;

    public TimeSpan IdleTime => clock.GetElapsedTime(_lastActive);

    public static string EpochIsOver(string session, long epoch) =>
        $"epoch {epoch} of session {session} is over: it expired, or its name was reopened";

    /// <summary>Restarts the idle time, and cancels an expiry that has begun.</summary>
    public void NoteActivity()
    {
        _lastActive = clock.GetTimestamp();
        _barrier = IsClosing ? _barrier : null;
    }

    public void Cancel() => _barrier = null;

    /// <summary>Writes the markers of a close. A repeated call writes the same ones again.</summary>
    /// <param name="epoch">If given, the only epoch that may be closed.</param>
    public async Task BeginCloseAsync(long? epoch)
    {
        if (epoch is not null && epoch != checkpointer.Record.Epoch)
        {
            throw new RefusedException(Refusal.Conflict, EpochIsOver(name, epoch.Value));
        }

        // An unknown session gets a barrier too: the frames that open it may still be in Kafka.
        if (!checkpointer.Record.Closed)
        {
            _barrier = _barrier is { IsExpiry: false } ? _barrier : new CloseBarrier(output.FramePartitions, false);
            await output.WriteMarkersAsync(name, _barrier.Id);
        }
    }

    /// <summary>Handles a barrier's marker, and ends the session once every partition has delivered one.</summary>
    public async Task ReceiveMarkerAsync(int partition, long id)
    {
        if (_barrier is not { } barrier || barrier.Id != id || !barrier.Arrive(partition))
        {
            return;
        }

        if (processor.Stream is { } stream)
        {
            await processor.FlushAsync();
            SessionRecord last = checkpointer.Record;
            await (barrier.IsExpiry
                ? checkpointer.DeleteAsync()
                : checkpointer.SaveAsync(
                    checkpointer.Record with { Closed = true, People = null, Cameras = stream.Cameras() }));
            LogEnded(name, barrier.IsExpiry ? "expired" : "closed");
            processor.EndRecording(last);
            processor.Stop();
            await roster.LeaveAsync(last);
            _lastActive = clock.GetTimestamp();
        }

        _barrier = null;
    }

    /// <summary>Answers the held frames, and forgets the session at once. Frames still in Kafka are rejected.</summary>
    public async Task EraseAsync()
    {
        await (processor.Stream is null ? Task.CompletedTask : processor.FlushAsync());
        SessionRecord last = checkpointer.Record;
        await checkpointer.DeleteAsync();
        processor.Stop();
        (processor.Monitor, _barrier) = (null, null);
        await roster.LeaveAsync(last);
    }

    /// <summary>After the idle limit, starts an open session's expiry, or deletes a closed session's record.</summary>
    public async Task ExpireIfIdleAsync()
    {
        if (IdleTime.TotalSeconds < limits.IdleSeconds)
        {
            return;
        }

        if (processor.Stream is not null)
        {
            // Expiry uses a barrier, because a session whose frames wait in a paused partition is not idle.
            _barrier ??= new CloseBarrier(output.FramePartitions, true);
        }

        if (_barrier is not null)
        {
            // The write renews the record's time to live, since the markers may wait behind a backlog.
            _lastActive = clock.GetTimestamp();
            checkpointer.MarkDirty();
            await processor.CheckpointAsync();
            await output.WriteMarkersAsync(name, _barrier.Id);
        }
        else if (checkpointer.Record.Closed)
        {
            await checkpointer.DeleteAsync();
        }
    }

    [LoggerMessage(LogLevel.Information, "Session {Session} {How}")]
    private partial void LogEnded(string session, string how);
}
