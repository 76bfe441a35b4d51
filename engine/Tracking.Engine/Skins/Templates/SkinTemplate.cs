using System.Numerics;
using System.Runtime.InteropServices;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Inference;

namespace Tracking.Engine.Skins.Templates;

/// <summary>A closed mesh of a right hand at rest, wound outward, and how it hangs on its skeleton. Metres.</summary>
/// <param name="Keypoints">The skeleton at rest, in the hand's frame.</param>
/// <param name="Vertices">In the same frame.</param>
/// <param name="Indices">Three for each triangle.</param>
/// <param name="Weights">For each vertex, the share of each of the 16 segments. They add up to one.</param>
internal sealed record SkinTemplate(Vector3[] Keypoints, Vector3[] Vertices, int[] Indices, float[][] Weights)
{
    /// <summary>The least skinning weight at which a part's network is evaluated for a vertex.</summary>
    public const float CarryingWeight = 0.1f;

    /// <summary>The segment with the greatest share of each vertex.</summary>
    public int[] Segments { get; } = Array.ConvertAll(Weights, shares => Array.IndexOf(shares, shares.Max()));

    public TriangleMesh Mesh => new(Vertices, Indices);

    /// <summary>The ring round each vertex, anticlockwise as seen from outside.</summary>
    public int[][] Neighbours => field ??= Array.ConvertAll(Fans(Mesh), Ring);

    public SkinTopology Topology => field ??= new SkinTopology(this);

    /// <summary>Over its triangles, to be copied and then refitted to a pose.</summary>
    public Bvh Tree => field ??= new Bvh(Mesh);

    /// <summary>The triangles of a left hand. Mirroring turns a mesh inside out, so they are reversed.</summary>
    public int[] MirroredIndices =>
        field ??= [.. Indices.Chunk(3).SelectMany(face => new[] { face[0], face[2], face[1] })];

    public static SkinTemplate Read(WeightFile file)
    {
        const int MaxVertices = 100_000;
        WeightScope extras = file.Extras;
        int count = extras.Find("vertices").Shape is [> 0 and <= MaxVertices and var rows, _]
            ? (int)rows
            : throw file.Mismatch($"its skin must have 1 to {MaxVertices} vertices");
        int[] indices = extras.Find("indices").ToIntegers() ?? [];
        if (indices.Length == 0 || indices.Length % 3 != 0 || indices.AsSpan().ContainsAnyExceptInRange(0, count - 1))
        {
            throw file.Mismatch("its skin's indices are not triangles over its vertices");
        }

        return new SkinTemplate(
            extras.Points("keypoints", Anatomy.Keypoints),
            extras.Points("vertices", count),
            indices,
            [.. extras.Floats("weights", count * Anatomy.Segments).Chunk(Anatomy.Segments)]);
    }

    /// <summary>The extra tensors of a weight file.</summary>
    public Dictionary<string, StoredTensor> ToTensors() => new()
    {
        ["keypoints"] = StoredTensor.Of(MemoryMarshal.Cast<Vector3, float>(Keypoints), Keypoints.Length, 3),
        ["vertices"] = StoredTensor.Of(MemoryMarshal.Cast<Vector3, float>(Vertices), Vertices.Length, 3),
        ["indices"] = StoredTensor.Of(Indices),
        ["weights"] = StoredTensor.Of([.. Weights.SelectMany(shares => shares)], Weights.Length * Anatomy.Segments),
    };

    /// <summary>The vertices for which a part's network is evaluated.</summary>
    public int[] CarriedBy(int part) =>
        [.. Enumerable.Range(0, Vertices.Length).Where(vertex => Weights[vertex][part] >= CarryingWeight)];

    /// <summary>For each vertex, a map from the second corner of each of its triangles to the third.</summary>
    public static Dictionary<int, int>[] Fans(TriangleMesh mesh)
    {
        Dictionary<int, int>[] fans = [.. mesh.Vertices.Select(_ => new Dictionary<int, int>())];
        foreach (int[] face in mesh.Indices.Chunk(3))
        {
            (fans[face[0]][face[1]], fans[face[1]][face[2]], fans[face[2]][face[0]]) = (face[2], face[0], face[1]);
        }

        return fans;
    }

    private static int[] Ring(Dictionary<int, int> fan)
    {
        var ring = new int[fan.Count];
        for (int i = 0; i < ring.Length; i++)
        {
            ring[i] = i == 0 ? fan.Keys.First() : fan[ring[i - 1]];
        }

        return ring;
    }
}
