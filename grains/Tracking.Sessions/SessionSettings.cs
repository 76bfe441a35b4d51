using System.Text.Json.Serialization;

namespace Tracking.Sessions;

/// <summary>The options that a session was opened with. They are part of its stored record.</summary>
public sealed record SessionSettings(
    [property: JsonPropertyName("surface"), JsonRequired] bool Surface,
    [property: JsonPropertyName("priors"), JsonRequired] SessionPriors Priors,
    [property: JsonPropertyName("holdOnSilence"), JsonRequired] bool HoldOnSilence,
    [property: JsonPropertyName("meshes"), JsonRequired] Dictionary<string, string> Meshes,
    [property: JsonPropertyName("calibration"), JsonRequired] byte[]? Calibration = null)
{
    /// <summary>The frames for which a session's frame waits, unless its options say otherwise.</summary>
    public const int DefaultLookAhead = 4;

    /// <summary>Each held frame is solved again for every new one, and is part of every checkpoint.</summary>
    public const int MaxLookAhead = 32;

    public static SessionSettings Default { get; } = new(false, SessionPriors.All, false, []);

    /// <summary>From <see cref="Wire.WireOptions.Pack"/>. Its stored name is from when it held only the skin.</summary>
    [JsonPropertyName("skin"), JsonRequired]
    public byte[] Packed { get; init; } = [];
}
