using System.Text.Json.Serialization;

namespace Tracking.Silo.Recordings;

/// <summary>What a recording holds. It is stored once the recording has ended, and then never changes.</summary>
/// <param name="People">How many of each person's frames are stored.</param>
/// <param name="Lost">Frames that are known to be missing.</param>
/// <param name="Bytes">Of its files.</param>
/// <param name="Time">When it ended, or else was last written to, in Unix milliseconds.</param>
/// <param name="Fault">Why it is incomplete.</param>
internal sealed record RecordingSummary(
    [property: JsonPropertyName("people")] Dictionary<string, long> People,
    [property: JsonPropertyName("lost")] long Lost,
    [property: JsonPropertyName("bytes")] long Bytes,
    [property: JsonPropertyName("time")] long Time,
    [property: JsonPropertyName("fault")] string? Fault)
{
    [JsonIgnore]
    public long Frames => People.Values.Sum();

    /// <summary>How many of a session's refined frames are neither stored nor known to be missing.</summary>
    public long Outstanding(long refined) => Math.Max(0, refined - Frames - Lost);
}
