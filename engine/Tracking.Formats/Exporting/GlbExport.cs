using System.Buffers;
using System.Numerics;
using System.Text.Json;
using System.Text.Json.Nodes;
using SharpGLTF.Schema2;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Skins.Templates;
using Tracking.Formats.Joints;
using Tracking.Formats.Meshes;
using Tracking.Formats.Takes;

namespace Tracking.Formats.Exporting;

/// <summary>
/// Writes skinned hands and rigid objects as one glTF animation, with a key at each frame's own time.
/// </summary>
internal static class GlbExport
{
    /// <summary>The file is built in memory, and its times are single precision.</summary>
    private const int MaxFrames = 200_000;

    private const int Influences = 4;

    public static void Write(ExportSource source, HandSkin skin, Stream stream)
    {
        CheckLength(source);
        ModelRoot model = GlbWriter.NewModel();
        (HandArmature Armature, Track[] Joints)[] hands =
            [.. source.Armatures().Select(hand => (hand, AddHand(model, hand, skin)))];
        Dictionary<string, Track> objects = source.Objects.ToDictionary(id => id, id => AddObject(model, source, id));
        foreach (ExportFrame frame in source.FramesWithResults())
        {
            float time = (float)(frame.Time - source.Start);
            foreach ((HandArmature armature, Track[] joints) in hands)
            {
                RigidPose[]? pose = armature.PoseIn(frame);
                for (int k = 0; k < joints.Length; k++)
                {
                    joints[k].Add(time, k == 0 ? source.ToYUp * pose?[0] : pose?[k]);
                }
            }

            foreach ((string id, Track track) in objects)
            {
                track.Add(time, source.ToYUp * frame.Object(id)?.Pose);
            }
        }

        Animation animation = model.CreateAnimation(source.Take.Name);
        animation.Extras = Extras(source);
        foreach (Track track in hands.SelectMany(hand => hand.Joints).Concat(objects.Values))
        {
            track.WriteTo(animation);
        }

        model.WriteGLB(stream);
    }

    public static void CheckLength(ExportSource source)
    {
        if (source.Count > MaxFrames)
        {
            throw new InputException(
                source.Name, $"a .glb holds at most {MaxFrames:N0} frames; use BVH, or cut the take");
        }
    }

    /// <summary>An animation's <c>extras</c>: what refinement added to each frame. A raw take has none.</summary>
    public static JsonObject? Extras(ExportSource source)
    {
        if (!source.HasResults)
        {
            return null;
        }

        ArrayBufferWriter<byte> notes = new();
        using (Utf8JsonWriter json = new(notes))
        {
            json.WriteStartArray();
            foreach (ExportFrame frame in source.FramesWithResults(showProgress: false))
            {
                FrameJson.WriteNotes(json, frame.Refined!, (float)(frame.Time - source.Start));
            }

            json.WriteEndArray();
        }

        return new JsonObject { ["frames"] = JsonNode.Parse(notes.WrittenSpan) };
    }

    private static Track AddObject(ModelRoot model, ExportSource source, string id)
    {
        Node node = model.DefaultScene.CreateNode(id);
        if (source.Take.MeshPaths.TryGetValue(id, out string? path))
        {
            node.Mesh = GlbWriter.AddMesh(model, MeshReader.Read(path), id, smooth: false);
        }

        return new Track(node, hides: true, moves: true);
    }

    private static Track[] AddHand(ModelRoot model, HandArmature hand, HandSkin skin)
    {
        string name = $"{JointNames.Of(hand.Side)}_hand";
        var joints = new Node[Anatomy.Keypoints];
        for (int k = 0; k < joints.Length; k++)
        {
            Node parent = k == 0 ? model.DefaultScene.CreateNode($"{name}_armature") : joints[Anatomy.Parent(k)];
            joints[k] = parent.CreateNode(JointNames.Of(hand.Side, k));
            joints[k].LocalTransform = new(Vector3.One, Quaternion.Identity, hand.Offset(k));
        }

        Node node = model.DefaultScene.CreateNode(name);
        node.Mesh = GlbWriter.AddMesh(model, MeshSequenceExport.Skin(skin, hand.Side, hand.Rest), name);
        AddWeights(node.Mesh.Primitives[0], skin.Template.Weights);
        node.Skin = model.CreateSkin(name);
        node.Skin.BindJoints([.. joints.Select((joint, k) => (joint, Matrix4x4.CreateTranslation(-hand.Rest[k])))]);
        return [.. joints.Select((joint, k) => new Track(joint, hides: k == 0, hand.Moves(k)))];
    }

    /// <summary>
    /// Viewers support four joints for each vertex, so the rest are dropped. An unused slot must hold joint 0.
    /// </summary>
    private static void AddWeights(MeshPrimitive primitive, float[][] weights)
    {
        var joints = new uint[weights.Length];
        var shares = new Vector4[weights.Length];
        for (int vertex = 0; vertex < weights.Length; vertex++)
        {
            (int Segment, float Share)[] parts = [.. weights[vertex].Index().OrderByDescending(part => part.Item)];
            for (int i = 0; i < Influences && parts[i].Share > 0; i++)
            {
                joints[vertex] |= (uint)Anatomy.JointOf(parts[i].Segment) << (8 * i);
                shares[vertex][i] = parts[i].Share;
            }

            shares[vertex] /= Vector4.Sum(shares[vertex]);
        }

        GlbWriter.AddAttribute(primitive, "JOINTS_0", joints, new(DimensionType.VEC4, EncodingType.UNSIGNED_BYTE));
        GlbWriter.AddAttribute(primitive, "WEIGHTS_0", shares, new(DimensionType.VEC4));
    }

    /// <summary>One node's keys. glTF has no visibility, so what is out of view is scaled to nearly zero.</summary>
    private sealed class Track(Node node, bool hides, bool moves)
    {
        // Not zero, since some readers insist on inverting every matrix.
        private const float Speck = 1e-4f;

        private readonly Dictionary<float, Vector3> _positions = [], _scales = [];
        private readonly Dictionary<float, Quaternion> _rotations = [];
        private Quaternion _last = Quaternion.Identity;
        private bool? _wasSeen;

        public void Add(float time, RigidPose? pose)
        {
            if (_wasSeen != pose.HasValue)
            {
                (_scales[time], _wasSeen) = (new Vector3(pose is null ? Speck : 1), pose.HasValue);
            }

            if (pose is var (position, rotation))
            {
                // Some viewers interpolate quaternions without checking their signs, and would take the longer arc.
                _last = Quaternion.Normalize(Quaternion.Dot(_last, rotation) < 0 ? -rotation : rotation);
                (_positions[time], _rotations[time]) = (position, _last);
            }
        }

        public void WriteTo(Animation animation)
        {
            if (moves)
            {
                animation.CreateTranslationChannel(node, _positions);
            }

            animation.CreateRotationChannel(node, _rotations);
            if (hides && _scales.Count > 1)
            {
                animation.CreateScaleChannel(node, _scales, linear: false);
            }
        }
    }
}
