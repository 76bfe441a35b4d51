using System.Numerics;
using System.Runtime.InteropServices;
using System.Text.Json;
using Tracking.Formats.Meshes;
using Tracking.Formats.Text;
using static Tracking.Formats.Meshes.GltfReader;

namespace Tracking.Formats.Rigs;

/// <summary>Reads the skin of a model's last finger bones, which shows where a finger ends and touches.</summary>
internal static class FingertipSkin
{
    private const int Influences = 4, MaxPrimitives = 100_000, MaxPadPoints = 200;

    /// <summary>Each of those bones' vertices, at rest in the model's frame.</summary>
    public static ILookup<int, Vector3> Read(GltfFile file, NodeTree nodes, HashSet<int> bones) =>
        Vertices(file, nodes, bones).ToLookup(vertex => vertex.Bone, vertex => vertex.Position);

    /// <summary>An even share of the vertices around the outer half of the bone from the joint to the tip.</summary>
    public static Vector3[] Pad(Vector3 joint, Vector3 tip, Vector3[] skin)
    {
        Vector3[] outer = Array.FindAll(skin, point => Vector3.Distance(point, tip) < Vector3.Distance(point, joint)
            && Vector3.Distance(point, tip) < Vector3.Distance(joint, tip));
        return [.. outer.Where((_, i) => i % (1 + outer.Length / MaxPadPoints) == 0)];
    }

    /// <summary>The middle of the last tenth of the skin, moved out to its furthest extent.</summary>
    public static Vector3 End(Vector3 joint, Vector3[] skin)
    {
        static Vector3 Mean(Vector3[] points) => points.Aggregate(Vector3.Zero, Vector3.Add) / points.Length;
        Vector3[] offsets = Array.ConvertAll(skin, point => point - joint);
        Vector3 along = Vector3.Normalize(Mean(offsets));
        float extent = offsets.Max(offset => Vector3.Dot(offset, along));
        Vector3 cap = Mean(Array.FindAll(offsets, offset => Vector3.Dot(offset, along) >= 0.9f * extent));
        return joint + cap + along * (extent - Vector3.Dot(cap, along));
    }

    /// <summary>The vertices that follow one of the bones more than all others.</summary>
    private static IEnumerable<(int Bone, Vector3 Position)> Vertices(GltfFile file, NodeTree nodes, HashSet<int> bones)
    {
        JsonField root = file.Root;
        JsonField[] meshes = Entries(root["meshes"]), skins = Entries(root["skins"]);
        JsonField[] accessors = Entries(root["accessors"]);
        long vertices = 0, primitives = 0;
        HashSet<(int Skin, double Positions)> seen = [];
        foreach (IGrouping<int, JsonField> users in Entries(root["nodes"]).Where(node => !node["skin"].IsMissing)
            .GroupBy(node => GltfBuffers.Follow(node["skin"], skins).Index))
        {
            int[] joints = skins[users.Key]["joints"].List(nodes.Follow);
            if (!bones.Overlaps(joints))
            {
                continue;
            }

            Matrix4x4[] toRest = ToRest(file, nodes, skins[users.Key], joints);
            foreach (JsonField attributes in users
                .SelectMany(node => Entries(GltfBuffers.Follow(node["mesh"], meshes)["primitives"]))
                .Select(primitive => primitive["attributes"]))
            {
                JsonField[] needed = [attributes["POSITION"], attributes["JOINTS_0"], attributes["WEIGHTS_0"]];
                if (++primitives > MaxPrimitives)
                {
                    throw root.Error($"more than {MaxPrimitives:N0} primitives; simplify the mesh");
                }

                // A compressed or quantised mesh is passed over. A VRM's primitives often share their vertices.
                if (needed.Any(index => index.IsMissing || !IsPlain(GltfBuffers.Follow(index, accessors)))
                    || GltfBuffers.Follow(needed[0], accessors)["normalized"].Value.ValueKind == JsonValueKind.True
                    || !seen.Add((users.Key, needed[0].Number())))
                {
                    continue;
                }

                double[] xyz = file.Buffers.Read(needed[0], 3);
                double[] slots = file.Buffers.Read(needed[1], Influences);
                double[] weights = file.Buffers.Read(needed[2], Influences);
                if (slots.Length != weights.Length || slots.Length / Influences != xyz.Length / 3)
                {
                    throw attributes.Error("the positions, joints and weights differ in number");
                }

                if ((vertices += xyz.Length / 3) > MeshReader.MaxVertices)
                {
                    throw root.Error(MeshReader.TooManyVertices);
                }

                for (int i = 0; i < slots.Length; i++)
                {
                    int vertex = i / Influences, first = vertex * Influences, slot = (int)slots[i];
                    double total = weights[first] + weights[first + 1] + weights[first + 2] + weights[first + 3];
                    if (weights[i] > total / 2 && slot >= 0 && slot < joints.Length && bones.Contains(joints[slot]))
                    {
                        int x = 3 * vertex;
                        Vector3 bound = new((float)xyz[x], (float)xyz[x + 1], (float)xyz[x + 2]);
                        yield return (joints[slot], Vector3.Transform(bound, toRest[slot]));
                    }
                }
            }
        }
    }

    private static bool IsPlain(JsonField accessor) =>
        !accessor["bufferView"].IsMissing && accessor["sparse"].IsMissing;

    /// <summary>For each joint, from the mesh as it was bound to the model at rest.</summary>
    private static Matrix4x4[] ToRest(GltfFile file, NodeTree nodes, JsonField skin, int[] joints)
    {
        JsonField index = skin["inverseBindMatrices"];
        Matrix4x4[] unbind = index.IsMissing
            ? Array.ConvertAll(joints, _ => Matrix4x4.Identity)
            : MemoryMarshal.Cast<float, Matrix4x4>(
                Array.ConvertAll(file.Buffers.Read(index, 16), number => (float)number)).ToArray();
        return unbind.Length >= joints.Length
            ? [.. joints.Select((joint, slot) => unbind[slot] * nodes.Worlds[joint])]
            : throw index.Error($"has {unbind.Length} matrices for {joints.Length} joints");
    }
}
