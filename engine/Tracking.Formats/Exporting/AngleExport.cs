using Tracking.Engine.Frames;
using Tracking.Formats.Joints;

namespace Tracking.Formats.Exporting;

/// <summary>Writes the joint angles as a table in degrees, with a row for each frame at its own time.</summary>
internal static class AngleExport
{
    /// <summary>A CSV has nowhere else to say its unit.</summary>
    private const string CsvSuffix = "_deg";

    /// <summary>None for a take with no angles.</summary>
    public static IEnumerable<Column> CsvColumns(ExportSource source) => Columns(source, CsvSuffix);

    public static void WriteCsv(ExportSource source, TextWriter text)
    {
        Column[] columns = Required(source, CsvSuffix);
        text.Write($"frame,time,{string.Join(',', columns.Select(column => column.Name))}\n");
        foreach ((int index, ExportFrame frame) in source.FramesWithResults().Index())
        {
            text.Write($"{index},{frame.Time},{string.Join(',', columns.Select(column => column.Cell(frame)))}\n");
        }
    }

    /// <summary>OpenSim's motion file. It takes no empty cell.</summary>
    public static void WriteMot(ExportSource source, TextWriter text)
    {
        Column[] columns = Required(source, "");
        text.Write($"Coordinates\nversion=1\nnRows={source.Count}\nnColumns={1 + columns.Length}\ninDegrees=yes\n");
        text.Write($"endheader\ntime\t{string.Join('\t', columns.Select(column => column.Name))}\n");
        foreach (ExportFrame frame in source.FramesWithResults())
        {
            text.Write($"{frame.Time}\t{string.Join('\t', columns.Select(column => column.Cell(frame) ?? "NaN"))}\n");
        }
    }

    private static Column[] Required(ExportSource source, string suffix) => source.SidesWithAngles.Count > 0
        ? [.. Columns(source, suffix)]
        : throw new InputException(source.Name, "no hand has joint angles; refine the take, and do not omit them");

    private static IEnumerable<Column> Columns(ExportSource source, string suffix) =>
        from side in source.SidesWithAngles
        from angle in RefinedHand.AngleNames.Index()
        select new Column(
            $"{JointNames.Of(side)}_{angle.Item}{suffix}",
            frame => frame.Result(side)?.Angles is { } angles
                ? $"{float.RadiansToDegrees(angles[angle.Index]):0.###}"
                : null);
}
