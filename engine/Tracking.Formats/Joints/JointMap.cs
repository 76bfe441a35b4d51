using System.Text;
using Tracking.Engine.Frames;
using Tracking.Engine.Hands;
using Tracking.Formats.Text;

namespace Tracking.Formats.Joints;

/// <summary>Which keypoint each of a file's points is.</summary>
/// <param name="Joints">The keypoint for each name, or null for a point that is not a keypoint.</param>
internal sealed record JointMatch(Joint?[] Joints)
{
    /// <summary>The order in which numbered points were read.</summary>
    public JointOrder? Order { get; init; }

    /// <summary>If that order was assumed, all the orders that have as many points.</summary>
    public JointOrder[] PossibleOrders { get; init; } = [];

    /// <summary>Names that look like joints of the hand, but were not read.</summary>
    public string[] Unrecognised { get; init; } = [];
}

/// <summary>Matches a file's points to keypoints: by their names, by a known order, or by the user's own map.</summary>
public sealed class JointMap
{
    private readonly JointOrder? _order;
    private readonly Dictionary<string, Joint>? _own;

    internal JointMap(JointOrder? order, Dictionary<string, Joint>? own = null) => (_order, _own) = (order, own);

    public static JointMap Automatic { get; } = new(null);

    public static JointMap MediaPipe { get; } = new(JointOrder.MediaPipe);

    public static JointMap Mano { get; } = new(JointOrder.Mano);

    /// <summary>The keypoint for each name in the user's own map.</summary>
    internal IReadOnlyDictionary<string, Joint> Entries => _own ?? [];

    /// <summary>
    /// Reads a JSON object, or lines of two cells, that give the keypoint for each of a file's names.
    /// </summary>
    public static JointMap Read(string path)
    {
        using FileStream file = LineReader.OpenFile(path);
        LineReader lines = new(file, path, LineReader.Megabyte, LineReader.Megabyte);
        Dictionary<string, Joint> own = new(StringComparer.OrdinalIgnoreCase);
        if (LineReader.Opening(LineReader.FirstBytes(path)).StartsWith('{'))
        {
            return JsonInput.Read(lines, map =>
            {
                foreach (string name in map.Members())
                {
                    own[name] = Target(map[name].Value.ToString(), map[name].Error);
                }

                return new JointMap(null, own);
            });
        }

        while (lines.TryRead(out ReadOnlySpan<byte> line))
        {
            string[] cells = Encoding.UTF8.GetString(line).Split(
                ['=', ',', ';', '\t'], StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
            if (cells is not ([] or [['#', ..], ..]))
            {
                own[cells[0].Trim('"')] =
                    cells.Length == 2 ? Target(cells[1], lines.Error) : throw lines.Error("expected NAME = KEYPOINT");
            }
        }

        return new JointMap(null, own);
    }

    /// <exception cref="InputException">Two names mean one keypoint. The message names no file.</exception>
    internal JointMatch Match(string[] names)
    {
        if (_own is not null)
        {
            return new JointMatch(Resolve(names, MatchOwn(_own, names)));
        }

        PointName[] parsed = Array.ConvertAll(names, PointName.Of);
        if (NameMatcher.Of(parsed) is { HasDigits: true } named)
        {
            Joint?[] joints = Resolve(names, named.Candidates);
            return new JointMatch(joints) { Unrecognised = [.. named.Unrecognised(joints).Select(i => names[i])] };
        }

        JointMatch match = MatchNumbered([.. parsed.Select(name => name.Numbered)]);
        Candidate?[] candidates = [.. match.Joints.Zip(parsed, (joint, name) =>
            joint is { } found ? new Candidate(found, name.SaysHand ? 1 : 0) : (Candidate?)null)];
        return match with { Joints = Resolve(names, candidates) };
    }

    /// <summary>The message for a file in which no name matched.</summary>
    internal string NoMatchAmong(string[] names) => _own is null
        ? $"no hand's joints are known among {Names.Some(names)}; give a map with --joints"
        : $"the map given with --joints names {Names.Some(_own.Keys)}, but the points are {Names.Some(names)}";

    private static Joint Target(string text, Func<string, InputException> error)
    {
        PointName name = PointName.Of(text);
        return (NameMatcher.Of([name]).Candidates[0]?.Joint ?? name.Numbered) is { Number: < Anatomy.Keypoints } joint
            ? joint
            : throw error(
                $"{InputException.Quote(text)} is no keypoint; use a name such as right_index_pip, or 0 to 20");
    }

    /// <summary>
    /// The file or the map may have a subject before each name, as in <c>Ann:RM00</c> or <c>Ann_RM00</c>.
    /// </summary>
    private static Candidate?[] MatchOwn(Dictionary<string, Joint> own, string[] names)
    {
        static string After(string name, char mark) => name[(name.IndexOf(mark) + 1)..].Trim();
        ILookup<string, Joint> withoutSubject =
            own.ToLookup(entry => After(entry.Key, ':'), entry => entry.Value, own.Comparer);
        bool anyExact = names.Any(own.ContainsKey);
        return Array.ConvertAll(names, name =>
            own.TryGetValue(name, out Joint joint) ? new Candidate(joint, 1)
            : own.TryGetValue(After(name, ':'), out joint) ? new Candidate(joint, 0)
            : anyExact ? null
            : own.TryGetValue(After(name, '_'), out joint) ? new Candidate(joint, 0)
            : withoutSubject[name].ToArray() is [var only] ? new Candidate(only, 0)
            : (Candidate?)null);
    }

    /// <summary>Keeps the name of highest priority for each keypoint.</summary>
    private static Joint?[] Resolve(string[] names, Candidate?[] candidates)
    {
        var joints = new Joint?[names.Length];
        foreach (IGrouping<(Side, int), int> rivals in Enumerable.Range(0, names.Length)
            .Where(i => candidates[i] is not null)
            .GroupBy(i => (candidates[i]!.Value.Joint.Side ?? Side.Right, candidates[i]!.Value.Joint.Number)))
        {
            int highest = rivals.Max(i => candidates[i]!.Value.Priority);
            int[] best = [.. rivals.Where(i => candidates[i]!.Value.Priority == highest)];
            joints[best[0]] = best.Length == 1 ? candidates[best[0]]!.Value.Joint : throw new InputException(
                $"{Names.Some(best.Select(i => names[i]))} mean the same keypoint; give a map with --joints");
        }

        return joints;
    }

    private JointMatch MatchNumbered(Joint?[] numbered)
    {
        int last = numbered.Max(joint => joint?.Number) ?? 0;
        int first = numbered.Min(joint => joint?.Number) == 1 && last is 16 or 21 or 25 or 26 or 27 or 42 ? 1 : 0;
        int total = last - first + 1;
        bool twoHands = total % 2 == 0 && JointOrder.OfLength(total / 2) is [{ IsWholeBody: false }, ..];
        int count = twoHands ? total / 2 : total;
        JointOrder[] possible = JointOrder.OfLength(count);
        JointOrder? order = count > 0 && (count == _order?.Joints.Length || count < Anatomy.Keypoints)
            ? _order ?? possible.FirstOrDefault()
            : possible.FirstOrDefault();
        Joint? Place(Joint? joint) =>
            joint is var (side, number) && order?.Joints.ElementAtOrDefault((number - first) % count) is { } found
                ? found with { Side = twoHands && number - first >= count ? Side.Left : found.Side ?? side }
                : null;
        return new JointMatch(Array.ConvertAll(numbered, Place))
        {
            Order = order,
            PossibleOrders = _order is null ? possible : [],
        };
    }
}
