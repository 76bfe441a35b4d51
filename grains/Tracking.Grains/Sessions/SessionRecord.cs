namespace Tracking.Grains.Sessions;

/// <summary>
/// What is stored of a session: written when it opens, closes or leaves a silo, and never for a frame.
/// </summary>
internal sealed record SessionRecord
{
    public int Version { get; init; } = StoredFormat.Current;

    /// <summary>Zero where there is no session.</summary>
    public long Epoch { get; init; }

    public bool Closed { get; init; }

    public SessionSettings Settings { get; init; } = SessionSettings.Default;

    public long Refined { get; set; }

    public long Rejected { get; set; }

    /// <summary>
    /// The last offset taken from each partition, by which a record that Kafka delivers again is known.
    /// </summary>
    public Dictionary<int, long> Positions { get; init; } = [];
}
