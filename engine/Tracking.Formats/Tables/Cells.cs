using System.Globalization;
using System.Text;

namespace Tracking.Formats.Tables;

/// <summary>Splits lines as spreadsheets write them, and reads numbers with either decimal mark.</summary>
internal static class Cells
{
    private const char Space = ' ';

    private static readonly HashSet<string> Gaps =
        new(["", "nan", "-nan", "na", "n/a", "#n/a", "<na>", "null", "none", "-", "--"],
            StringComparer.OrdinalIgnoreCase);

    /// <summary>A comma comes last, since with any other separator it is a decimal mark.</summary>
    public static char Separator(string line)
    {
        string bare = string.Concat(line.Split('"').Where((_, i) => i % 2 == 0));
        int Count(char mark) => bare.AsSpan().Count(mark);
        char best = "\t;|".MaxBy(Count);
        bool decimalCommas = !bare.Contains(", ", StringComparison.Ordinal) && !bare.Any(char.IsAsciiLetterLower)
            && Count(Space) >= Count(',');
        return Count(best) > 0 && 3 * Count(best) >= Count(',') ? best : Count(',') > 0 && !decimalCommas ? ',' : Space;
    }

    /// <summary>Trimmed, and without their quotes. Spaces part cells in runs.</summary>
    public static string[] Split(string line, char separator)
    {
        StringSplitOptions trimming =
            StringSplitOptions.TrimEntries | (separator == Space ? StringSplitOptions.RemoveEmptyEntries : default);
        if (!line.Contains('"'))
        {
            return line.Split(separator, trimming);
        }

        List<string> cells = [];
        StringBuilder cell = new();
        bool quoted = false;
        for (int i = 0; i < line.Length; i++)
        {
            if (line[i] == separator && !quoted)
            {
                cells.Add(cell.ToString().Trim());
                cell.Clear();
            }
            else if (line[i] != '"' || (quoted && i + 1 < line.Length && line[i + 1] == '"' && ++i > 0))
            {
                cell.Append(line[i]);
            }
            else
            {
                quoted = !quoted;
            }
        }

        return [.. cells.Append(cell.ToString().Trim()).Where(text => separator != Space || text.Length > 0)];
    }

    /// <summary>NaN for any of the ways to write a gap, and null for what is no finite number.</summary>
    public static double? Number(string cell)
    {
        // Where both marks appear, the first groups thousands. So does a space that does not break.
        cell = Ascii.IsValid(cell) ? cell : string.Concat(cell.Where(c => c is not ('\u00a0' or '\u202f')));
        int comma = cell.LastIndexOf(','), point = cell.LastIndexOf('.');
        string plain = comma < 0 ? cell
            : comma < point ? cell.Replace(",", "", StringComparison.Ordinal)
            : cell.Replace(".", "", StringComparison.Ordinal).Replace(',', '.');
        plain = plain.Replace('\u2212', '-');
        bool parsed = double.TryParse(plain, NumberStyles.Float, CultureInfo.InvariantCulture, out double value);
        return parsed && double.IsFinite(value) ? value : Gaps.Contains(cell) ? double.NaN : null;
    }
}
