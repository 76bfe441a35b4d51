namespace Tracking.Silo.Recordings;

/// <summary>A recording as the store has it.</summary>
/// <param name="Key">Where it is.</param>
/// <param name="Manifest">If that cannot be read, a stand-in, and the summary's fault says why.</param>
/// <param name="Summary">As stored if it has ended, and otherwise from its files so far.</param>
/// <param name="HasEnded">Whether it takes no more frames.</param>
internal sealed record StoredRecording(
    RecordingKey Key, RecordingManifest Manifest, RecordingSummary Summary, bool HasEnded)
{
    /// <summary>Until it has ended: the index after each person's last stored frame.</summary>
    public Dictionary<string, long> NextIndices { get; init; } = [];

    /// <summary>In Unix milliseconds, supposing that nothing more is written.</summary>
    public long Expires => Summary.Time + (long)(1000 * Manifest.KeepSeconds);

    public bool IsReadable => Manifest.Version == RecordingManifest.CurrentVersion;
}
