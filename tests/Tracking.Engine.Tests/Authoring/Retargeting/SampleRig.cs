using System.Numerics;
using System.Runtime.InteropServices;
using System.Text.Json;
using System.Text.Json.Nodes;
using Tracking.Engine.Frames;
using Tracking.Engine.Hands;
using Tracking.Training.Loop;

namespace Tracking.Engine.Tests.Authoring.Retargeting;

/// <summary>A skinned glTF with a long palm, uneven fingers, and bones whose own axes point anywhere.</summary>
internal sealed record SampleRig
{
    public static readonly string[] Digits = ["Thumb", "Index", "Middle", "Ring", "Little"];

    public Side[] Sides { get; init; } = [Side.Right];

    public bool HasArms { get; init; }

    public bool HasTips { get; init; } = true;

    /// <summary>How far along its bone a tip's node is. The skin goes all the way.</summary>
    public float TipShare { get; init; } = 1;

    /// <summary>Metres from each last bone to the skin of its pad. With none, the skin tapers to the tip.</summary>
    public float Girth { get; init; }

    /// <summary>As in WebXR, no joint hangs from another.</summary>
    public bool IsFlat { get; init; }

    public bool UsesMatrices { get; init; }

    /// <summary>Of the top node. The joints are where they would be without it.</summary>
    public Vector3 ArmatureScale { get; init; } = Vector3.One;

    public float Size { get; init; } = 1;

    public Func<Side, int, string> Name { get; init; } = (side, k) =>
        $"mixamorig:{side}Hand" + (k == 0 ? "" : $"{Digits[(k - 1) / 4]}{(k - 1) % 4 + 1}");

    /// <summary>In a T-pose that faces +Z, with the palms down.</summary>
    public Vector3[] Rest(Side side)
    {
        HandShape usual = HandShape.Default;
        HandShape shape = usual with
        {
            Bases = [.. usual.Bases.Select(start => start * new Vector3(1.25f, 1.2f, 1))],
            Lengths = [.. usual.Lengths.Select((length, i) => length * (i < 3 ? 1.3f : i % 2 == 0 ? 0.85f : 1.15f))],
        };
        return [.. new PosedHand(shape, HandPose.Relaxed).Keypoints
            .Select(point => Place(side, 0.7f + point.Y, 1.4f - point.Z, point.X))];
    }

    /// <summary>The vertex on the palm's side of a finger's last bone.</summary>
    public Vector3 Pad(Side side, int tip)
    {
        Vector3[] rest = Rest(side);
        return Vector3.Lerp(rest[tip - 1], rest[tip], 0.7f) + Girth * Palmwards(rest, tip);
    }

    /// <summary>The unit direction, square to a bent finger's last bone, towards which it bends.</summary>
    public static Vector3 Palmwards(Vector3[] points, int tip)
    {
        Vector3 last = points[tip] - points[tip - 1];
        return Vector3.Normalize(Vector3.Cross(Vector3.Cross(points[tip - 1] - points[tip - 2], last), last));
    }

