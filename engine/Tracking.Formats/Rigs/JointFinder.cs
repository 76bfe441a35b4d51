using System.Text.RegularExpressions;
using Tracking.Engine.Frames;
using Tracking.Engine.Hands;
using Tracking.Formats.Exporting;
using Tracking.Formats.Joints;
using Tracking.Formats.Text;

namespace Tracking.Formats.Rigs;

/// <summary>Finds the node at each keypoint: by the user's map, else by VRM's humanoid, else by its name.</summary>
internal static partial class JointFinder
{
    private const string Advice = "; name the nodes in a map, and give it with --joints";

    /// <summary>Each hand's 21 nodes, of which only tips may be absent. A lone hand's side may be unknown.</summary>
    /// <exception cref="InputException">It lists every joint that is missing or in doubt.</exception>
    public static (Side? Side, int[] Nodes)[] Find(
        NodeTree nodes, Humanoid humanoid, JointMap map, string advice = Advice)
    {
        (Joint Joint, int Node)[][] sources = [[.. Mapped(nodes, map)], [.. humanoid.Joints], [.. Named(nodes)]];
        Claim[] claims =
            [.. sources.SelectMany((found, rank) => found.Select(claim => new Claim(claim.Joint, claim.Node, rank)))];

        // A node is what its most trusted source says, so a map can correct a wrong name.
        claims = [.. claims.GroupBy(claim => claim.Node).SelectMany(MostTrusted)];
        Side?[] sides = [.. claims.Where(claim => claim.Joint is { Number: > 0, Side: not null })
            .Select(claim => claim.Joint.Side).Distinct().Order()];
        if (sides.Length > 1 && sources[0].Any(claim => claim.Joint.Side is null))
        {
            throw new InputException("it has two hands, so the map must give each keypoint's side, as in left_wrist");
        }

        List<string> faults = [];
        Claim[] Of(Side? side) =>
            [.. claims.Where(claim => (claim.Joint.Side ?? (sides is [_] ? side : null)) == side)];
        (Side?, int[])[] hands =
            [.. sides.DefaultIfEmpty(null).Select(side => (side, Resolve(nodes, side, Of(side), faults)))];
        return faults is [] ? hands : throw new InputException(string.Join("; ", faults) + advice);
    }

    private static IEnumerable<Claim> MostTrusted(IEnumerable<Claim> claims) =>
        claims.GroupBy(claim => claim.Rank).MinBy(same => same.Key)?.AsEnumerable() ?? [];

    private static int[] Resolve(NodeTree nodes, Side? side, Claim[] claims, List<string> faults)
    {
        string Name(int keypoint) => side is { } known ? JointNames.Of(known, keypoint) : JointNames.Of(keypoint);
        Claim[][] rivals = [.. Enumerable.Range(0, Anatomy.Keypoints)
            .Select(k => MostTrusted(claims.Where(claim => claim.Joint.Number == k)).Distinct().ToArray())];
        int[] found = Array.ConvertAll(rivals, same => same is [var first, ..] ? first.Node : NodeTree.None);
        int[] bases = [.. Anatomy.PalmKeypoints[1..].ToArray().Select(k => found[k])];
        if (found[0] == NodeTree.None && !bases.Contains(NodeTree.None))
        {
            found[0] = nodes.Ancestors(bases[0]).FirstOrDefault(
                above => bases.All(start => nodes.Ancestors(start).Contains(above)), NodeTree.None);
        }

        int[] keypoints = [.. Enumerable.Range(0, Anatomy.Keypoints)];
        if (Array.FindAll(keypoints, k => found[k] == NodeTree.None && !HandArmature.IsTip(k)) is [_, ..] missing)
        {
            string[] names = [.. nodes.Names.Where((name, node) => name != "" && !found.Contains(node)
                && (nodes.Bones.Count == 0 || nodes.Bones.Contains(node)))];
            faults.Add($"found no node for {string.Join(", ", missing.Select(Name))}"
                + (nodes.Bones.Count == 0 ? " (the model has no skin, so is it rigged?)"
                    : missing.Length == Anatomy.Segments && names is [_, ..] ? $" among {Names.Some(names)}"
                    : ""));
        }

        faults.AddRange(keypoints.Where(k => rivals[k].Length > 1).Select(k => $"{Name(k)} could be "
            + string.Join(" or ", rivals[k].Take(3).Select(claim => nodes.Describe(claim.Node)))));
        faults.AddRange(keypoints.GroupBy(k => found[k]).Where(same => same.Key != NodeTree.None && same.Count() > 1)
            .Select(same => $"{nodes.Describe(same.Key)} is both {string.Join(" and ", same.Select(Name))}"));

        if (faults is [])
        {
            faults.AddRange(OutOfOrder(nodes, found).Select(of => $"{nodes.Describe(found[of.Joint])} cannot be "
                + $"{Name(of.Joint)}, since it hangs from {Name(of.Above)}"));
        }

        // A tip's name is not trusted where the joint before it had to be found some other way.
        foreach (int tip in keypoints.Where(HandArmature.IsTip))
        {
            if (rivals[tip] is [var end] && rivals[tip - 1] is [var last] && end.Rank > last.Rank
                && nodes.Parents[end.Node] != last.Node && nodes.Parents[end.Node] != nodes.Parents[last.Node])
            {
                found[tip] = NodeTree.None;
            }
        }

        return found;
    }

