using System.Numerics;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using Tracking.Engine.Frames;
using Tracking.Engine.Tests.Formats;
using Tracking.Formats;
using Tracking.Formats.Rigs;

namespace Tracking.Engine.Tests.Authoring.Retargeting;

public sealed class RiggedModelTests : IDisposable
{
    private static readonly SampleRig Avatar = new() { Sides = [Side.Right, Side.Left], HasArms = true };
    private static readonly SampleRig Nameless = Avatar with { Name = (side, k) => $"Knochen.{(int)side}{k:00}" };

    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    /// <summary>S is the side's letter, D the digit's name and N its number. The last suffix is the tip's.</summary>
    [Theory]
    [InlineData("hand_{S}", "{D}_{}_{S}", "01 02 03 04_leaf")]
    [InlineData("J_Bip_{S}_Hand", "J_Bip_{S}_{D}{}", "1 2 3 3_end")]
    [InlineData("CC_Base_{S}_Hand", "CC_Base_{S}_{D}{}", "1 2 3 3Nub")]
    [InlineData("DEF-hand.{S}", "DEF-f_{D}.{}.{S}", "01 02 03 03_end")]
    [InlineData("Bip01 {S} Hand", "Bip01 {S} Finger{N}{}", " 1 2 Nub")]
    [InlineData("Hand.{S}", "{D}{}.{S}", "Proximal Intermediate Distal Tip")]
    [InlineData("Palm {S}", "{S}{D}{}", "1 2 3 Fingernail")]
    public void UsualNamesAreKnown(string wrist, string finger, string joints) => AssertFound(Avatar with
    {
        Name = (side, k) => new StringBuilder(k == 0 ? wrist : finger).Replace("{S}", $"{side}"[..1])
            .Replace("{D}", SampleRig.Digits[Math.Max(0, k - 1) / 4]).Replace("{N}", $"{(k - 1) / 4}")
            .Replace("{}", joints.Split(' ')[(k + 3) % 4]).ToString(),
    });

    [Theory]
    [InlineData("VRM", "Proximal Intermediate Distal")]
    [InlineData("VRMC_vrm", "Metacarpal Proximal Distal")]
    public void VrmsHumanoidNeedsNoNames(string extension, string thumb)
    {
        JsonObject json = Nameless.ToJson();
        Dictionary<string, int> bones = [];
        foreach (Side side in Nameless.Sides)
        {
            string prefix = side == Side.Left ? "left" : "right";
            bones[$"{prefix}UpperArm"] = NodeNamed(json, $"{side}Arm");
            bones[$"{prefix}LowerArm"] = NodeNamed(json, $"{side}ForeArm");
            bones[$"{prefix}Hand"] = NodeNamed(json, Nameless.Name(side, 0));
            foreach (int k in Enumerable.Range(1, 20).Where(k => k % 4 != 0))
            {
                string joint = (k < 4 ? thumb : "Proximal Intermediate Distal").Split(' ')[k % 4 - 1];
                bones[prefix + SampleRig.Digits[k / 4] + joint] = NodeNamed(json, Nameless.Name(side, k));
            }
        }

        object humanBones = extension == "VRM"
            ? bones.Append(new("jaw", -1)).Select(bone => new { bone = bone.Key, node = bone.Value })
            : bones.ToDictionary(bone => bone.Key, bone => new { node = bone.Value });
        json["extensions"] =
            new JsonObject { [extension] = JsonSerializer.SerializeToNode(new { humanoid = new { humanBones } }) };
        AssertFound(Nameless, json);
    }

    [Fact]
    public void AMapNamesJoints() => AssertFound(Nameless, map: string.Join('\n',
        from side in Nameless.Sides
        from k in Enumerable.Range(1, 20)
        where k % 4 != 0
        select $"{Nameless.Name(side, k)} = {side} {k}"));

    [Fact]
    public void AMapNeedsOnlyTheJointsWhoseNamesAreWrong() => AssertFound(
        new SampleRig
        {
            Name = (side, k) => k == 6 ? "Oops" : Avatar.Name(side, k switch { 9 => 13, 13 => 9, _ => k }),
        },
        map: "Oops = index_pip\nRightHandRing1 = middle_mcp\nmixamorig:RightHandMiddle1 = right_ring_mcp");

    [Fact]
    public void EveryMissingJointIsListed() => AssertRefused(
        (Avatar with { Name = (side, k) => k == 3 + 15 * (int)side ? "?" : Avatar.Name(side, k) }).ToJson(),
        "found no node for right_thumb_ip; found no node for left_little_pip; name the nodes in a map");

