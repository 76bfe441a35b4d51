using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Formats.Joints;
using Tracking.Formats.Tables;

namespace Tracking.Formats.Exporting;

/// <summary>Writes a row for each frame, at its own time. What is missing is left empty.</summary>
internal static class TableExport
{
    private const float MillimetresAMetre = 1000;

    /// <summary>In metres. An id always has a prefix, so that a spreadsheet cannot read it as a formula.</summary>
    public static void WriteCsv(ExportSource source, TextWriter text)
    {
        Column[] results = [.. ResultColumns.Of(source)];
        IEnumerable<string> others = Table
            .PointColumns(source.Objects.Select(id => ColumnLayout.ObjectPrefix + id), Table.GuessColumns(7)!)
            .Concat(results.Select(column => column.Name))
            .Select(name => name.StartsWith(ColumnLayout.ObjectPrefix, StringComparison.Ordinal) ? Quoted(name) : name);
        WriteRow(text, ',', ["frame", "time", .. Table.PointColumns(Markers(source), "x", "y", "z"), .. others]);
        foreach ((int index, ExportFrame frame) in source.FramesWithResults().Index())
        {
            WriteRow(text, ',',
            [
                $"{index}", $"{frame.Time}", .. Keypoints(source, frame.Input, point => point),
                .. source.Objects.SelectMany(id => frame.Object(id) is { } item ? Cells(item.Pose) : new string[7]),
                .. results.Select(column => column.Cell(frame) ?? ""),
            ]);
        }
    }

    /// <summary>
    /// In millimetres, as is usual in motion capture, with +Y up. TRC has no rotations, so objects are left out.
    /// </summary>
    public static void WriteTrc(ExportSource source, TextWriter text)
    {
        string[] markers = [.. Markers(source)];
        if (markers is [])
        {
            throw new InputException(source.Name, "no frame has a hand");
        }

        text.Write("PathFileType\t4\t(X/Y/Z)\thands.trc\n");
        text.Write(
            "DataRate\tCameraRate\tNumFrames\tNumMarkers\tUnits\tOrigDataRate\tOrigDataStartFrame\tOrigNumFrames\n");
        text.Write(
            $"{source.Fps}\t{source.Fps}\t{source.Count}\t{markers.Length}\tmm\t{source.Fps}\t1\t{source.Count}\n");
        WriteRow(text, '\t', ["Frame#", "Time", .. markers.SelectMany(name => new[] { name, "", "" })]);
        WriteRow(text, '\t', ["", "", .. markers.SelectMany((_, i) => "XYZ".Select(axis => $"{axis}{i + 1}"))]);
        text.Write('\n');
        RigidPose toYUp = source.ToYUp;
        foreach ((int index, InputFrame frame) in source.Frames(showProgress: true).Index())
        {
            // OpenSim drops an empty last cell, so rows end in a tab as its own do.
            IEnumerable<string> cells = Keypoints(source, frame, point => MillimetresAMetre * toYUp.Apply(point));
            WriteRow(text, '\t', [$"{index + 1}", $"{frame.Time}", .. cells, ""]);
        }
    }

    private static string Quoted(string text) => $"\"{text.Replace("\"", "\"\"", StringComparison.Ordinal)}\"";

    private static void WriteRow(TextWriter text, char separator, string[] cells) =>
        text.Write(string.Join(separator, cells) + '\n');

    private static IEnumerable<string> Markers(ExportSource source) =>
        from side in source.Sides
        from keypoint in Enumerable.Range(0, Anatomy.Keypoints)
        select JointNames.Of(side, keypoint);

    private static IEnumerable<string> Keypoints(ExportSource source, InputFrame frame, Func<Vector3, Vector3> map) =>
        from side in source.Sides
        let hand = frame.Hands.FirstOrDefault(hand => hand.Side == side)
        from keypoint in Enumerable.Range(0, Anatomy.Keypoints)
        from cell in hand?.Keypoints[keypoint] is { } point && hand.Confidence?[keypoint] != 0
            ? Cells(map(point))
            : new string[3]
        select cell;

    private static string[] Cells(Vector3 point) =>
        [$"{point.X:0.######}", $"{point.Y:0.######}", $"{point.Z:0.######}"];

    private static string[] Cells(RigidPose pose) =>
        [.. Cells(pose.Position), .. Cells(pose.Rotation.AsVector4().AsVector3()), $"{pose.Rotation.W:0.######}"];
}
