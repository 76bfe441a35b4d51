using System.Text.Json;
using Tracking.Contracts.V1;
using Tracking.Formats.Scenes;

namespace Tracking.Sessions.Scenes;

/// <summary>A <see cref="SessionActivity"/> in the form that travels between silos.</summary>
public sealed record ActivityReport(string Silo, float Rate, float RejectionRate, float Latency, float Lag)
{
    public SessionActivity ToWire() =>
        new() { Silo = Silo, Rate = Rate, RejectionRate = RejectionRate, Latency = Latency, Lag = Lag };
}

/// <summary>Keeps the latest answers of one epoch for the viewer. Not thread-safe.</summary>
/// <remarks>A scene is built on the first request, and shared by all viewers. Nothing here is checkpointed.</remarks>
public sealed class SessionMonitor(
    long epoch, Func<ScenePainter> createPainter, ComputePool compute, TimeProvider clock)
{
    private const int MaxScenes = 64, MaxRecent = 1 << 15;

    private static readonly TimeSpan Window = TimeSpan.FromSeconds(3), PollTimeout = TimeSpan.FromSeconds(1);

    private readonly Lazy<ScenePainter> _painter = new(createPainter);
    private readonly Queue<(long Number, Lazy<Scene> Scene)> _scenes = new();
    private readonly RejectionGroups _rejections = new();
    private readonly Queue<(DateTimeOffset Time, bool Rejected, SceneStages? Stages)> _recent = new();
    private TaskCompletionSource? _arrival;
    private Task _painting = Task.CompletedTask;

    /// <summary>Starts from the time, so that sequence numbers keep rising when the session moves.</summary>
    private long _newest = 1000 * clock.GetUtcNow().ToUnixTimeMilliseconds();

    /// <summary>In Unix milliseconds, when the frame was sent whose answer is awaited.</summary>
    private long? _waitingSince;

    /// <summary>Notes a frame's Kafka timestamp as its turn is requested, or null once all are answered.</summary>
    public void NoteWaiting(long? sent) =>
        _waitingSince = sent is { } time ? Math.Clamp(time, 0, clock.GetUtcNow().ToUnixTimeMilliseconds()) : null;

    /// <summary>Records an answer that Kafka has acknowledged.</summary>
    public void Add(Answer answer, DateTimeOffset acknowledged)
    {
        DateTimeOffset now = clock.GetUtcNow();
        SceneStages? stages = answer.Transit?.Stages(acknowledged);
        AddBounded(_recent, (now, answer.Rejection is not null, stages), MaxRecent);
        DropOld(now);
        if (answer.Rejection is not null)
        {
            _rejections.Add(++_newest, answer);
        }
        else if (answer is { Comparison: { } comparison, Origin.Person: var person })
        {
            Lazy<Scene> scene = new(() => _painter.Value.Paint(comparison) with { Person = person, Stages = stages });
            AddBounded(_scenes, (++_newest, scene), MaxScenes);
        }
        else
        {
            return;
        }

        _arrival?.TrySetResult();
        _arrival = null;
    }

    public ActivityReport Report(string silo)
    {
        DropOld(clock.GetUtcNow());
        SceneStages[] stages = [.. _recent.Select(answer => answer.Stages).OfType<SceneStages>()];
        float Rate(bool rejected) => _recent.Count(answer => answer.Rejected == rejected) / (float)Window.TotalSeconds;
        float Mean(Func<SceneStages, float> part) => stages is [] ? 0 : stages.Average(part);
        float latency = Mean(s => s.Queue + s.LookAhead + s.Refine + s.Publish);

        // On a busy silo, a session with a backlog can go without an answer for longer than the window.
        float waited = (clock.GetUtcNow().ToUnixTimeMilliseconds() - _waitingSince ?? 0) / 1e3f;
        float lag = stages is [] ? waited : Mean(s => s.Queue);
        return new ActivityReport(silo, Rate(rejected: false), Rate(rejected: true), latency, lag);
    }

    /// <summary>Returns a <see cref="SceneBatch"/> in JSON. If nothing is new, it first waits up to a second.</summary>
    /// <param name="knownEpoch">From the last batch, or 0. If it is not this epoch, the setup is sent too.</param>
    /// <param name="after">From the last batch, or 0.</param>
    public async Task<byte[]> WatchAsync(long knownEpoch, long after)
    {
        const ConfigureAwaitOptions Quietly =
            ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext;
        bool isNew = knownEpoch != epoch;
        after = isNew || after > _newest ? 0 : after;
        if (after == _newest)
        {
            _arrival ??= new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
            await _arrival.Task.WaitAsync(PollTimeout, clock).ConfigureAwait(Quietly);
        }

        // One request at a time, so that all of a session's viewers together get one share of the compute pool.
        while (!_painting.IsCompleted)
        {
            await _painting.ConfigureAwait(Quietly);
        }

        Lazy<Scene>[] scenes = [.. _scenes.Where(item => item.Number > after).Select(item => item.Scene)];
        SceneRejection[] rejections = _rejections.After(after);
        long newest = _newest;
        Task<byte[]> painting = compute.RunAsync(() => JsonSerializer.SerializeToUtf8Bytes(
            new SceneBatch(
                epoch,
                newest,
                isNew ? _painter.Value.Setup() : null,
                Array.ConvertAll(scenes, scene => scene.Value),
                rejections),
            Scene.Json));
        _painting = painting;
        return await painting;
    }

    private static void AddBounded<T>(Queue<T> queue, T item, int capacity)
    {
        queue.Enqueue(item);
        if (queue.Count > capacity)
        {
            queue.Dequeue();
        }
    }

    private void DropOld(DateTimeOffset now)
    {
        while (_recent.Count > 0 && now - _recent.Peek().Time > Window)
        {
            _recent.Dequeue();
        }
    }
}