    public JsonObject ToJson()
    {
        Random random = new(1);
        List<(string Name, int Parent, Matrix4x4 World, Vector3 End)> bones =
            [("Armature", -1, Matrix4x4.CreateScale(ArmatureScale), default)];
        Dictionary<int, Vector3> pads = [];
        int Add(string name, int parent, Vector3 start, Vector3 end)
        {
            Matrix4x4 axes = Matrix4x4.CreateFromQuaternion(random.Rotation()) * bones[0].World;
            bones.Add((name, parent, axes with { Translation = start }, end));
            return bones.Count - 1;
        }

        int chest = HasArms ? Add("Chest", 0, Place(default, 0, 1.2f, 0), Place(default, 0, 1.5f, 0)) : 0;
        foreach (Side side in Sides)
        {
            Vector3[] rest = Rest(side);
            Vector3 shoulder = Place(side, 0.18f, 1.4f, 0), elbow = Place(side, 0.45f, 1.4f, 0);
            int above = !HasArms ? 0 : Add($"{side}ForeArmTwist", Add($"{side}ForeArm",
                Add($"{side}Arm", chest, shoulder, elbow), elbow, rest[0]), (elbow + rest[0]) / 2, rest[0]);
            var nodes = new int[21];
            foreach (int k in Enumerable.Range(0, 21).Where(k => HasTips || k == 0 || k % 4 != 0))
            {
                int parent = k == 0 || IsFlat ? above : nodes[Anatomy.Parent(k)];
                Vector3 start = k > 0 && k % 4 == 0 ? Vector3.Lerp(rest[k - 1], rest[k], TipShare) : rest[k];
                nodes[k] = Add(Name(side, k), parent, start, rest[k % 4 == 0 ? k : k + 1]);
                if (Girth > 0 && k % 4 == 3)
                {
                    pads[nodes[k]] = Pad(side, k + 1);
                }
            }
        }

        JsonArray Children(int node) =>
            [.. Enumerable.Range(0, bones.Count).Where(i => bones[i].Parent == node).Select(i => (JsonNode)i)];
        JsonArray list = [];
        foreach ((int i, (string name, int parent, Matrix4x4 world, _)) in bones.Index())
        {
            Matrix4x4 local = (parent < 0 ? world : world * Inverse(bones[parent].World)) with { M44 = 1 };
            Quaternion rotation = i == 0 ? Quaternion.Identity : Quaternion.CreateFromRotationMatrix(local);
            JsonObject node = UsesMatrices ? new() { ["matrix"] = Floats(local) } : new()
            {
                ["translation"] = Floats(local.Translation),
                ["rotation"] = Floats(Quaternion.Normalize(rotation)),
                ["scale"] = Floats(i == 0 ? ArmatureScale : Vector3.One),
            };
            node["name"] = name;
            if (Children(i) is [_, ..] children)
            {
                node["children"] = children;
            }

            list.Add((JsonNode)node);
        }

        list.Add((JsonNode)new JsonObject { ["name"] = "Skin", ["mesh"] = 0, ["skin"] = 0 });

        // Each bone has one thin triangle, whose point is the bone's end.
        Vector3 width = new(0, 0.002f * Size, 0);
        Vector3[] corners = [.. bones.Index().Skip(1).SelectMany(of => new[]
        {
            of.Item.World.Translation + width,
            pads.GetValueOrDefault(of.Index, of.Item.World.Translation - width),
            of.Item.End,
        })];
        byte[][] views =
        [
            Bytes(corners),
            Bytes([.. corners.Select((_, i) => (uint)(i / 3))]),
            Bytes([.. corners.Select(_ => Vector4.UnitX)]),
            Bytes([.. bones.Skip(1).Select(bone => Inverse(bone.World))]),
        ];
        byte[] buffer = [.. views.SelectMany(view => view)];
        JsonObject model = JsonSerializer.SerializeToNode(new
        {
            asset = new { version = "2.0" },
            scenes = new[] { new { nodes = new[] { 0, bones.Count } } },
            meshes = new[]
            {
                new { primitives = new[] { new { attributes = new { POSITION = 0, JOINTS_0 = 1, WEIGHTS_0 = 2 } } } },
            },
            skins = new[] { new { joints = Enumerable.Range(1, bones.Count - 1), inverseBindMatrices = 3 } },
            accessors = new[] { (5126, "VEC3"), (5121, "VEC4"), (5126, "VEC4"), (5126, "MAT4") }.Select((of, i) => new
            {
                bufferView = i,
                componentType = of.Item1,
                type = of.Item2,
                count = i < 3 ? corners.Length : bones.Count - 1,
            }),
            bufferViews = views.Select((view, i) =>
                new { buffer = 0, byteOffset = views[..i].Sum(before => before.Length), byteLength = view.Length }),
            buffers = new[] { new { byteLength = buffer.Length, uri = DataUri(buffer) } },
        })!.AsObject();
        model["nodes"] = list;
        model["accessors"]![0]!["min"] = Floats(corners.Aggregate(Vector3.Min));
        model["accessors"]![0]!["max"] = Floats(corners.Aggregate(Vector3.Max));
        return model;
    }

    private static string DataUri(byte[] bytes) =>
        "data:application/octet-stream;base64," + Convert.ToBase64String(bytes);

    private static Matrix4x4 Inverse(Matrix4x4 matrix) =>
        Matrix4x4.Invert(matrix, out Matrix4x4 inverse) ? inverse with { M44 = 1 } : throw new ArithmeticException();

    private static byte[] Bytes<T>(T[] values)
        where T : unmanaged => MemoryMarshal.AsBytes(values.AsSpan()).ToArray();

    private static JsonArray Floats<T>(T value)
        where T : unmanaged => [.. MemoryMarshal.Cast<T, float>([value]).ToArray().Select(number => (JsonNode)number)];

    private Vector3 Place(Side side, float outward, float up, float forward) =>
        Size * new Vector3(side == Side.Left ? outward : -outward, up, forward);
}
