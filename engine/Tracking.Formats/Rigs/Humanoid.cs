using Tracking.Engine.Frames;
using Tracking.Engine.Hands;
using Tracking.Formats.Joints;
using Tracking.Formats.Text;

namespace Tracking.Formats.Rigs;

/// <summary>The bones that a VRM 0.x or 1.0 file declares. Any other file has none.</summary>
internal sealed class Humanoid
{
    private readonly Dictionary<string, int> _bones = new(StringComparer.OrdinalIgnoreCase);

    public Humanoid(JsonField root, NodeTree nodes)
    {
        JsonField extensions = root["extensions"];
        if (!extensions.IsMissing && !extensions["VRMC_vrm"].IsMissing)
        {
            JsonField bones = extensions["VRMC_vrm"]["humanoid"]["humanBones"];
            foreach (string name in bones.Members().Where(name => !bones[name].IsMissing))
            {
                _bones[name] = nodes.Follow(bones[name]["node"]);
            }
        }
        else if (!extensions.IsMissing && !extensions["VRM"].IsMissing)
        {
            // Some exporters list the bones that a model lacks, with no node or with -1.
            foreach (JsonField bone in extensions["VRM"]["humanoid"]["humanBones"].List(bone => bone)
                .Where(bone => !bone["node"].IsMissing && bone["node"].Number() >= 0))
            {
                // VRM 1.0 renamed the thumb's first two bones.
                string name = bone["bone"].Text()
                    .Replace("ThumbProximal", "ThumbMetacarpal", StringComparison.Ordinal)
                    .Replace("ThumbIntermediate", "ThumbProximal", StringComparison.Ordinal);
                _bones[name] = nodes.Follow(bone["node"]);
            }
        }
    }

    public IEnumerable<(Joint Joint, int Node)> Joints =>
        from side in Enum.GetValues<Side>()
        from keypoint in Enumerable.Range(0, Anatomy.Segments).Select(Anatomy.JointOf)
        let node = Bone(side, NameOf(keypoint))
        where node is not null
        select (new Joint(side, keypoint), node.Value);

    /// <summary>By its name after the side, such as <c>UpperArm</c>.</summary>
    public int? Bone(Side side, string name) => _bones.TryGetValue(JointNames.Of(side) + name, out int at) ? at : null;

    private static string NameOf(int keypoint)
    {
        string[] bones = keypoint <= 4 ? ["Metacarpal", "Proximal", "Distal"] : ["Proximal", "Intermediate", "Distal"];
        return keypoint == 0 ? "Hand" : JointVocabulary.Digits[(keypoint - 1) / 4][0] + bones[(keypoint - 1) % 4];
    }
}
