using System.Text.Json;
using System.Text.Json.Serialization;

namespace Tracking.Silo.Recordings;

/// <summary>What is stored when a recorded session opens. A recording exists for as long as this does.</summary>
/// <param name="Version">Of the whole recording: this, its summary and its chunks.</param>
/// <param name="Session">The session's key in Kafka.</param>
/// <param name="Cluster">Tells apart the clusters and lone silos that share a store.</param>
/// <param name="Partition">The partition of the refined topic that its frames pass through.</param>
/// <param name="KeepSeconds">How long it is kept after it ends.</param>
/// <param name="Meshes">The id of each object's mesh.</param>
/// <param name="InputTake">Fields for the <c>take.json</c> of its input.</param>
/// <param name="RefinedTake">The same for its refined frames.</param>
internal sealed record RecordingManifest(
    [property: JsonPropertyName("version")] int Version,
    [property: JsonPropertyName("session")] string Session,
    [property: JsonPropertyName("cluster")] string Cluster,
    [property: JsonPropertyName("partition")] int Partition,
    [property: JsonPropertyName("keepSeconds")] double KeepSeconds,
    [property: JsonPropertyName("meshes")] Dictionary<string, string> Meshes,
    [property: JsonPropertyName("inputTake")] JsonElement InputTake,
    [property: JsonPropertyName("refinedTake")] JsonElement RefinedTake)
{
    public const int CurrentVersion = 1;
}
