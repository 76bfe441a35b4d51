using System.Numerics;
using System.Text.Json.Nodes;
using SharpGLTF.Schema2;
using Tracking.Authoring.Retargeting;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Tests.Formats;
using Tracking.Formats;
using Tracking.Formats.Exporting;
using Tracking.Formats.Meshes;
using Tracking.Formats.Rigs;
using Tracking.Formats.Takes;

namespace Tracking.Engine.Tests.Authoring.Retargeting;

/// <summary>SharpGLTF validates each result and poses it. The export itself does not use it for either.</summary>
public sealed class RetargetTests : IDisposable
{
    private const int Count = 40, FirstTouch = 25;
    private const float Rate = 30, Bead = 0.004f;

    private static readonly int[] Tips = [4, 8, 12, 16, 20];

    private static readonly Dictionary<string, SampleRig> Rigs = new()
    {
        ["hand"] = new(),
        ["left hand"] = new() { Sides = [Side.Left] },
        ["no tips"] = new() { HasTips = false },
        ["tips' nodes deep in the flesh"] = new() { TipShare = 0.5f },
        ["flat, with no side"] = new()
        {
            IsFlat = true,
            Sides = [Side.Left],
            Name = (_, k) => k == 0 ? "wrist" : $"{SampleRig.Digits[(k - 1) / 4]}-{(k - 1) % 4 + 1}",
        },
        ["matrices"] = new() { UsesMatrices = true, ArmatureScale = new(0.01f) },
        ["mirrored armature"] = new() { ArmatureScale = new(-1, 1, 1) },
        ["centimetres"] = new() { Size = 100 },
        ["avatar"] = new() { Sides = [Side.Left, Side.Right], HasArms = true },
        ["small avatar"] = new() { Sides = [Side.Left, Side.Right], HasArms = true, HasTips = false, Size = 0.6f },
    };

    private readonly Scratch _scratch = new();

    private IList<string> _notices = [];

    public static IEnumerable<object[]> Cases =>
        Rigs.Keys.SelectMany(rig => Enum.GetValues<Side>().Select(side => new object[] { rig, side }));

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [MemberData(nameof(Cases))]
    public void TipsThatTouchAreOnTheSourcesAndNothingJumps(string name, Side side)
    {
        SampleRig rig = Rigs[name];
        InputFrame[] frames = Touching(side);
        ModelRoot model = Export(rig, frames);
        Side own = rig.Sides.Contains(side) ? side : rig.Sides[0];

        Assert.Equal(
            new[] { own != side ? "mirrored" : null, rig.Size != 1 ? "scaled" : null }.OfType<string>(),
            _notices.Select(notice => notice.Split(' ')[0]));
        foreach (int tip in Tips)
        {
            Vector3[] misses =
                [.. frames.Select(frame => Tip(model, rig, own, tip, frame.Time) - Point(frame, side, tip))];
            Assert.All(misses[FirstTouch..], miss => Assert.InRange(miss.Length(), 0, 0.003));
            Assert.All(misses.Zip(misses[1..], Vector3.Distance), step => Assert.InRange(step, 0, 0.006));
            Vector3 bead = World(model, $"{side}{tip}", frames[^1].Time).Translation;
            Assert.Equal(Bead / 2, Vector3.Distance(bead, Point(frames[^1], side, tip)), 1e-5);
        }

        // Far from the objects the model keeps its own proportions, and bends as the source does.
        Assert.InRange(Vector3.Distance(Tip(model, rig, own, 4, 0), Point(frames[0], side, 4)), 0.006, 0.05);
        Vector3 bone = Tip(model, rig, own, 12, 0) - World(model, rig.Name(own, 11), 0).Translation;
        Vector3 source = Point(frames[0], side, 12) - Point(frames[0], side, 11);
        Assert.InRange(Vector3.Dot(Vector3.Normalize(bone), Vector3.Normalize(source)), 0.995, 1.001);
        if (!rig.IsFlat)
        {
            Assert.Equal(rig.HasArms ? [] : [rig.Name(own, 0)], Translated(model));
        }
    }

    /// <summary>The source's pad is 7 mm from its bone. A tip gives way little, so the thickest sinks.</summary>
    [Theory]
    [InlineData(Side.Right, 0.005f, 0)]
    [InlineData(Side.Left, 0.009f, 0)]
    [InlineData(Side.Right, 0.013f, 0.0035f)]
    public void APadRestsOnTheObjectThoughTheFingerIsThickerOrThinner(Side side, float girth, float depth)
    {
        const float Edge = 0.02f;
        Vector3[] points = [.. Scenes.Waving(0).Select(point => Mirror.For(side, point))];
        Vector3 down = SampleRig.Palmwards(points, 12);
        Vector3 top = Vector3.Lerp(points[11], points[12], 0.7f) + 0.007f * down;
        ObjectPose box = new("box", top + Edge / 2 * down, Rotations.FromAxes(down, points[12] - points[11]));
        SampleRig rig = new() { Girth = girth };
        InputFrame[] frames = Scenes.Take(1, (_, _) => [Scenes.Hand(points, side)], objects: [box]);
        ModelRoot model = ModelRoot.Load(Write(rig.ToJson(), frames, edge: Edge));

        Vector3 pad = Skinned(model, rig.Name(Side.Right, 11), rig.Pad(Side.Right, 12), 0);
        Assert.Equal(depth, Vector3.Dot(pad - top, down), 0.001);
        Assert.InRange(Vector3.Distance(Tip(model, rig, Side.Right, 12, 0), points[12]), 0, 0.003);
    }

