using Tracking.Formats.Importing;
using Tracking.Formats.Text;

namespace Tracking.Formats.Tables;

/// <summary>One of the first lines of a text table.</summary>
internal sealed record HeadLine(long Number, char Separator, string[] Cells)
{
    public string Key => Names.Key(Cells[0]);

    /// <summary>The cells up to the last that is not empty.</summary>
    public string[] Filled => Cells[..(Array.FindLastIndex(Cells, cell => cell.Length > 0) + 1)];
}

/// <summary>What a text table says before its rows, in each tool's way. Titles above that are passed over.</summary>
/// <param name="Format">What to call it in a report.</param>
/// <param name="Columns">One name for each.</param>
/// <param name="LastLine">The rows come after this line.</param>
/// <param name="Separator">Between cells.</param>
internal sealed record TextHeader(string Format, string[] Columns, long LastLine, char Separator)
{
    public double? Fps { get; init; }

    public double? Unit { get; init; }

    /// <summary>How many rows it promises.</summary>
    public double? Rows { get; init; }

    public bool ZeroIsMissing { get; init; }

    /// <summary>Whether a row may leave off the markers at its end.</summary>
    public bool IsRagged { get; init; }

    public static TextHeader? Find(List<HeadLine> head, Func<string[], bool>? isHeader) => isHeader is not null
        ? Named(head, isHeader)
        : Qualisys(head) ?? Trc(head) ?? DeepLabCut(head) ?? Named(head, NamesPoints) ?? Bare(head);

    private static bool NamesPoints(string[] cells) =>
        new ColumnLayout(cells).Groups.Any(group => group.HasPoint || group.HasMatrix);

    private static TextHeader? Qualisys(List<HeadLine> head)
    {
        HeadLine? Line(string key) => head.Find(line => line.Key == key);
        double? Value(string key) => Positive(Line(key)?.Cells.ElementAtOrDefault(1));
        HeadLine? markers = Line("markernames");
        HeadLine? row = head.Find(line => line.Number > markers?.Number && Cells.Number(line.Cells[0]) is not null);
        if (markers is null || row is null)
        {
            return null;
        }

        // The frame and time columns are each a choice at export.
        string[] points = [.. Table.PointColumns(markers.Filled.Skip(1), "x", "y", "z")], clocks = ["frame", "time"];
        int extra = Line("frame") is not null ? 2 : Math.Clamp(row.Filled.Length - points.Length, 0, 2);
        return new TextHeader("Qualisys TSV", [.. clocks[^extra..], .. points], row.Number - 1, markers.Separator)
        {
            Fps = Value("frequency"),
            Rows = Value("noofframes"),
            Unit = Units.Millimetre,
            ZeroIsMissing = true,
        };
    }

    private static TextHeader? Trc(List<HeadLine> head)
    {
        int at = head.FindIndex(line => line.Key == "datarate");
        if (at < 0 || head[at..] is not [var keys, var values, { Key: "frame" } markers, var axes, ..])
        {
            return null;
        }

        string? Value(string key) =>
            values.Cells.ElementAtOrDefault(Array.FindIndex(keys.Cells, c => Names.Key(c) == key));
        IEnumerable<string> names = markers.Cells.Skip(2).Where(name => name.Length > 0);
        string[] columns = ["frame", "time", .. Table.PointColumns(names, "x", "y", "z")];
        return new TextHeader("TRC", columns, axes.Number, markers.Separator)
        {
            Fps = Positive(Value("datarate")),
            Rows = Positive(Value("numframes")),
            Unit = Units.Named(Value("units") ?? ""),
            IsRagged = true,
        };
    }

    private static TextHeader? DeepLabCut(List<HeadLine> head)
    {
        if (head.Find(line => line.Key == "bodyparts") is not { } parts
            || head.Find(line => line.Key == "coords") is not { } coordinates)
        {
            return null;
        }

        // A project of several animals names each, and its hands may be two of them.
        string[] owners = head.Find(line => line.Key == "individuals")?.Cells ?? [];
        IEnumerable<string> columns = parts.Filled.Zip(coordinates.Cells).Select((column, i) =>
            (owners.ElementAtOrDefault(i) is { } owner ? $"{owner}:" : "") + $"{column.First}_{column.Second}");
        return new TextHeader("DeepLabCut CSV", ["frame", .. columns.Skip(1)], coordinates.Number, parts.Separator);
    }

    private static TextHeader? Named(List<HeadLine> head, Func<string[], bool> isHeader)
    {
        if (head.Find(line => isHeader(line.Cells)) is not { } header)
        {
            return null;
        }

        string[] keys = [.. header.Cells.Select(Names.Key)];
        string format = keys.Contains("syncindex") ? "Caliscope CSV"
            : keys.Contains("fnum") ? "Anipose CSV"
            : header.Separator == '\t' ? "TSV" : "CSV";
        HeadLine? units = head.Find(line => line.Number > header.Number) is { } next
            && next.Cells.Any(cell => Units.Named(Names.Key(cell)) is not null)
            && !next.Cells.Any(cell => Cells.Number(cell) is double value && !double.IsNaN(value))
                ? next
                : null;
        return new TextHeader(format, header.Filled, (units ?? header).Number, header.Separator);
    }

    private static TextHeader? Bare(List<HeadLine> head)
    {
        // A table with no header starts at its first row of numbers, so anything above that must be plainly a title.
        HeadLine? first = head.Find(line =>
            line.Filled.Length > 2 && 2 * line.Cells.Count(cell => Cells.Number(cell) is not null) > line.Cells.Length);
        int width = first?.Cells is [.., not "", ""] ? first.Cells.Length - 1 : first?.Cells.Length ?? 0;
        if (first is null || Table.GuessColumns(width) is not { } columns)
        {
            return null;
        }

        // pandas writes the columns' numbers as a header.
        bool isHeader =
            first.Filled.SkipWhile(cell => cell.Length == 0).Index().All(c => Cells.Number(c.Item) == c.Index);
        return new TextHeader("bare numbers", columns, first.Number - (isHeader ? 0 : 1), first.Separator);
    }

    private static double? Positive(string? cell) => cell is not null && Cells.Number(cell) is > 0 and var n ? n : null;
}
