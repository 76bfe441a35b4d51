namespace Tracking.Training.Evaluation;

/// <summary>The score of what only a refined take has: its uncertainty, its events and its own skin.</summary>
public sealed class ReportScore
{
    public UncertaintyScore Uncertainty { get; } = new();

    public int Grasps { get; internal set; }

    public int Releases { get; internal set; }

    /// <summary>
    /// For each take, the seconds from when an object first moved in the reference to the first grasp, which was of it.
    /// </summary>
    public Tally GraspDelay { get; } = new();

    /// <summary>How many takes have exactly one grasp, on time, and no release.</summary>
    public int SingleLifts { get; internal set; }

    /// <summary>In metres, for each hand that has a skin.</summary>
    public Tally SkinDepth { get; } = new();

    /// <summary>One for each of those that is at most 1 mm deep, and otherwise zero.</summary>
    public Tally Clear { get; } = new();

    public static ReportScore Pool(IEnumerable<ReportScore> scores)
    {
        ReportScore pooled = new();
        foreach (ReportScore score in scores)
        {
            pooled.Uncertainty.Add(score.Uncertainty);
            pooled.GraspDelay.Add(score.GraspDelay);
            pooled.SkinDepth.Add(score.SkinDepth);
            pooled.Clear.Add(score.Clear);
            pooled.Grasps += score.Grasps;
            pooled.Releases += score.Releases;
            pooled.SingleLifts += score.SingleLifts;
        }

        return pooled;
    }
}