    [Fact]
    public void APinchStaysClosed()
    {
        Random random = new(1);
        Vector3[] pinch = Enumerable.Range(0, 3000)
            .Select(_ => HandPose.Lerp(HandPose.Relaxed, SampleHands.Pose(random), 0.8f))
            .Select(pose => new PosedHand(HandShape.Default, pose).Keypoints)
            .MinBy(points => Vector3.Distance(points[4], points[8]))!;
        SampleRig rig = new();
        ModelRoot model = Export(rig, Scenes.Take(1, (_, _) => [Scenes.Hand(pinch)]));

        Assert.InRange(Vector3.Distance(pinch[4], pinch[8]), 0, 0.01);
        Vector3 gap = Tip(model, rig, Side.Right, 8, 0) - Tip(model, rig, Side.Right, 4, 0);
        Assert.InRange(Vector3.Distance(gap, pinch[8] - pinch[4]), 0, 0.001);
    }

    [Fact]
    public void AnAvatarStandsUprightBehindBothHandsAndFollowsThemOutOfReach()
    {
        // The take has +Z up, and its hands travel 2 m. The left one is lost for a while.
        Quaternion pointing = Quaternion.CreateFromAxisAngle(Vector3.UnitY, MathF.PI);
        Vector3[] Right(double time) => Scenes.Relaxed(new(new(0.2f, 1.5f * (float)time, 1), pointing));
        InputFrame[] frames = Scenes.Take(Count, (i, time) => i is > 10 and < 20
            ? [Scenes.Hand(Right(time))]
            : [Scenes.Hand(Right(time)), Scenes.Hand(Scenes.Mirrored(Right(time)), Side.Left)]);
        ModelRoot model = Export(Rigs["avatar"], frames, Vector3.UnitZ);

        Assert.Empty(Translated(model));
        foreach ((double time, Side side) in frames.SelectMany(_ => Enum.GetValues<Side>(), (f, s) => (f.Time, s)))
        {
            Vector3 At(string name) => World(model, name, time).Translation;
            Vector3 knuckle = Right(time)[9], shoulder = At($"{side}Arm"), wrist = At($"mixamorig:{side}Hand");
            float sign = side == Side.Left ? -1 : 1;
            Vector3 expected = new(sign * knuckle.X, knuckle.Z, -knuckle.Y);
            Assert.InRange(Vector3.Distance(At($"mixamorig:{side}HandMiddle1"), expected), 0, 0.01);
            Assert.InRange(Vector3.Distance(shoulder - At("Chest"), new(sign * 0.18f, 0.2f, 0)), 0, 0.001);
            Assert.True(wrist.Z < shoulder.Z && At($"{side}ForeArm").Y < (shoulder.Y + wrist.Y) / 2);
        }
    }

    [Fact]
    public void AHandThatTheModelLacksIsReported()
    {
        Export(new SampleRig(), [.. Touching(Side.Left).Zip(
            Touching(Side.Right), (left, right) => right with { Hands = [.. left.Hands, .. right.Hands] })]);
        Assert.Equal(["left out the left hand, which the model does not have"], _notices);
    }

    [Fact]
    public void AHandNamedForTheWrongSideIsReported()
    {
        Export(new SampleRig { Name = (_, k) => Rigs["hand"].Name(Side.Left, k) }, Touching(Side.Left));
        Assert.StartsWith("the model's left hand is shaped like the other one", _notices[0], StringComparison.Ordinal);
    }

    [Fact]
    public void AnUnevenScaleIsReported()
    {
        Export(new SampleRig { ArmatureScale = new(1, 1.2f, 1) }, Touching(Side.Right));
        Assert.StartsWith("the model's right hand is scaled unevenly", _notices[0], StringComparison.Ordinal);
    }

