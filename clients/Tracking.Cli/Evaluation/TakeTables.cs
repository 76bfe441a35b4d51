using Tracking.Training.Evaluation;

namespace Tracking.Cli.Evaluation;

/// <summary>Prints the scores of takes: a table of their motion, and one of what refined takes add.</summary>
internal static class TakeTables
{
    private static readonly FigureColumn<MotionScore>[] Alone =
    [
        new("accel", "m/s2", score => score.Acceleration.Mean),
        new("intersection", "cm3", score => 1e6 * score.IntersectionVolume.Mean),
        new("penetration", "mm", score => 1e3 * score.Penetration.Mean),
        new("deepest", "mm", score => 1e3 * score.Penetration.Max),
    ];

    private static readonly FigureColumn<MotionScore>[] AgainstReference =
    [
        new("MPJPE", "mm", score => 1e3 * score.KeypointError.Mean),
        new("MPVPE", "mm", score => 1e3 * score.VertexError.Mean),
        new("accel error", "m/s2", score => score.AccelerationError.Mean),
        new("contact IoU", "%", score => 100 * score.ContactOverlap.Mean),
        .. Alone,
        new("object error", "mm", score => 1e3 * score.ObjectError.Mean),
        new("grip error", "mm", score => 1e3 * score.GripError.Mean),
        new("covered", "%", score => 100 * score.Covered.Mean, Decimals: 1),
        new("posed", "%", score => 100 * score.Posed.Mean, Decimals: 1),
    ];

    private static readonly FigureColumn<ReportScore>[] ReportAlone =
    [
        new("grasps", "", score => score.Grasps, Decimals: 0),
        new("releases", "", score => score.Releases, Decimals: 0),
        new("skin clear", "%", score => 100 * score.Clear.Mean, Decimals: 1),
        new("skin deepest", "mm", score => 1e3 * score.SkinDepth.Max),
    ];

    private static readonly FigureColumn<ReportScore>[] ReportAgainstReference =
    [
        .. ReportAlone,
        new("grasp delay", "s", score => score.GraspDelay.Mean),
        new("single lifts", "takes", score => score.SingleLifts, Decimals: 0),
        new("uncertainty", "/ error", score => score.Uncertainty.Scale),
        new("least sure", "/ surest", score => score.Uncertainty.Ranking),
    ];

    public static void Print(TextWriter output, IReadOnlyList<(string Name, TakeScore Score)> rows, bool hasReference)
    {
        FigureTable.Print(
            output, [.. rows.Select(row => (row.Name, row.Score.Motion))], hasReference ? AgainstReference : Alone);
        (string, ReportScore)[] reports =
            [.. rows.Where(row => row.Score.Report is not null).Select(row => (row.Name, row.Score.Report!))];
        if (reports.Length > 0)
        {
            output.WriteLine();
            FigureTable.Print(output, reports, hasReference ? ReportAgainstReference : ReportAlone);
        }
    }
}
