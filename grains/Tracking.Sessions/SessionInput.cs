using Microsoft.Extensions.Logging;
using Tracking.Contracts;
using Tracking.Contracts.V1;
using Tracking.Sessions.Storage;
using Tracking.Sessions.Wire;

namespace Tracking.Sessions;

/// <summary>Processes a session's input in offset order. It skips repeats, and asks for a rewind at a gap.</summary>
public sealed partial class SessionInput(
    string name, Checkpointer checkpointer, SessionProcessor processor, SessionOpener opener, SessionCloser closer,
    ILogger logger)
{
    /// <summary>Processes the next records of one partition. It is safe to repeat a call that failed.</summary>
    /// <param name="partition">Where the records are from.</param>
    /// <param name="after">
    /// The offset of the record before them, or -1 if that is known to be saved. A session that has resumed from an
    /// earlier checkpoint processes nothing, and its receipt says where to rewind to.
    /// </param>
    /// <param name="records">In offset order.</param>
    public async Task<Receipt> DeliverAsync(int partition, long after, InputRecord[] records)
    {
        // Answers that a failed call left behind go out before any new input is processed.
        await processor.PublishAsync();
        if (after > checkpointer.Position(partition))
        {
            return ReceiptFor(partition);
        }

        await FollowCutLogAsync(partition, records);
        processor.NoteDelivery(records.Length);
        while (Unprocessed(partition, records) is [var first, ..] rest)
        {
            if (first.Barrier is { } barrier)
            {
                await closer.ReceiveMarkerAsync(partition, barrier);
                checkpointer.Advance(partition, first.Offset, first.Timestamp);
            }
            else if (await AdmitAsync(partition, first) is { } rejection)
            {
                processor.Reject(rejection);
            }
            else
            {
                processor.Monitor?.NoteWaiting(first.Timestamp);

                // Admitting the first frame admits those that follow it with the same epoch header.
                await processor.RefineAsync(
                    partition, rest.TakeWhile(record => record.Barrier is null && record.Epoch == first.Epoch));
            }

            processor.Send();
        }

        await (checkpointer.IsDue ? processor.CheckpointAsync() : processor.PublishAsync());
        processor.Monitor?.NoteWaiting(null);
        return ReceiptFor(partition);
    }

    /// <summary>Handles a pause in a partition's input: flushes the frames held from it, and checkpoints.</summary>
    /// <param name="partition">Where the input has paused.</param>
    /// <param name="lastOffset">The last record before the pause. Nothing is flushed unless it is processed.</param>
    public async Task<Receipt> ReportSilenceAsync(int partition, long lastOffset)
    {
        if (lastOffset == checkpointer.Position(partition)
            && !checkpointer.Record.Settings.HoldOnSilence
            && processor.Stream?.HeldFrom(partition) >= 0)
        {
            await processor.FlushAsync(partition);
        }

        await processor.CheckpointAsync();
        return ReceiptFor(partition);
    }

    /// <summary>Goes back to an offset, because the partition was remade or truncated and now starts again.</summary>
    public void Rewind(int partition, long offset)
    {
        if (offset <= checkpointer.Position(partition))
        {
            LogCut(name, partition, checkpointer.Position(partition), offset);
            checkpointer.Rewind(partition, offset);
        }
    }

    /// <summary>A topic that was remade or truncated uses offsets again, and those frames are not repeats.</summary>
    private async Task FollowCutLogAsync(int partition, InputRecord[] records)
    {
        if (Array.Find(records, record => checkpointer.IsNewAtOldOffset(partition, record)) is { } first)
        {
            Rewind(partition, first.Offset);
        }

        // Until the stored position has gone back too, it would pass for proof that the new frames are saved.
        if (checkpointer.SavedPosition(partition) > checkpointer.Position(partition))
        {
            await processor.CheckpointAsync();
        }
    }

    private InputRecord[] Unprocessed(int partition, InputRecord[] records) =>
        Array.FindAll(records, record => record.Offset > checkpointer.Position(partition));

    /// <summary>While a session is not open its input changes no state, and so counts as saved.</summary>
    private Receipt ReceiptFor(int partition) => new(
        checkpointer.Position(partition),
        processor.Stream is null ? checkpointer.Position(partition) : checkpointer.SavedPosition(partition),
        processor.Stream?.HeldFrom(partition));

    /// <summary>Opens the session for a frame if necessary. Returns the frame's rejection, or null.</summary>
    private async Task<Answer?> AdmitAsync(int partition, InputRecord record)
    {
        long current = checkpointer.Record.Epoch;
        if (record.Epoch is { } intended && intended != current)
        {
            string reason = $"{KafkaHeaders.Epoch}: {SessionCloser.EpochIsOver(name, intended)}";
            return Reject(intended, RejectionCode.SessionClosed, reason);
        }

        closer.NoteActivity();
        if (checkpointer.Record.Closed)
        {
            string why = checkpointer.Record.Fault is { } fault ? $", since {fault}" : "; open it again first";
            return Reject(current, RejectionCode.SessionClosed, $"key: session {name} is closed{why}");
        }

        if (processor.Stream is not null)
        {
            return null;
        }

        // A tenant's sessions are opened only over HTTP, where the caller is known.
        if (SessionName.PrefixOf(name).Length > 0)
        {
            return Reject(null, RejectionCode.SessionClosed, $"key: session {name} is not open; open it first");
        }

        try
        {
            await opener.StartEpochAsync(SessionSettings.Default);
            return null;
        }
        catch (RefusedException e)
        {
            return Reject(null, RejectionCode.SiloFull, $"key: {e.Message}");
        }

        Answer Reject(long? epoch, RejectionCode code, string reason) =>
            FrameOrigin.Of(name, epoch, partition, record).Reject(code, reason);
    }

    [LoggerMessage(
        LogLevel.Error,
        "Session {Session} has new frames at old offsets of partition {Partition}, which was remade or truncated. It "
        + "goes back from offset {From} to {To}")]
    private partial void LogCut(string session, int partition, long from, long to);
}
