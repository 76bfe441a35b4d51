namespace Tracking.Training.Evaluation;

/// <summary>What <c>tracking eval</c> measures, in metres and seconds. Scores of several takes are pooled.</summary>
public sealed class MotionScore
{
    /// <summary>MPJPE: a keypoint's distance from the reference, with no alignment.</summary>
    public Tally KeypointError { get; } = new();

    /// <summary>MPVPE: the same for a vertex of the skin.</summary>
    public Tally VertexError { get; } = new();

    public Tally AccelerationError { get; } = new();

    /// <summary>One for each object sample that both hands touch, and zero for each that only one does.</summary>
    public Tally ContactOverlap { get; } = new();

    public Tally Acceleration { get; } = new();

    public Tally IntersectionVolume { get; } = new();

    public Tally Penetration { get; } = new();

    /// <summary>The mean distance of the points of an object's surface from the reference's.</summary>
    public Tally ObjectError { get; } = new();

    /// <summary>A keypoint's error in the frame of an object that the reference's hand holds.</summary>
    public Tally GripError { get; } = new();

    /// <summary>For each whole hand of the reference, one if the take's is whole too, and otherwise zero.</summary>
    public Tally Covered { get; } = new();

    /// <summary>Likewise, for each pose of an object.</summary>
    public Tally Posed { get; } = new();

    private Tally[] Tallies =>
    [
        KeypointError, VertexError, AccelerationError, ContactOverlap, Acceleration, IntersectionVolume, Penetration,
        ObjectError, GripError, Covered, Posed,
    ];

    public static MotionScore Pool(IEnumerable<MotionScore> scores)
    {
        MotionScore pooled = new();
        foreach ((Tally total, Tally part) in scores.SelectMany(score => pooled.Tallies.Zip(score.Tallies)))
        {
            total.Add(part);
        }

        return pooled;
    }
}

/// <summary>The mean and the greatest of some values, or null when there were none.</summary>
public sealed class Tally
{
    private double _sum, _max = double.NegativeInfinity;

    public long Count { get; private set; }

    public double? Mean => Count > 0 ? _sum / Count : null;

    public double? Max => Count > 0 ? _max : null;

    public void Add(double value) => (_sum, Count, _max) = (_sum + value, Count + 1, Math.Max(_max, value));

    public void Add(Tally other) =>
        (_sum, Count, _max) = (_sum + other._sum, Count + other.Count, Math.Max(_max, other._max));
}
