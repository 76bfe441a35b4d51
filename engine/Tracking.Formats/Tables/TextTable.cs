using System.Buffers;
using System.Text;
using Tracking.Formats.Text;

namespace Tracking.Formats.Tables;

/// <summary>Reads CSV, TSV, TRC and rows of bare numbers, as tools write them and as spreadsheets save them.</summary>
internal sealed class TextTable
{
    private const int HeadLines = 100;

    private static readonly SearchValues<byte> Blank = SearchValues.Create(" \t,;|\"\u001a"u8);

    private readonly string _path;
    private readonly TextHeader _header;
    private char? _decimalMark;

    private TextTable(string path, TextHeader header) => (_path, _header) = (path, header);

    /// <summary>Null if the file is no table of points or poses.</summary>
    /// <param name="path">The file.</param>
    /// <param name="isHeader">For a table of something else, which line's cells are its header.</param>
    public static Table? Open(string path, Func<string[], bool>? isHeader = null)
    {
        using FileStream file = LineReader.OpenFile(path);
        LineReader lines = new(file, path, LineReader.Megabyte);
        List<HeadLine> head = [];
        while (head.Count < HeadLines && NextLine(lines) is { } line)
        {
            char separator = Cells.Separator(line);
            string[] cells = Cells.Split(line.TrimStart('#'), separator);
            if (cells.Length > Table.MaxColumns)
            {
                throw lines.Error($"more than {Table.MaxColumns:N0} columns");
            }

            head.AddRange(cells is [] ? [] : [new HeadLine(lines.Line, separator, cells)]);
        }

        return TextHeader.Find(head, isHeader) is not { } header
            ? null
            : new Table(path, header.Format, header.Columns, new TextTable(path, header).Rows)
            {
                Fps = header.Fps,
                Unit = header.Unit,
                ZeroIsMissing = header.ZeroIsMissing,
            };
    }

    /// <summary>A spreadsheet saves a blank row as a line of separators.</summary>
    private static string? NextLine(LineReader lines)
    {
        while (lines.TryRead(out ReadOnlySpan<byte> line))
        {
            if (line.ContainsAnyExcept(Blank))
            {
                return Encoding.UTF8.GetString(line);
            }
        }

        return null;
    }

    private IEnumerable<Row> Rows()
    {
        using FileStream file = LineReader.OpenFile(_path);
        LineReader lines = new(file, _path, LineReader.Megabyte);
        int width = _header.Columns.Length;
        long count = 0;
        while (NextLine(lines) is { } line)
        {
            if (lines.Line <= _header.LastLine || line is ['#', not 'N', ..])
            {
                continue;
            }

            string[] cells = Cells.Split(line, _header.Separator);
            bool wholeMarkers = _header.IsRagged && (cells.Length % 3 == width % 3 || cells[^1].Length == 0);
            if ((cells.Length < width && !wholeMarkers) || cells.Skip(width).Any(cell => cell.Length > 0))
            {
                throw lines.Error($"expected {width} values, found {cells.Length}"
                    + (cells.Length < width ? "; is the file cut short?" : ""));
            }

            count++;
            yield return new TextRow(this, Place.In(file, _path, lines.Line), cells);
        }

        if (count < _header.Rows)
        {
            throw lines.Error(
                $"the header claims {_header.Rows:N0} frames, but there are {count:N0}; is it cut short?");
        }
    }

    private sealed class TextRow(TextTable table, Place place, string[] cells) : Row(place)
    {
        public override string Text(int column) => column < cells.Length ? cells[column] : "";

        public override double Number(int column)
        {
            // Among decimal points, "1,234" is a thousand and more; but which it is cannot be told from one cell.
            string cell = Text(column);
            int mark = cell.AsSpan().LastIndexOfAny('.', ',');
            return Cells.Number(cell) is not double value ? throw Error("is not a number")
                : mark >= 0 && (table._decimalMark ??= cell[mark]) != cell[mark]
                    ? throw Error(
                        $"is ambiguous where other numbers have \"{table._decimalMark}\" as their decimal mark")
                : value;

            InputException Error(string cause) => Place.Error(
                $"column {column + 1}, {InputException.Quote(table._header.Columns[column])}: "
                + $"{InputException.Quote(cell)} {cause}");
        }
    }
}
