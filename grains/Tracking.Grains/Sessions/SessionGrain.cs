using Microsoft.Extensions.Logging;
using Tracking.Contracts;
using Tracking.Contracts.V1;
using Tracking.Grains.Wire;

namespace Tracking.Grains.Sessions;

/// <summary>The life of a session: opening, falling silent, closing, expiring, and moving between silos.</summary>
[GrainType("session")]
internal sealed partial class SessionGrain(
    [PersistentState("session")] IPersistentState<SessionRecord> stored,
    SessionStreams streams,
    ComputePool compute,
    ISessionOutput output,
    SessionLimits limits,
    TimeProvider clock,
    ILogger<SessionGrain> logger) : Grain, ISessionGrain
{
    /// <summary>Answers that Kafka has not acknowledged. No more input is taken until it is empty.</summary>
    private readonly Queue<Answer> _outbox = new();

    /// <summary>Not null exactly while the session is open.</summary>
    private SessionStream? _stream;
    private CloseBarrier? _barrier;
    private long _lastActive;

    private string Name => this.GetPrimaryKeyString();

    private SessionRecord Record => stored.State;

    public override async Task OnActivateAsync(CancellationToken cancellationToken)
    {
        StoredFormat.Check(Record.Version, $"session {Name}");
        _lastActive = clock.GetTimestamp();
        TimeSpan period = TimeSpan.FromSeconds(Math.Min(limits.IdleSeconds / 4, 5));
        this.RegisterGrainTimer(ExpireAsync, new GrainTimerCreationOptions(period, period) { KeepAlive = true });

        // Open on a silo that is gone. The engine's state went with it, so the index starts again under a new epoch.
        if (Record is { Epoch: > 0, Closed: false })
        {
            try
            {
                await StartAsync(Record.Settings);
            }
            catch (RefusedException e)
            {
                LogNotRestarted(Name, e.Message);
                await SaveAsync(Record with { Closed = true });
            }
        }
    }

    public override async Task OnDeactivateAsync(DeactivationReason reason, CancellationToken cancellationToken)
    {
        try
        {
            if (_stream is not null)
            {
                await FlushAsync().WaitAsync(cancellationToken);
                await SaveAsync(Record).WaitAsync(cancellationToken);
            }
        }
        finally
        {
            Stop();
        }
    }

    public async Task<SessionSnapshot> OpenAsync(SessionSettings settings)
    {
        if (_stream is not null)
        {
            throw new RefusedException(Refusal.Conflict, $"session {Name} is already open; close it first");
        }

        await StartAsync(settings);
        _barrier = null;
        return await InspectAsync();
    }

    public Task<SessionSnapshot> InspectAsync()
    {
        SessionState state = _barrier is { ForIdleness: false } ? SessionState.Closing
            : Record.Epoch == 0 ? SessionState.Unspecified
            : Record.Closed ? SessionState.Closed
            : SessionState.Open;
        return Task.FromResult(
            new SessionSnapshot(state, Record.Epoch, Record.Settings, Record.Refined, Record.Rejected));
    }

    public async Task BeginCloseAsync(long? epoch)
    {
        if (epoch is not null && epoch != Record.Epoch)
        {
            throw new RefusedException(Refusal.Conflict, EpochIsOver(epoch.Value));
        }

        // A name that is unknown so far waits too: the frames that open it may still be in Kafka.
        if (!Record.Closed)
        {
            _barrier = _barrier is { ForIdleness: false } ? _barrier : new CloseBarrier(output.FramePartitions, false);
            await output.MarkAsync(Name, _barrier.Id);
        }
    }

    public async Task<long?> DeliverAsync(int partition, InputRecord[] records)
    {
        await PublishAsync();
        foreach (InputRecord record in records.Where(r => r.Offset > Record.Positions.GetValueOrDefault(partition, -1)))
        {
            await (record.Barrier is { } barrier ? ReachAsync(partition, barrier) : TakeAsync(partition, record));
            Record.Positions[partition] = record.Offset;
        }

        await PublishAsync();
        return _stream?.HeldFrom(partition);
    }

    public async Task<long?> FallSilentAsync(int partition, long lastOffset)
    {
        bool due = !Record.Settings.HoldOnSilence && _stream?.EndsBy(partition, lastOffset) == true;
        await (due ? FlushAsync() : PublishAsync());
        return _stream?.HeldFrom(partition);
    }

    private async Task TakeAsync(int partition, InputRecord record)
    {
        if (record.Epoch is { } meant && meant != Record.Epoch)
        {
            Reject(meant, RejectionCode.SessionClosed, $"{NumberHeader.Epoch}: {EpochIsOver(meant)}");
            return;
        }

        _lastActive = clock.GetTimestamp();
        _barrier = _barrier is { ForIdleness: true } ? null : _barrier;
        if (Record.Closed)
        {
            Reject(Record.Epoch, RejectionCode.SessionClosed, $"key: session {Name} is closed; open it again first");
            return;
        }

        try
        {
            SessionStream stream = _stream ?? await StartAsync(SessionSettings.Default);
            (await compute.RunAsync(() => stream.Take(partition, record))).ForEach(_outbox.Enqueue);
        }
        catch (RefusedException e)
        {
            Reject(null, RejectionCode.SiloFull, $"key: {e.Message}");
        }

        void Reject(long? epoch, RejectionCode code, string reason) =>
            _outbox.Enqueue(FrameOrigin.Of(Name, epoch, partition, record).Reject(code, reason));
    }

    private async Task ReachAsync(int partition, long id)
    {
        if (_barrier is not { } barrier || barrier.Id != id || !barrier.Reach(partition))
        {
            return;
        }

        if (_stream is not null)
        {
            await FlushAsync();
            LogEnded(Name, barrier.ForIdleness ? "expired" : "closed", Record.Refined, Record.Rejected);
            await (barrier.ForIdleness ? ForgetAsync() : SaveAsync(Record with { Closed = true }));
            Stop();
            _lastActive = clock.GetTimestamp();
        }

        _barrier = null;
    }

    private async Task ExpireAsync()
    {
        bool idle = clock.GetElapsedTime(_lastActive).TotalSeconds >= limits.IdleSeconds;
        if (idle && _stream is not null && _barrier is null)
        {
            // Through the barrier, because a session whose frames wait behind a paused partition is not idle.
            _barrier = new CloseBarrier(output.FramePartitions, true);
        }

        if (idle && _barrier is not null)
        {
            _lastActive = clock.GetTimestamp();
            await output.MarkAsync(Name, _barrier.Id);
        }
        else if (idle && Record.Closed)
        {
            await ForgetAsync();
        }

        if (Record.Epoch == 0 && _barrier is null && _outbox.Count == 0)
        {
            DeactivateOnIdle();
        }
    }

    private async Task<SessionStream> StartAsync(SessionSettings settings)
    {
        // The clock keeps epochs rising even after a name has been forgotten.
        long epoch = Math.Max(Record.Epoch + 1, clock.GetUtcNow().ToUnixTimeMilliseconds());
        _stream = await streams.StartAsync(Name, epoch, settings);
        try
        {
            await SaveAsync(new SessionRecord { Epoch = epoch, Settings = settings, Positions = Record.Positions });
        }
        catch
        {
            Stop();
            throw;
        }

        _lastActive = clock.GetTimestamp();
        LogOpened(Name, epoch);
        return _stream;
    }

    private void Stop()
    {
        if (_stream is not null)
        {
            _stream = null;
            streams.Release();
        }
    }

    private async Task FlushAsync()
    {
        (await compute.RunAsync(_stream!.Flush)).ForEach(_outbox.Enqueue);
        await PublishAsync();
    }

    private async Task PublishAsync()
    {
        foreach (Task acknowledged in _outbox.Select(answer => output.Publish(Name, answer)).ToList())
        {
            await acknowledged;
            Answer answer = _outbox.Dequeue();
            Record.Refined += answer.Epoch == Record.Epoch && answer.Topic == Topics.Refined ? 1 : 0;
            Record.Rejected += answer.Epoch == Record.Epoch && answer.Topic == Topics.Rejected ? 1 : 0;
        }
    }

    /// <summary>Leaves the record as it was if the write fails, so that the call can be repeated.</summary>
    private async Task SaveAsync(SessionRecord record)
    {
        (SessionRecord before, stored.State) = (Record, record);
        try
        {
            await stored.WriteStateAsync();
        }
        catch
        {
            stored.State = before;
            throw;
        }
    }

    private async Task ForgetAsync()
    {
        Dictionary<int, long> positions = Record.Positions;
        await stored.ClearStateAsync();
        stored.State = new SessionRecord { Positions = positions };
    }

    private string EpochIsOver(long epoch) =>
        $"epoch {epoch} of session {Name} is over: it expired, its silo stopped, or its name was reopened";

    [LoggerMessage(LogLevel.Information, "Session {Session} opened, epoch {Epoch}")]
    private partial void LogOpened(string session, long epoch);

    [LoggerMessage(LogLevel.Information, "Session {Session} {How}: {Refined} frames refined, {Rejected} rejected")]
    private partial void LogEnded(string session, string how, long refined, long rejected);

    [LoggerMessage(LogLevel.Warning, "Session {Session} lost its silo and is closed, since {Cause}")]
    private partial void LogNotRestarted(string session, string cause);
}
