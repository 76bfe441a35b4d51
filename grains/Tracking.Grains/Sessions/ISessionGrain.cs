using Orleans.Concurrency;
using Tracking.Contracts.V1;
using Tracking.Grains.Cameras;
using Tracking.Grains.Scenes;
using Tracking.Refinement;

namespace Tracking.Grains.Sessions;

/// <summary>One session, by its key in Kafka.</summary>
[Alias("session")]
internal interface ISessionGrain : IGrainWithStringKey
{
    /// <summary>Records in one delivery. More would hold back checkpoints and closes, to save little.</summary>
    const int MaxBatch = 16;

    [Alias("open")]
    Task<SessionSnapshot> OpenAsync(SessionSettings settings);

    [Alias("inspect"), AlwaysInterleave]
    Task<SessionSnapshot> InspectAsync();

    /// <summary>As <see cref="SessionMonitor.WatchAsync"/>. Null if the session has not run on this silo.</summary>
    [Alias("watch"), AlwaysInterleave]
    Task<byte[]?> WatchAsync(long epoch, long after);

    /// <summary>Starts to close. The session is closed once it has taken every frame that Kafka holds now.</summary>
    /// <param name="epoch">If given, the only epoch that may be closed.</param>
    [Alias("close"), AlwaysInterleave]
    Task BeginCloseAsync(long? epoch);

    /// <summary>Takes the session's next records of one partition. It is safe to repeat a call that failed.</summary>
    /// <param name="partition">Where the records are from.</param>
    /// <param name="after">
    /// The offset of the record before them, or -1 if that is known to be saved. A session that has woken from an
    /// earlier checkpoint takes nothing, and its receipt says where to rewind to.
    /// </param>
    /// <param name="records">In order.</param>
    [Alias("deliver")]
    Task<Receipt> DeliverAsync(int partition, long after, [Immutable] InputRecord[] records);

    /// <summary>Says that Kafka has had nothing more for a while, since the record at the given offset.</summary>
    [Alias("silent")]
    Task<Receipt> FallSilentAsync(int partition, long lastOffset);
}

/// <summary>How far a session has come in one partition.</summary>
/// <param name="Taken">The last offset that it has taken, or -1.</param>
/// <param name="Saved">The last offset that it will never need again, whatever fails.</param>
/// <param name="HeldFrom">The first offset that it holds for look-ahead, which a silence must still flush.</param>
[GenerateSerializer, Immutable, Alias("receipt")]
internal sealed record Receipt(long Taken, long Saved, long? HeldFrom);

/// <summary>A message of the frames topic.</summary>
/// <param name="Offset">Where it is in its partition.</param>
/// <param name="Value">Its value; only the start, if it is over the limit.</param>
/// <param name="Size">The value's whole length in bytes.</param>
/// <param name="Epoch">The epoch that its sender meant it for, if the sender said.</param>
/// <param name="Barrier">Set if it is not a frame but the mark of a <see cref="CloseBarrier"/>.</param>
/// <param name="Person">Which of the session's people sent it, or empty.</param>
/// <param name="Timestamp">Kafka's, in Unix milliseconds.</param>
/// <param name="Trace">Its trace context, if it has a valid one.</param>
[GenerateSerializer, Immutable, Alias("input-record")]
internal sealed record InputRecord(
    long Offset, byte[] Value, int Size, long? Epoch, long? Barrier, string Person, long Timestamp, string? Trace);

[GenerateSerializer, Immutable, Alias("session-settings")]
internal sealed record SessionSettings(
    bool Surface, Priors Priors, bool HoldOnSilence, Dictionary<string, string> Meshes, byte[]? Calibration = null)
{
    public static SessionSettings Default { get; } = new(false, Priors.All, false, []);

    /// <summary>From <see cref="Wire.WireSkins.Pack"/>.</summary>
    [Id(0)]
    public byte[] Skin { get; init; } = [];
}

/// <summary>A session as seen from outside. The state is unspecified where there is none of that name.</summary>
[GenerateSerializer, Immutable, Alias("session-snapshot")]
internal sealed record SessionSnapshot(
    SessionState State, long Epoch, SessionSettings Settings, long Refined, long Rejected, CameraReport[] Cameras,
    ActivityReport? Activity = null);
