using Google.Protobuf;
using Microsoft.Extensions.Logging;
using Tracking.Contracts;
using Tracking.Contracts.V1;
using Tracking.Engine;
using Tracking.Formats;
using Tracking.Sessions.Storage;
using Tracking.Sessions.Wire;

namespace Tracking.Sessions;

/// <summary>Starts a session's stream, either in a new epoch or from a checkpoint.</summary>
public sealed partial class SessionOpener(
    string name, Checkpointer checkpointer, SessionProcessor processor, SessionCloser closer, ISessionRoster roster,
    ISessionOutput output, TimeProvider clock, ILogger logger)
{
    /// <summary>Resumes a session that is stored as open, or closes it if its checkpoint cannot be used.</summary>
    /// <exception cref="RefusedException">The record is from a later release.</exception>
    public async Task ResumeAsync()
    {
        SessionRecord record = checkpointer.Record;
        StoredFormat.Check(record.Version, $"session {name}");
        if (record.People is null)
        {
            return;
        }

        try
        {
            processor.Monitor = (await processor.StartAsync(record.Epoch, record.Settings, record)).Monitor;
            LogResumed(name, record.Refined);
            await roster.RenewAsync(record);
        }
        catch (Exception e) when (e is RefusedException or CheckpointException
            or InputException or InvalidInputException or InvalidProtocolBufferException)
        {
            // A fresh engine would give old indices to new frames, and clients would drop those as repeats.
            await AbandonAsync(record, FrameOrigin.Printable(e.Message, FrameOrigin.MaxReasonLength));
        }
    }

    /// <summary>Opens the session on request, which also cancels a close that is waiting for its markers.</summary>
    /// <exception cref="RefusedException">It is open, a limit is reached, or the settings are invalid.</exception>
    public async Task OpenAsync(SessionSettings settings)
    {
        if (processor.Stream is not null)
        {
            throw new RefusedException(Refusal.Conflict, $"session {name} is already open; close it first");
        }

        await StartEpochAsync(settings);
        closer.Cancel();
    }

    /// <exception cref="RefusedException">A limit is reached, or the settings are invalid.</exception>
    public async Task StartEpochAsync(SessionSettings settings)
    {
        // Using the time keeps epochs rising even after the record has been deleted.
        long epoch = Math.Max(checkpointer.Record.Epoch + 1, clock.GetUtcNow().ToUnixTimeMilliseconds());
        await processor.PublishAsync();
        SessionStream stream = await processor.StartAsync(epoch, settings, null);
        try
        {
            await roster.JoinAsync(settings);
            SessionRecord first = new()
            {
                Epoch = epoch,
                Settings = settings,
                Positions = checkpointer.Record.Positions,
                Timestamps = checkpointer.Record.Timestamps,
                RefinedPartition = output.PartitionOf(Topics.Refined, name),
                RejectedPartition = output.PartitionOf(Topics.Rejected, name),
                People = stream.Save(),
            };

            // First, since frames of a recording that is not in the store are taken for those of a deleted one.
            await processor.OpenRecordingAsync(first);
            await checkpointer.SaveAsync(first);
        }
        catch
        {
            processor.Stop();
            await roster.LeaveAsync(checkpointer.Record);
            throw;
        }

        closer.NoteActivity();
        processor.Monitor = stream.Monitor;
        LogOpened(name, epoch);
    }

    /// <summary>Answers the input that a session's checkpoint holds, and closes the session.</summary>
    private async Task AbandonAsync(SessionRecord record, string cause)
    {
        LogNotResumed(name, cause);
        string fault = $"it could not be resumed: {cause}";
        await processor.PublishAsync(record.People!.Values
            .SelectMany(person => person.Held.Concat(person.Doubted?.Select(doubted => doubted.Origin) ?? []))
            .Distinct()
            .Select(held => held.Reject(RejectionCode.SessionClosed, $"key: session {name} is closed, since {fault}")));
        await checkpointer.SaveAsync(record with { Closed = true, People = null, Fault = fault });
        await roster.LeaveAsync(checkpointer.Record);
    }

    [LoggerMessage(LogLevel.Information, "Session {Session} opened, epoch {Epoch}")]
    private partial void LogOpened(string session, long epoch);

    [LoggerMessage(LogLevel.Information, "Session {Session} resumed from its checkpoint at frame {Refined}")]
    private partial void LogResumed(string session, long refined);

    [LoggerMessage(LogLevel.Error, "Session {Session} cannot be resumed, and is closed: {Cause}")]
    private partial void LogNotResumed(string session, string cause);
}
