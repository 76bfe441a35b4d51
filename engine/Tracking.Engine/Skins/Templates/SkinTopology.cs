using System.Numerics;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;

namespace Tracking.Engine.Skins.Templates;

/// <summary>Tables for searching a skin, which hold in every pose. Every hand with its template shares them.</summary>
internal sealed class SkinTopology
{
    public SkinTopology(SkinTemplate template)
    {
        Bones = new int[template.Vertices.Length];
        Fans = new int[Bones.Length][];
        List<int>[] own = [.. Enumerable.Range(1, Anatomy.Keypoints - 1).Select(_ => new List<int>())];
        for (int vertex = 0; vertex < Bones.Length; vertex++)
        {
            own[Bones[vertex] = BoneOf(template, vertex)].Add(vertex);
            Fans[vertex] = Fan(vertex, template.Neighbours[vertex]);
        }

        OfBone = Array.ConvertAll(own, vertices => vertices.ToArray());
        List<int> byBone = [];
        FirstBlock = new int[own.Length + 1];
        for (int bone = 0; bone < own.Length; bone++)
        {
            byBone.AddRange(Vector3Wide.FillBlocks(OfBone[bone]));
            FirstBlock[bone + 1] = byBone.Count / Vector3Wide.Count;
        }

        ByBone = [.. byBone];
    }

    /// <summary>Each vertex's bone, as the keypoint that ends it less one.</summary>
    public int[] Bones { get; }

    /// <summary>Each bone's vertices.</summary>
    public int[][] OfBone { get; }

    /// <summary>The vertices of each bone in turn, with its last repeated to fill a whole number of vectors.</summary>
    public int[] ByBone { get; }

    /// <summary>The vector at which each bone's vertices start, and then the number of vectors.</summary>
    public int[] FirstBlock { get; }

    /// <summary>
    /// The corners of each vertex's triangles, its own first. They repeat to fill whole <see cref="TriangleWide"/>s.
    /// </summary>
    public int[][] Fans { get; }

    /// <summary>The palm has a metacarpal for each digit, and a vertex goes to the nearest.</summary>
    private static int BoneOf(SkinTemplate template, int vertex)
    {
        (int nearest, float least) = (Anatomy.JointOf(template.Segments[vertex]), float.PositiveInfinity);
        for (int bone = 0; template.Segments[vertex] == 0 && bone < Anatomy.Keypoints - 1; bone += 4)
        {
            Vector3[] rest = template.Keypoints;
            float distance = new Capsule(rest[0], rest[bone + 1], 0).Distance(template.Vertices[vertex]);
            (nearest, least) = distance < least ? (bone, distance) : (nearest, least);
        }

        return nearest;
    }

    private static int[] Fan(int vertex, int[] ring)
    {
        var corners = new int[3 * (ring.Length + (-ring.Length & (TriangleWide.Count - 1)))];
        for (int i = 0; 3 * i < corners.Length; i++)
        {
            corners[3 * i] = vertex;
            corners[3 * i + 1] = ring[i % ring.Length];
            corners[3 * i + 2] = ring[(i + 1) % ring.Length];
        }

        return corners;
    }
}
