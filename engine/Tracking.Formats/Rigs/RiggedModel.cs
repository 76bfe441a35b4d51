using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Engine.Hands;
using Tracking.Formats.Exporting;
using Tracking.Formats.Joints;
using Tracking.Formats.Text;

namespace Tracking.Formats.Rigs;

/// <summary>A user's rigged hand, pair of hands or avatar, with the joints of its hands and arms.</summary>
public sealed class RiggedModel
{
    private static readonly int[] Tips = [.. Enumerable.Range(0, Anatomy.Keypoints).Where(HandArmature.IsTip)];

    private readonly Humanoid _humanoid;

    private RiggedModel(GltfFile file, JointMap map)
    {
        (File, Nodes) = (file, new NodeTree(file.Root));
        _humanoid = new Humanoid(file.Root, Nodes);
        (Side? Side, int[] Nodes)[] found = JointFinder.Find(Nodes, _humanoid, map);
        foreach ((_, int[] joints) in found)
        {
            Array.ForEach(Tips, tip => joints[tip] = TipNode(joints, tip));
        }

        ILookup<int, Vector3> skin = FingertipSkin.Read(
            file, Nodes, [.. found.SelectMany(hand => Tips.SelectMany(tip => hand.Nodes[(tip - 1)..(tip + 1)]))]);
        int[] taken = [.. found.SelectMany(hand => hand.Nodes).Where(node => node != NodeTree.None)];
        Hands = [.. found.Select(hand =>
        {
            Vector3[] SkinAt(int tip) => [.. skin[hand.Nodes[tip - 1]], .. skin[hand.Nodes[tip]]];
            Vector3[] rest = RestOf(hand.Nodes, SkinAt);
            Vector3[][] pads = Array.ConvertAll(Tips, tip => FingertipSkin.Pad(rest[tip - 1], rest[tip], SkinAt(tip)));
            Side side = hand.Side ?? RiggedHand.SideByShape(rest) ?? throw new InputException(
                "the hand is flat, and its names do not say which side it is; give a map with --joints that does, "
                + "as in NODE = left_index_mcp");
            int[] others = [.. taken.Except(hand.Nodes)];
            RiggedArm? arm = ArmOf(side, hand.Nodes[0], RiggedHand.LengthOf(rest), others);
            return new RiggedHand(side, hand.Nodes, rest, pads, arm, CarriedBy(hand.Nodes, arm, others));
        })];
    }

    internal GltfFile File { get; }

    /// <summary>Every file that was read.</summary>
    internal string[] Paths { get; private init; } = [];

    internal NodeTree Nodes { get; }

    /// <summary>One, or one of each side.</summary>
    internal RiggedHand[] Hands { get; }

    /// <param name="path">A glTF, GLB or VRM file.</param>
    /// <param name="map">A file that gives the keypoints of nodes whose names do not.</param>
    /// <exception cref="InputException">The file is broken or too large, or lacks joints, which it lists.</exception>
    public static RiggedModel Read(string path, string? map = null)
    {
        JointMap joints = map is null ? JointMap.Automatic : JointMap.Read(map);
        return map is not null && joints.Entries.Count == 0
            ? throw new InputException(map, "names no node; expected lines of NODE = KEYPOINT")
            : GltfFile.Read(path, file => new RiggedModel(file, joints) { Paths = [.. file.Paths, map ?? path] });
    }

    /// <summary>Whether a point could be the end of a digit, going by the length of the bone before the last.</summary>
    private bool CouldEnd(int[] joints, int tip, Vector3 point)
    {
        Vector3 last = Nodes.Position(joints[tip - 1]);
        float before = Vector3.Distance(last, Nodes.Position(joints[tip - 2]));
        return Vector3.Distance(point, last) / before is > 0.2f and < 3;
    }

    /// <summary>A tip with no known name is the last bone's only child.</summary>
    private int TipNode(int[] joints, int tip)
    {
        int node = joints[tip] == NodeTree.None && Nodes.Children[joints[tip - 1]] is [var only] ? only : joints[tip];
        return node != NodeTree.None && CouldEnd(joints, tip, Nodes.Position(node)) ? node : NodeTree.None;
    }

    /// <summary>A digit ends at its tip's node, or else where its skin does.</summary>
    private Vector3 EndOf(int[] joints, int tip, Vector3[] skin)
    {
        // In an adult's hand the last bone is about this share of the one before it.
        const float LastBone = 0.9f;

        // A node short of this share of the skin's length lies in the middle of the flesh, as WebXR's do.
        const float NearTheEnd = 2f / 3;
        Vector3 last = Nodes.Position(joints[tip - 1]);
        Vector3? node = joints[tip] == NodeTree.None ? null : Nodes.Position(joints[tip]);
        return skin is [_, ..] && FingertipSkin.End(last, skin) is var end && CouldEnd(joints, tip, end)
            && Vector3.Distance(node ?? last, last) < NearTheEnd * Vector3.Distance(end, last)
            ? end
            : node ?? last + LastBone * (last - Nodes.Position(joints[tip - 2]));
    }

