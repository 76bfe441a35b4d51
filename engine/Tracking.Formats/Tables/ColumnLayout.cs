using System.Text.RegularExpressions;
using Tracking.Formats.Text;

namespace Tracking.Formats.Tables;

/// <summary>The columns that belong to one point or one pose, by their part: x, qw, m03, confidence.</summary>
internal sealed record ColumnGroup(string Name, Dictionary<string, int> Parts)
{
    public bool HasPoint => Parts.ContainsKey("x") && Parts.ContainsKey("y");

    public bool HasMatrix => Parts.ContainsKey("m00");

    public bool HasPose => HasMatrix || Parts.ContainsKey("qw");

    /// <summary>-1 for a part that it lacks.</summary>
    public int this[string part] => Parts.GetValueOrDefault(part, -1);
}

/// <summary>What each column of a table holds, going by its name. A column that is absent has the index -1.</summary>
internal sealed partial class ColumnLayout
{
    private readonly string[] _keys;

    public ColumnLayout(string[] columns)
    {
        const int LongestName = 256;
        string[] names =
            [.. columns.Select(column => column.Length > LongestName ? "" : UnitSuffix().Replace(column, ""))];
        _keys = [.. names.Select(Names.Key)];
        OrderedDictionary<string, ColumnGroup> groups = new(StringComparer.OrdinalIgnoreCase);
        foreach ((int index, string column) in names.Index())
        {
            Match m = PartLast().Match(column) is { Success: true } last ? last : PartFirst().Match(column);
            if (m.Success)
            {
                string name = m.Groups["name"].Value;
                string part = m.Groups["confidence"].Success
                    ? "confidence"
                    : (m.Groups["turn"].Success ? "q" : "") + m.Groups["part"].Value.ToLowerInvariant();
                groups.TryAdd(name, new ColumnGroup(name, []));
                Repeated ??= groups[name].Parts.TryAdd(part, index) || part == "confidence" ? null : columns[index];
            }
        }

        Groups = [.. groups.Values];
    }

    public ColumnGroup[] Groups { get; }

    /// <summary>A column that holds the same as an earlier one, if any does.</summary>
    public string? Repeated { get; }

    public int Frame =>
        Find("syncindex", "frame", "fnum", "frameindex", "frameidx", "frameid", "framenumber", "framenum");

    public int Time => Find(
        "t", "time", "frametime", "timestamp", "seconds", "times", "timesec", "timems", "timestampms", "timestampus",
        "timestampns");

    /// <summary>In a long table, which point a row is.</summary>
    public int Joint => Find(
        "joint", "jointname", "jointid", "jointindex", "landmark", "landmarkname", "landmarkid", "landmarkindex",
        "keypoint", "keypointid", "pointid", "point", "marker", "bodypart", "name", "id");

    public int Side => Find("side", "handedness", "hand", "handlabel", "handindex", "handid");

    public int Camera => Find("camera", "camid", "cameraid", "cam", "port", "tracker");

    private int Find(params string[] keys) =>
        keys.Select(key => Array.IndexOf(_keys, key)).FirstOrDefault(index => index >= 0, -1);

    [GeneratedRegex(@"\s*[(\[]\w{1,7}[)\]]$")]
    private static partial Regex UnitSuffix();

    // wrist_x, wrist.position.x, wristX, 0x, mug_qw, mug_rot_w, mug_m03, wrist_score.
    [GeneratedRegex(
        """
        ^(?<name>.*?) (^ | [\s_.:-] | (?<=[0-9]) | (?-i:(?<=[a-z])(?=[XYZ]$)))
        ( (?<turn>q|quat|rot|rotation|orientation) [\s_.]? (?<part>[xyzw])
        | ((t|pos|position|translation) [\s_.]?)? (?<part>[xyz])
        | (?<part>m[0-3][0-3])
        | (?<confidence>score|likelihood|confidence|conf) )$
        """,
        RegexOptions.IgnoreCase | RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture)]
    private static partial Regex PartLast();

    // x0, x_wrist.
    [GeneratedRegex(@"^(?<part>[xyz])(?:[\s_.]|(?=[0-9]))(?<name>.+)$", RegexOptions.IgnoreCase)]
    private static partial Regex PartFirst();
}
