using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using System.Text.Json.Nodes;
using Tracking.Engine.Geometry;
using Tracking.Formats.Exporting;
using Tracking.Formats.Meshes;
using Tracking.Formats.Takes;

namespace Tracking.Formats.Rigs;

/// <summary>Writes a user's model as a GLB, with a take's objects and one more animation.</summary>
public sealed class ModelExport
{
    // Metres. A joint that stays this near its offset gets no position channel, since many tools read only rotations.
    private const float Tolerance = 2.5e-5f;

    // The scale of an object that is out of view. It is not zero, since some readers invert every matrix.
    private const float Speck = 1e-4f;

    private readonly GlbEditor _glb;
    private readonly NodeTree _nodes;
    private readonly JsonArray _channels = [], _samplers = [];
    private readonly int[] _keys;
    private readonly int _times;

    private ModelExport(RiggedModel model, float[] times)
    {
        (_glb, _nodes) = (model.File.Edit(), model.Nodes);

        // Two frames may have one time in single precision, and glTF's times must rise.
        _keys = [.. Enumerable.Range(0, times.Length).Where(i => i == 0 || times[i] > times[i - 1])];
        _times = _glb.AddFloats(Array.ConvertAll(_keys, i => times[i]));
    }

    /// <param name="source">The take.</param>
    /// <param name="model">The model.</param>
    /// <param name="path">The file, which appears whole or not at all.</param>
    /// <param name="retarget">Makes the motion, once the take and the destination have been checked.</param>
    public static ModelMotion Write(ExportSource source, RiggedModel model, string path, Func<ModelMotion> retarget)
    {
        if (!path.EndsWith(".glb", StringComparison.OrdinalIgnoreCase))
        {
            throw new InputException(path, "the name of an animated model must end in .glb");
        }

        GlbExport.CheckLength(source);
        ModelMotion? motion = null;
        StagedFile.Write(path, source.Take.MeshPaths.Values.Concat(model.Paths), stream =>
        {
            motion = retarget();
            ExportFrame[] frames = [.. source.FramesWithResults(showProgress: false)];
            ModelExport export = new(model, [.. frames.Select(frame => (float)(frame.Time - source.Start))]);
            JsonArray scene = export.AddModel(motion, source.Take.Name);
            foreach (string id in source.Objects)
            {
                RigidPose?[] poses = [.. frames.Select(frame => source.ToYUp * frame.Object(id)?.Pose)];
                scene.Add((JsonNode)export.AddObject(id, source.Take.MeshPaths.GetValueOrDefault(id), poses));
            }

            JsonObject animation =
                new() { ["name"] = source.Take.Name, ["channels"] = export._channels, ["samplers"] = export._samplers };
            if (GlbExport.Extras(source) is { } extras)
            {
                animation["extras"] = extras;
            }

            // Viewers play the first animation.
            export._glb.List("animations").Insert(0, animation);
            export._glb.WriteTo(stream);
        });
        return motion!;
    }

    private static Matrix4x4 Inverse(Matrix4x4 matrix)
    {
        Matrix4x4.Invert(matrix, out Matrix4x4 inverse);
        return inverse;
    }

    /// <summary>Hangs the model from a new node that places it, and returns the scene's list of nodes.</summary>
    private JsonArray AddModel(ModelMotion motion, string name)
    {
        int[] tops = [.. (_nodes.Scenes.ElementAtOrDefault(_nodes.Scene) ?? Enumerable.Range(0, _nodes.Count))
            .Concat(motion.Moves.Keys).Select(node => _nodes.Ancestors(node).LastOrDefault(node)).Distinct()];
        int body = _glb.Add("nodes", new JsonObject
        {
            ["name"] = $"{name}_placement",
            ["children"] = new JsonArray([.. tops.Select(node => (JsonNode)node)]),
            ["scale"] = GlbEditor.Numbers(motion.Scale),
        });
        AddPoses(body, motion.Body);
        AddJoints(motion);
        if (_nodes.Scenes is [])
        {
            _glb.Add("scenes", []);
        }

        _glb.Root["scene"] = _nodes.Scene;
        foreach ((int scene, int[] nodes) in _nodes.Scenes.DefaultIfEmpty([]).Index())
        {
            if (scene == _nodes.Scene || nodes.Intersect(tops).Any())
            {
                IEnumerable<int> kept = nodes.Except(tops).Where(node => _nodes.Parents[node] == NodeTree.None);
                _glb.List("scenes")[scene]!["nodes"] = new JsonArray([.. kept.Append(body).Select(n => (JsonNode)n)]);
            }
        }

        return _glb.List("scenes")[_nodes.Scene]!["nodes"]!.AsArray();
    }

