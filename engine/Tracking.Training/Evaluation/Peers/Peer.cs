namespace Tracking.Training.Evaluation.Peers;

/// <summary>A kind of filter, and the settings from which its best is chosen.</summary>
public sealed class Peer
{
    private Peer(string name, IEnumerable<IPathFilter> settings) => (Name, Settings) = (name, [.. settings]);

    public static IReadOnlyList<Peer> All { get; } =
    [
        new(
            "one euro",
            from cutoff in (float[])[0.5f, 1, 2, 4, 8, 16]
            from beta in (float[])[0, 5, 15, 40, 100]
            select new OneEuroFilter(cutoff, beta)),
        Kalman(lookAhead: 0),
        Kalman(lookAhead: 4),
        new(
            "butterworth",
            from cutoff in (double[])[1, 1.5, 2, 3, 4, 6, 10]
            from median in (int[])[1, 3, 5]
            select new ButterworthFilter(cutoff, median)),
    ];

    public string Name { get; }

    internal IPathFilter[] Settings { get; }

    private static Peer Kalman(int lookAhead) => new(
        $"kalman {lookAhead}",
        from noise in (double[])[0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 100]
        from gate in (float?[])[1.5f, null]
        select new KalmanSmoother(lookAhead, noise, gate));
}
