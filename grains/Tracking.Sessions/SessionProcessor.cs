using Tracking.Sessions.Scenes;
using Tracking.Sessions.Storage;
using Tracking.Sessions.Telemetry;

namespace Tracking.Sessions;

/// <summary>Runs a session's stream in a fixed order: refine, then publish, then checkpoint.</summary>
public sealed class SessionProcessor(string name, Checkpointer checkpointer, SessionServices services)
{
    private readonly Outbox _outbox = new(
        name,
        answer => services.Output.Publish(name, answer with { Partition = checkpointer.Record.PartitionOf(answer) }),
        services.Clock,
        services.Logger);
    private readonly ComputeScheduler _scheduler = new(services.Compute, services.Clock);

    /// <summary>Null unless the session is open.</summary>
    public SessionStream? Stream { get; private set; }

    /// <summary>The last stream's monitor. It is kept after a close, so that a viewer sees the final frames.</summary>
    public SessionMonitor? Monitor { get; set; }

    public bool HasUnacknowledgedAnswers => !_outbox.IsEmpty;

    /// <summary>Takes a slot of the silo's capacity, which <see cref="Stop"/> releases.</summary>
    public async Task<SessionStream> StartAsync(
        long epoch, SessionSettings settings, SessionRecord? saved) =>
        Stream = await services.Streams.StartAsync(name, epoch, settings, saved);

    public void Stop()
    {
        if (Stream is not null)
        {
            Stream = null;
            services.Streams.Release();
        }
    }

    /// <summary>Starts the recording of a new epoch, if it is to have one.</summary>
    /// <inheritdoc cref="ISessionRecordings.OpenAsync" path="/exception"/>
    public Task OpenRecordingAsync(SessionRecord first) => Stream!.Setup.IsRecorded
        ? services.Recordings.OpenAsync(name, first, Stream.Setup.Options)
        : Task.CompletedTask;

    /// <summary>Says that no refined frame follows those that a record counts.</summary>
    public void EndRecording(SessionRecord last)
    {
        if (Stream!.Setup.IsRecorded)
        {
            services.Recordings.End(name, last.Epoch, last.Refined);
        }
    }

    /// <inheritdoc cref="ComputeScheduler.NoteDelivery"/>
    public void NoteDelivery(int records) => _scheduler.NoteDelivery(records);

    /// <summary>Refines the first record and as many more as fit in one time slice, and advances past them.</summary>
    public async Task RefineAsync(int partition, IEnumerable<InputRecord> records)
    {
        SessionStream stream = Stream!;
        List<(InputRecord Record, List<Answer> Answers)> results = [];
        try
        {
            await _scheduler.RunSliceAsync(
                records.Select(record => (record, stream.Take(partition, record))), results);
        }
        finally
        {
            foreach ((InputRecord record, List<Answer> answers) in results)
            {
                _outbox.Add(answers);
                checkpointer.Advance(partition, record.Offset, record.Timestamp);
            }
        }
    }

    /// <summary>Queues the rejection of a record that never reaches the stream, and advances past it.</summary>
    public void Reject(Answer rejection)
    {
        _outbox.Add(rejection);
        checkpointer.Advance(rejection.Origin.Partition, rejection.Origin.Offset, rejection.Origin.Timestamp);
    }

    /// <summary>Publishes the frames held for look-ahead: those from one partition, or all.</summary>
    public async Task FlushAsync(int? partition = null)
    {
        _outbox.Add(await _scheduler.RunAsync(() => Stream!.Flush(partition)));
        checkpointer.MarkDirty();
        await PublishAsync();
    }

    /// <summary>Starts to send the queued answers, and does not wait.</summary>
    public void Send() => _outbox.Send();

    /// <summary>Sends the queued answers and any more, and counts each when it is acknowledged.</summary>
    public async Task PublishAsync(params IEnumerable<Answer> more)
    {
        _outbox.Add(more);
        while (!_outbox.IsEmpty)
        {
            (Answer answer, DateTimeOffset time) = await _outbox.AcknowledgedAsync();
            SessionRecord record = checkpointer.Record;
            if (answer.Origin.Epoch == record.Epoch)
            {
                record.Refined += answer.Rejection is null ? 1 : 0;
                record.Rejected += answer.Rejection is null ? 0 : 1;
                Monitor?.Add(answer, time);
            }
        }
    }

    /// <summary>Publishes first, because input that a checkpoint covers is never processed again.</summary>
    public async Task CheckpointAsync()
    {
        await PublishAsync();
        if (Stream is { } stream && checkpointer.IsDirty)
        {
            using Instruments.Timing timing = services.Instruments.Time(Stage.Checkpoint);
            Dictionary<string, PersonRecord> people = await _scheduler.RunAsync(stream.Save);
            await checkpointer.SaveAsync(checkpointer.Record with { People = people, Cameras = stream.Cameras() });
        }
    }
}