    /// <summary>
    /// Each driven node is posed in its parent as a reader will have posed that. So it lands where it should, whatever
    /// the hierarchy, and even under a negative scale.
    /// </summary>
    private void AddJoints(ModelMotion motion)
    {
        Matrix4x4 scaled = Matrix4x4.CreateScale(motion.Scale);
        Matrix4x4[] body = Array.ConvertAll(motion.Body, pose => scaled * pose.ToMatrix());
        Dictionary<int, Matrix4x4[]> worlds = [];
        foreach ((int node, RigidPose[] moves) in motion.Moves.OrderBy(move => _nodes.Ancestors(move.Key).Count()))
        {
            Matrix4x4 between = _nodes.Ancestors(node).TakeWhile(above => !worlds.ContainsKey(above))
                .Aggregate(Matrix4x4.Identity, (matrix, above) => matrix * _nodes.Locals[above]);
            Matrix4x4[] driven = _nodes.Ancestors(node).Select(worlds.GetValueOrDefault).OfType<Matrix4x4[]>()
                .FirstOrDefault(body);
            Matrix4x4 scale = Matrix4x4.CreateScale(SplitMatrix(node)), rest = _nodes.Worlds[node] * scaled;
            Vector3 offset = _nodes.Locals[node].Translation;
            var poses = new RigidPose[moves.Length];
            Matrix4x4[] world = worlds[node] = new Matrix4x4[moves.Length];
            for (int i = 0; i < moves.Length; i++)
            {
                Matrix4x4 parent = between * driven[i], wanted = rest * moves[i].ToMatrix();
                Matrix4x4 local = Inverse(scale) * wanted * Inverse(parent);
                bool stays = Vector3.Distance(Vector3.Transform(offset, parent), wanted.Translation) < Tolerance;
                Quaternion rotation = Quaternion.Normalize(Quaternion.CreateFromRotationMatrix(local));
                poses[i] = new RigidPose(stays ? offset : local.Translation, rotation);
                world[i] = scale * poses[i].ToMatrix() * parent;
            }

            AddChannel(node, "rotation", Continuous(poses));
            if (poses.Any(pose => pose.Position != offset))
            {
                AddChannel(node, "translation", Array.ConvertAll(poses, pose => pose.Position));
            }
        }
    }

    /// <summary>An animated node may not have a matrix. Returns the node's scale.</summary>
    private Vector3 SplitMatrix(int node)
    {
        JsonObject json = _glb.List("nodes")[node]!.AsObject();
        if (json["matrix"] is not null)
        {
            Matrix4x4.Decompose(_nodes.Locals[node], out Vector3 scale, out Quaternion rotation, out Vector3 position);
            json.Remove("matrix");
            (json["translation"], json["scale"]) = (GlbEditor.Numbers(position), GlbEditor.Numbers(scale));
            json["rotation"] = GlbEditor.Numbers(Quaternion.Normalize(rotation));
        }

        return json["scale"] is JsonArray axes ? new((float)axes[0]!, (float)axes[1]!, (float)axes[2]!) : Vector3.One;
    }

    private int AddObject(string id, string? mesh, RigidPose?[] poses)
    {
        JsonObject json = new() { ["name"] = id };
        if (mesh is not null)
        {
            json["mesh"] = _glb.AddMesh(MeshReader.Read(mesh), id);
        }

        int node = _glb.Add("nodes", json);
        RigidPose last = poses.FirstOrDefault(pose => pose is not null) ?? RigidPose.Identity;
        AddPoses(node, [.. poses.Select(pose => last = pose ?? last)]);
        if (poses.Contains(null))
        {
            AddChannel(node, "scale", [.. poses.Select(pose => new Vector3(pose is null ? Speck : 1))], "STEP");
        }

        return node;
    }

    /// <summary>For a new node, which rests at its first pose.</summary>
    private void AddPoses(int node, RigidPose[] poses)
    {
        Quaternion[] rotations = Continuous(poses);
        JsonNode json = _glb.List("nodes")[node]!;
        json["translation"] = GlbEditor.Numbers(poses[0].Position);
        json["rotation"] = GlbEditor.Numbers(rotations[0]);
        AddChannel(node, "translation", Array.ConvertAll(poses, pose => pose.Position));
        AddChannel(node, "rotation", rotations);
    }

    /// <summary>Some viewers ignore the signs of the quaternions that they blend, and take the long arc.</summary>
    private static Quaternion[] Continuous(RigidPose[] poses)
    {
        Quaternion last = Quaternion.Identity;
        return Array.ConvertAll(poses, pose =>
            last = Quaternion.Normalize(Quaternion.Dot(last, pose.Rotation) < 0 ? -pose.Rotation : pose.Rotation));
    }

    private void AddChannel<T>(int node, string path, T[] values, string interpolation = "LINEAR")
        where T : unmanaged
    {
        T[] keys = Array.ConvertAll(_keys, i => values[i]);
        if (!TensorPrimitives.IsFiniteAll<float>(MemoryMarshal.Cast<T, float>(keys)))
        {
            throw new InputException("the model cannot be posed, since its nodes' sizes or places are extreme");
        }

        JsonObject target = new() { ["node"] = node, ["path"] = path };
        _channels.Add((JsonNode)new JsonObject { ["sampler"] = _samplers.Count, ["target"] = target });
        _samplers.Add((JsonNode)new JsonObject
        {
            ["input"] = _times,
            ["output"] = _glb.AddFloats(keys),
            ["interpolation"] = interpolation,
        });
    }
}
