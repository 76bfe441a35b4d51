using Orleans.Concurrency;
using Tracking.Contracts.V1;
using Tracking.Refinement;

namespace Tracking.Grains.Sessions;

/// <summary>One session, by name.</summary>
[Alias("session")]
internal interface ISessionGrain : IGrainWithStringKey
{
    [Alias("open")]
    Task<SessionSnapshot> OpenAsync(SessionSettings settings);

    [Alias("inspect"), AlwaysInterleave]
    Task<SessionSnapshot> InspectAsync();

    /// <summary>Starts to close. The session is closed once it has taken every frame that Kafka holds now.</summary>
    /// <param name="epoch">If given, the only epoch that may be closed.</param>
    [Alias("close"), AlwaysInterleave]
    Task BeginCloseAsync(long? epoch);

    /// <summary>Takes the session's next records of one partition. It is safe to repeat a call that failed.</summary>
    /// <returns>The partition's first offset whose answer Kafka has not acknowledged, if there is one.</returns>
    [Alias("deliver")]
    Task<long?> DeliverAsync(int partition, [Immutable] InputRecord[] records);

    /// <summary>Says that Kafka has had nothing more for a while, since the record at the given offset.</summary>
    /// <returns>As <see cref="DeliverAsync"/>.</returns>
    [Alias("silent")]
    Task<long?> FallSilentAsync(int partition, long lastOffset);
}

/// <summary>A message of the frames topic.</summary>
/// <param name="Offset">Where it is in its partition.</param>
/// <param name="Value">Its value; only the start, if it is over the limit.</param>
/// <param name="Size">The value's whole length in bytes.</param>
/// <param name="Epoch">The epoch that its sender meant it for, if the sender said.</param>
/// <param name="Barrier">Set if it is not a frame but the mark of a <see cref="CloseBarrier"/>.</param>
[GenerateSerializer, Immutable, Alias("input-record")]
internal sealed record InputRecord(long Offset, byte[] Value, int Size, long? Epoch, long? Barrier);

[GenerateSerializer, Immutable, Alias("session-settings")]
internal sealed record SessionSettings(
    bool Surface, Priors Priors, bool HoldOnSilence, Dictionary<string, string> Meshes)
{
    public static SessionSettings Default { get; } = new(false, Priors.All, false, []);
}

/// <summary>A session as seen from outside. The state is unspecified where there is none of that name.</summary>
[GenerateSerializer, Immutable, Alias("session-snapshot")]
internal sealed record SessionSnapshot(
    SessionState State, long Epoch, SessionSettings Settings, long Refined, long Rejected);