    private Vector3[] RestOf(int[] joints, Func<int, Vector3[]> skinAt)
    {
        Vector3[] rest =
            [.. joints.Select((node, k) => HandArmature.IsTip(k) ? EndOf(joints, k, skinAt(k)) : Nodes.Position(node))];
        float length = RiggedHand.LengthOf(rest);
        for (int k = 1; k < rest.Length; k++)
        {
            int node = joints[k] == NodeTree.None ? joints[k - 1] : joints[k], parent = joints[Anatomy.Parent(k)];
            if (!float.IsNormal(Nodes.Worlds[node].GetDeterminant())
                || !float.IsNormal(Nodes.Worlds[parent].GetDeterminant())
                || Vector3.Distance(rest[k], rest[Anatomy.Parent(k)]) / length is not (> 0.01f and < 2))
            {
                throw new InputException($"the bone from {Nodes.Describe(parent)} to {JointNames.Of(k)} has no size, "
                    + "or none that suits a hand");
            }
        }

        return Vector3.Cross(rest[5] - rest[0], rest[17] - rest[0]).Length() > 0.005f * length * length
            ? rest
            : throw new InputException("the wrist and the knuckles lie on one line, so the hand has no palm");
    }

    /// <summary>VRM's arm, or else the two bones above the wrist if they are as long as an arm's.</summary>
    private RiggedArm? ArmOf(Side side, int wrist, float handLength, int[] otherHand)
    {
        int[] above = OwnAncestors(wrist, otherHand);
        int[] bones = _humanoid.Bone(side, "LowerArm") is int lower && _humanoid.Bone(side, "UpperArm") is int upper
            ? [.. above.Where(node => node == lower || node == upper)]
            : [.. above.Where(node => (Nodes.Bones.Count == 0 || Nodes.Bones.Contains(node)) && !IsTwistBone(node))];
        bool IsLong(int from, int to) =>
            Vector3.Distance(Nodes.Position(from), Nodes.Position(to)) / handLength is > 0.4f and < 5;
        return bones is [var forearm, var upperArm, ..] && IsLong(forearm, wrist) && IsLong(upperArm, forearm)
            ? new RiggedArm(upperArm, forearm, Nodes.Position(upperArm), Nodes.Position(forearm))
            : null;
    }

    /// <summary>Part of a limb's bone, such as <c>forearm_twist</c>, or <c>forearm.001</c> under a forearm.</summary>
    private bool IsTwistBone(int node)
    {
        string Letters(int of) => string.Concat(Names.Key(Nodes.Names[of]).Where(char.IsLetter));
        return Names.Words(Nodes.Names[node]).Any(word => word is "twist" or "roll")
            || Nodes.Parents[node] is not NodeTree.None and var parent && Letters(parent) == Letters(node)
            && Letters(node).Contains("arm", StringComparison.Ordinal);
    }

    /// <summary>
    /// A stump of forearm goes with its hand. So do the palm's bones where, as in WebXR, no joint hangs from another.
    /// </summary>
    private int[] CarriedBy(int[] joints, RiggedArm? arm, int[] otherHand)
    {
        int wrist = joints[0], parent = Nodes.Parents[wrist];
        float Nearest(int[] hand, int node) => hand.Where(joint => joint != NodeTree.None)
            .Select(joint => Vector3.Distance(Nodes.Position(joint), Nodes.Position(node)))
            .DefaultIfEmpty(float.PositiveInfinity).Min();
        IEnumerable<int> stump = arm is null ? OwnAncestors(wrist, otherHand).Where(Nodes.Bones.Contains) : [];
        IEnumerable<int> palm = Nodes.Bones.Where(node => Nodes.Parents[joints[5]] == parent
            && Nodes.Parents[node] == parent && Nearest(joints, node) < Nearest(otherHand, node));
        return [.. stump.Concat(palm).Except(joints)
            .Where(node => float.IsNormal(Nodes.Worlds[node].GetDeterminant()))];
    }

    private int[] OwnAncestors(int wrist, int[] otherHand) =>
        [.. Nodes.Ancestors(wrist).Except(otherHand.Concat(otherHand.SelectMany(Nodes.Ancestors)))];
}