    /// <summary>A joint may hang from the one before it, from the wrist, or as in WebXR from no joint.</summary>
    private static IEnumerable<(int Joint, int Above)> OutOfOrder(NodeTree nodes, int[] found) =>
        from joint in Enumerable.Range(1, Anatomy.Segments - 1).Select(Anatomy.JointOf)
        let above = nodes.Ancestors(found[joint]).Select(node => Array.IndexOf(found, node)).FirstOrDefault(k => k >= 0)
        where above != 0 && above != Anatomy.Parent(joint)
        select (joint, above);

    private static List<(Joint, int)> Mapped(NodeTree nodes, JointMap map)
    {
        int[] all = [.. Enumerable.Range(0, nodes.Count)];
        ILookup<string, int> exact = all.ToLookup(node => nodes.Names[node].Trim(), StringComparer.OrdinalIgnoreCase);
        ILookup<string, int> bare = all.ToLookup(
            node => nodes.Names[node][(nodes.Names[node].LastIndexOf(':') + 1)..], StringComparer.OrdinalIgnoreCase);
        IEnumerable<int> Find(string name) => PreferBones(nodes, exact.Contains(name) ? exact[name] : bare[name]);
        return map.Entries.Keys.Where(name => !Find(name.Trim()).Any()).ToArray() is [_, ..] unknown
            ? throw new InputException($"the map names {Names.Some(unknown)}, but the model has no such node")
            : [.. map.Entries.SelectMany(entry => Find(entry.Key.Trim()), (entry, node) => (entry.Value, node))];
    }

    private static IEnumerable<(Joint, int)> Named(NodeTree nodes)
    {
        // Blender's Rigify has several bones for each joint, of which the skin follows the one marked DEF.
        const string Deforming = "DEF-";
        bool isRigify = nodes.Names.Any(name => name.StartsWith(Deforming, StringComparison.Ordinal));
        bool isBiped = nodes.Names.Any(name => name.EndsWith("Finger02", StringComparison.Ordinal));
        string Plain(string name) =>
            isRigify ? (name.StartsWith(Deforming, StringComparison.Ordinal) ? name[Deforming.Length..] : "")
            : isBiped && BipedFinger().Match(name) is { Success: true, Groups: var parts }
                ? $"{parts[1]} {JointVocabulary.Digits[parts[2].Value[0] - '0'][0]} "
                    + parts[3].Value switch { "" => 1, "1" => 2, "2" => 3, _ => 4 }
            : isBiped ? BipedPrefix().Replace(name, "")
            : name;
        Candidate?[] candidates = NameMatcher.Of([.. nodes.Names.Select(name => PointName.Of(Plain(name)))]).Candidates;
        return Enumerable.Range(0, nodes.Count).Where(node => candidates[node] is not null)
            .GroupBy(node => candidates[node]!.Value.Joint)
            .SelectMany(
                rivals => PreferBones(nodes, rivals).GroupBy(node => candidates[node]!.Value.Priority)
                    .MaxBy(same => same.Key)!,
                (rivals, node) => (rivals.Key, node));
    }

    /// <summary>A mesh often has the name of the bone that it belongs to.</summary>
    private static IEnumerable<int> PreferBones(NodeTree nodes, IEnumerable<int> rivals) =>
        rivals.Any(nodes.Bones.Contains) ? rivals.Where(nodes.Bones.Contains) : rivals;

    /// <summary>3ds Max numbers the digit from 0, and then the bone: Finger1, Finger11, Finger12, Finger1Nub.</summary>
    [GeneratedRegex("[ _]([LR])[ _]Finger([0-4])([12]?|Nub)$")]
    private static partial Regex BipedFinger();

    [GeneratedRegex("^.*[ _](?=[LR][ _])")]
    private static partial Regex BipedPrefix();

    /// <summary>That a node is a keypoint. The source of rank 0 is trusted most.</summary>
    private readonly record struct Claim(Joint Joint, int Node, int Rank);
}