    [Theory]
    [InlineData("Nobody = left_wrist", "the map names \"Nobody\", but the model has no such node")]
    [InlineData("Chest = wrist", "must give each keypoint's side")]
    [InlineData("Chest = left_wrist\nSkin = left_wrist", "left_wrist could be \"Chest\" or \"Skin\"")]
    [InlineData("LeftHandRing2 = left_ring_dip\nLeftHandRing3 = left_ring_pip",
        "\"mixamorig:LeftHandRing3\" cannot be left_ring_pip, since it hangs from left_ring_dip")]
    [InlineData("# nothing", "names no node")]
    public void ABadMapIsRefused(string map, string cause) => AssertRefused(Avatar.ToJson(), cause, map);

    [Theory]
    [InlineData("nodes/5/children", "[0]", "is its own ancestor")]
    [InlineData("nodes/5/children", "[2]", "has two parents")]
    [InlineData("nodes/5/children", "[99]", "refers to number 99")]
    [InlineData("nodes/3/translation", "[0, 0, 0]", "to thumb_mcp has no size")]
    [InlineData("nodes/1/scale", "[0, 1, 1]", "has no size")]
    [InlineData("bufferViews/0/byteLength", "2000000000", "claims more than its buffer holds")]
    [InlineData("extensionsUsed", "[\"EXT_meshopt_compression\"]", "without compression")]
    [InlineData("buffers/0/uri", "\"../secret.bin\"", "not in the model's own folder")]
    [InlineData("images", "[{\"uri\": \"%2e%2e%5csecret.bin\"}]", "not in the model's own folder")]
    [InlineData("images", "[{\"uri\": \"file:secret.bin\"}]", "not in the model's own folder")]
    [InlineData("images", "[{\"uri\": \"link/secret.bin\"}]", "not in the model's own folder")]
    [InlineData("images", "[{\"uri\": \"absent.png\"}]", "absent.png: no such file")]
    public void ABrokenModelIsRefused(string field, string value, string cause)
    {
        _scratch.Put("secret.bin", [0xff, 0xd8, 0]);
        Directory.CreateDirectory(_scratch.At("model"));
        Directory.CreateSymbolicLink(_scratch.At("model/link"), _scratch.Root);
        JsonObject json = new SampleRig().ToJson();
        string[] steps = field.Split('/');
        (steps is [var list, var index, _] ? json[list]![index[0] - '0']! : json)[steps[^1]] = JsonNode.Parse(value);
        AssertRefused(json, cause);
    }

    [Fact]
    public void DamagedModelsAreReadOrRefused() => Mutations.AreReadOrRefused(
        Encoding.UTF8.GetBytes(new SampleRig { HasTips = false }.ToJson().ToJsonString()),
        bytes => RiggedModel.Read(_scratch.Put("damaged.gltf", bytes)).File.Edit().WriteTo(Stream.Null));

    private static int NodeNamed(JsonObject json, string name) =>
        json["nodes"]!.AsArray().Single(node => (string?)node!["name"] == name)!.GetElementIndex();

    private RiggedModel Read(JsonObject json, string? map) => RiggedModel.Read(
        _scratch.Put("model/model.gltf", json.ToJsonString()), map is null ? null : _scratch.Put("map.txt", map));

    private void AssertRefused(JsonObject json, string cause, string? map = null) =>
        Assert.Contains(cause, Assert.Throws<InputException>(() => Read(json, map)).Message, StringComparison.Ordinal);

    private void AssertFound(SampleRig rig, JsonObject? json = null, string? map = null)
    {
        json ??= rig.ToJson();
        RiggedHand[] hands = Read(json, map).Hands;
        Assert.Equal(rig.Sides, hands.Select(hand => hand.Side));
        foreach (RiggedHand hand in hands)
        {
            Assert.Equal(Enumerable.Range(0, 21).Select(k => NodeNamed(json, rig.Name(hand.Side, k))), hand.Nodes);
            Assert.All(rig.Rest(hand.Side).Zip(hand.Rest, Vector3.Distance), miss => Assert.InRange(miss, 0, 1e-5));
            Assert.Equal(rig.HasArms ? NodeNamed(json, $"{hand.Side}Arm") : null, hand.Arm?.UpperArm);
            Assert.Equal(rig.HasArms ? NodeNamed(json, $"{hand.Side}ForeArm") : null, hand.Arm?.Forearm);
        }
    }
}
