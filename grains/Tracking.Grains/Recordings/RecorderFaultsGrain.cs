namespace Tracking.Grains.Recordings;

/// <summary>The partitions whose frames the store does not take, so that any silo can say so in a status.</summary>
[Alias("recorder-faults")]
public interface IRecorderFaultsGrain : IGrainWithStringKey
{
    static IRecorderFaultsGrain Of(IGrainFactory grains) => grains.GetGrain<IRecorderFaultsGrain>("*");

    /// <summary>A recorder repeats this for as long as it is held up, so nothing needs to be stored.</summary>
    [Alias("report")]
    Task ReportAsync(int[] partitions, bool isHeldUp);

    [Alias("held-up")]
    Task<bool> IsHeldUpAsync(int partition);
}

[GrainType("recorder-faults")]
internal sealed class RecorderFaultsGrain(TimeProvider clock) : Grain, IRecorderFaultsGrain
{
    /// <summary>Longer than one attempt to write. An older report is from a silo that has gone.</summary>
    private static readonly TimeSpan Lifetime = TimeSpan.FromSeconds(45);

    private readonly Dictionary<int, long> _reported = [];

    public Task ReportAsync(int[] partitions, bool isHeldUp)
    {
        foreach (int partition in partitions)
        {
            if (isHeldUp)
            {
                _reported[partition] = clock.GetTimestamp();
            }
            else
            {
                _reported.Remove(partition);
            }
        }

        return Task.CompletedTask;
    }

    public Task<bool> IsHeldUpAsync(int partition) =>
        Task.FromResult(_reported.TryGetValue(partition, out long time) && clock.GetElapsedTime(time) < Lifetime);
}
