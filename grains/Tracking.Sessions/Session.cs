using Tracking.Contracts.V1;
using Tracking.Sessions.Storage;

namespace Tracking.Sessions;

/// <summary>One session while it is in a silo's memory: its parts, and their combined state.</summary>
/// <remarks>
/// Not thread-safe: its host runs one call at a time, on one scheduler. Only <see cref="Inspect"/>,
/// <see cref="WatchAsync"/> and <see cref="SessionCloser.BeginCloseAsync"/> may run while another call awaits.
/// </remarks>
public sealed class Session
{
    /// <summary>How long a closed session keeps its last frames for a viewer.</summary>
    public static readonly TimeSpan MonitorRetention = TimeSpan.FromMinutes(1);

    private readonly Checkpointer _checkpointer;
    private readonly SessionProcessor _processor;
    private readonly ISessionRoster _roster;

    /// <summary>Call <see cref="SessionOpener.ResumeAsync"/> before anything else.</summary>
    public Session(
        string name, SessionRecord stored, ISessionStore store, ISessionRoster roster, SessionServices services)
    {
        _roster = roster;
        _checkpointer = new Checkpointer(stored, store, services.Limits, services.Clock);
        _processor = new SessionProcessor(name, _checkpointer, services);
        Closer = new SessionCloser(
            name, _checkpointer, _processor, roster, services.Output, services.Limits, services.Clock, services.Logger);
        Opener = new SessionOpener(
            name, _checkpointer, _processor, Closer, roster, services.Output, services.Clock, services.Logger);
        Input = new SessionInput(name, _checkpointer, _processor, Opener, Closer, services.Logger);
    }

    public SessionOpener Opener { get; }

    public SessionInput Input { get; }

    public SessionCloser Closer { get; }

    /// <summary>Whether nothing is stored or pending under this name, so that the host may unload it.</summary>
    public bool IsEmpty =>
        _checkpointer.Record.Epoch == 0 && !Closer.HasBarrier && !_processor.HasUnacknowledgedAnswers;

    /// <param name="silo">The name of this silo, for the report of activity.</param>
    public SessionSnapshot Inspect(string silo)
    {
        SessionRecord record = _checkpointer.Record;
        SessionState state = Closer.IsClosing ? SessionState.Closing
            : record.Epoch == 0 ? SessionState.Unspecified
            : record.Closed ? SessionState.Closed
            : SessionState.Open;
        return new SessionSnapshot(
            state, record.Epoch, record.Settings, record.Refined, record.Rejected, record.Cameras,
            _processor.Stream?.Monitor.Report(silo))
        {
            Lost = record.Lost,
            RefinedPartition = record.RefinedPartition,
            RejectedPartition = record.RejectedPartition,
        };
    }

    /// <summary>
    /// The last offset of a partition that is answered or held, and a count that each of a person's records raises by
    /// at least one. The count is null unless this epoch is open.
    /// </summary>
    public async Task<(long Position, long? Taken)> CheckFeedAsync(long epoch, int partition, string person)
    {
        await _processor.PublishAsync();
        SessionRecord record = _checkpointer.Record;
        long? taken = record.Epoch == epoch ? _processor.Stream?.TakenFrom(person) + record.Rejected : null;
        return (_checkpointer.Position(partition), taken);
    }

    /// <summary>Counts frames that Kafka dropped before this session read them.</summary>
    public Task ReportLostAsync(long epoch, long count)
    {
        _checkpointer.Record.Lost += _checkpointer.Record.Epoch == epoch ? count : 0;
        _checkpointer.MarkDirty();
        return _processor.CheckpointAsync();
    }

    /// <summary>See <see cref="Scenes.SessionMonitor.WatchAsync"/>. Null if the session has not run here.</summary>
    public async Task<byte[]?> WatchAsync(long epoch, long after) =>
        _processor.Monitor is { } monitor && _checkpointer.Record.Epoch != 0
            ? await monitor.WatchAsync(epoch, after)
            : null;

    /// <summary>Periodic work: renews the roster entry, frees an old monitor, and expires an idle session.</summary>
    public async Task MaintainAsync()
    {
        if (_processor.Stream is not null)
        {
            await _roster.RenewAsync(_checkpointer.Record);
        }
        else if (Closer.IdleTime > MonitorRetention)
        {
            _processor.Monitor = null;
        }

        await Closer.ExpireIfIdleAsync();
    }

    /// <summary>Prepares to leave this silo.</summary>
    /// <param name="resumable">
    /// Whether another silo can resume from a checkpoint. If not, the held frames are published instead.
    /// </param>
    public async Task SuspendAsync(bool resumable)
    {
        if (_processor.Stream is null)
        {
            return;
        }

        await (resumable ? _processor.CheckpointAsync() : _processor.FlushAsync());
        if (!resumable)
        {
            _processor.EndRecording(_checkpointer.Record);
        }
    }

    /// <summary>Releases the session's share of the silo, and saves nothing.</summary>
    public void Stop() => _processor.Stop();
}
