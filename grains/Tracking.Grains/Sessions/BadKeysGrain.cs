using Orleans.Concurrency;

namespace Tracking.Grains.Sessions;

/// <summary>A run of messages whose keys name no session, and the reason for rejecting the last.</summary>
[GenerateSerializer, Immutable, Alias("bad-keys")]
public sealed record BadKeys(long Count, string Reason);

/// <summary>Counts the cluster's messages that reach no session, and so appear in no session's status.</summary>
[Alias("bad-key-counter")]
public interface IBadKeysGrain : IGrainWithStringKey
{
    static IBadKeysGrain Of(IGrainFactory grains) => grains.GetGrain<IBadKeysGrain>("*");

    [Alias("add"), OneWay]
    Task AddAsync(BadKeys more);

    /// <summary>Null if there has been none for ten minutes.</summary>
    [Alias("read")]
    Task<BadKeys?> ReadAsync();
}

/// <summary>Stores nothing. Kafka has the rejections themselves.</summary>
[GrainType("bad-keys")]
internal sealed class BadKeysGrain(TimeProvider clock) : Grain, IBadKeysGrain
{
    private static readonly TimeSpan Retention = TimeSpan.FromMinutes(10);

    private (BadKeys? Run, long Time) _last;

    private BadKeys? Recent => _last.Run is { } run && clock.GetElapsedTime(_last.Time) < Retention ? run : null;

    public Task AddAsync(BadKeys more)
    {
        _last = (more with { Count = more.Count + (Recent?.Count ?? 0) }, clock.GetTimestamp());
        return Task.CompletedTask;
    }

    public Task<BadKeys?> ReadAsync() => Task.FromResult(Recent);
}
