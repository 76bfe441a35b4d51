using System.Collections.Concurrent;
using Orleans.Storage;

namespace Tracking.Silo;

/// <summary>Grain storage for a cluster of one silo, in its own memory.</summary>
/// <remarks>
/// Orleans's own keeps records in grains, which are gone by the time a stopping silo's sessions write.
/// </remarks>
internal sealed class ProcessStorage(IGrainStorageSerializer serializer) : IGrainStorage
{
    private readonly ConcurrentDictionary<(string, GrainId), BinaryData> _records = new();

    public Task ReadStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        grainState.RecordExists = _records.TryGetValue((stateName, grainId), out BinaryData? record);
        grainState.State = record is null ? Activator.CreateInstance<T>() : serializer.Deserialize<T>(record);
        return Task.CompletedTask;
    }

    public Task WriteStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        _records[(stateName, grainId)] = serializer.Serialize(grainState.State);
        grainState.RecordExists = true;
        return Task.CompletedTask;
    }

    public Task ClearStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        _records.TryRemove((stateName, grainId), out _);
        return ReadStateAsync(stateName, grainId, grainState);
    }
}