    [Fact]
    public void EverythingInTheModelSurvivesAndItsFilesAreEmbedded()
    {
        JsonObject json = new SampleRig().ToJson();
        byte[] buffer = Convert.FromBase64String(((string)json["buffers"]![0]!["uri"]!).Split(',')[1]);
        byte[] image = [0x89, .. "PNG, or so it says"u8];
        _scratch.Put("parts/the mesh.bin", buffer);
        _scratch.Put("skin.png", image);
        json["buffers"]![0]!["uri"] = "parts/the%20mesh.bin";
        json["images"] = JsonNode.Parse("""[{"uri": "skin.png"}]""");
        json["materials"] = JsonNode.Parse("""[{"name": "peau \u00e9", "extensions": {"ACME_fur": {"node": 3}}}]""");
        json["extensions"] = JsonNode.Parse("""{"ACME_fur": {"accessor": 2, "lengths": [1e-30, null]}}""");
        json["extensionsUsed"] = new JsonArray("ACME_fur");
        json["animations"] = JsonNode.Parse("""[{"name": "wave"}]""");

        byte[] glb = File.ReadAllBytes(Write(json, Touching(Side.Right)));
        int length = BitConverter.ToInt32(glb, 12);
        JsonNode result = JsonNode.Parse(glb.AsSpan(20, length))!;
        byte[] View(int index) => glb.AsSpan(
            28 + length + (int)result["bufferViews"]![index]!["byteOffset"]!,
            (int)result["bufferViews"]![index]!["byteLength"]!).ToArray();

        Assert.All(["materials", "extensions", "extensionsUsed", "skins"], name =>
            Assert.True(JsonNode.DeepEquals(json[name], result[name]), name));
        Assert.All(["nodes", "meshes", "accessors"], name => Assert.All(json[name]!.AsArray().Index(), item =>
            Assert.True(JsonNode.DeepEquals(JsonNode.Parse(item.Item!.ToJsonString()), result[name]![item.Index]))));
        Assert.Equal(["take", "wave"], result["animations"]!.AsArray().Select(clip => (string?)clip!["name"]));
        Assert.Equal(buffer, Enumerable.Range(0, 4).SelectMany(View));
        Assert.Equal(image, View((int)result["images"]![0]!["bufferView"]!));
        Assert.DoesNotContain("\"uri\"", result.ToJsonString(), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("model.glb", "one of the inputs")]
    [InlineData("out.bvh", "must end in .glb")]
    public void ABadDestinationIsRefused(string name, string cause) => Assert.Contains(
        cause,
        Assert.Throws<InputException>(() => Write(new SampleRig().ToJson(), Touching(Side.Right), null, name)).Message,
        StringComparison.Ordinal);

    /// <summary>A waving hand. A bead comes up to each fingertip along its bone, and then stays on it.</summary>
    private static InputFrame[] Touching(Side side) => [.. Enumerable.Range(0, Count).Select(i =>
    {
        Vector3[] points = [.. Scenes.Waving(i / Rate).Select(point => Mirror.For(side, point))];
        float away = Bead / 2 + 0.008f * Math.Max(0, FirstTouch - i);
        return new InputFrame(i / (double)Rate, [Scenes.Hand(points, side)], [.. Tips.Select(tip => new ObjectPose(
            $"{side}{tip}",
            points[tip] + away * Vector3.Normalize(points[tip] - points[tip - 1]),
            Quaternion.Identity))]);
    })];

    private static Vector3 Point(InputFrame frame, Side side, int keypoint) =>
        frame.Hands.Single(hand => hand.Side == side).Keypoints[keypoint]!.Value;

    private static Matrix4x4 World(ModelRoot model, string name, double time) =>
        model.LogicalNodes.Single(node => node.Name == name).GetWorldMatrix(model.LogicalAnimations[0], (float)time);

    /// <summary>Where skinning puts the end of the finger.</summary>
    private static Vector3 Tip(ModelRoot model, SampleRig rig, Side side, int tip, double time) =>
        Skinned(model, rig.Name(side, tip - 1), rig.Rest(side)[tip], time);

    private static Vector3 Skinned(ModelRoot model, string bone, Vector3 vertex, double time)
    {
        Skin skin = model.LogicalSkins[0];
        (Node joint, Matrix4x4 unbind) = Enumerable.Range(0, skin.JointsCount).Select(skin.GetJoint)
            .Single(bound => bound.Joint.Name == bone);
        return Vector3.Transform(vertex, unbind * World(model, joint.Name, time));
    }

    private static string[] Translated(ModelRoot model) =>
    [
        .. model.LogicalAnimations[0].Channels
            .Where(channel => channel.TargetNodePath == PropertyPath.translation && channel.TargetNode.IsSkinJoint)
            .Select(channel => channel.TargetNode.Name),
    ];

    private ModelRoot Export(SampleRig rig, InputFrame[] frames, Vector3? up = null) =>
        ModelRoot.Load(Write(rig.ToJson(), frames, up));

    private string Write(
        JsonObject json, InputFrame[] frames, Vector3? up = null, string name = "out.glb", float edge = Bead)
    {
        using (NewTakeWriter writer = new(_scratch.At("take"), () => { }))
        {
            Array.ForEach(frames, writer.Write);
            writer.Commit(Rate, frames[0].Objects.ToDictionary(item => item.Id, _ => Scenes.Box(new(edge))), []);
        }

        ExportSource source = new(new TakeReader(_scratch.At("take")), _ => { }, default) { Up = up ?? Vector3.UnitY };
        RiggedModel model = RiggedModel.Read(_scratch.Put("model.glb", json.ToJsonString()));
        _notices = ModelExport.Write(source, model, _scratch.At(name), () =>
            Retargeter.Retarget(source, ObjectMeshes.Read(source.Take.MeshPaths), model)).Notices;
        return _scratch.At(name);
    }
}
