using System.Numerics;
using Tracking.Geometry;
using Tracking.Hands.Networks;
using Tracking.Hands.Skeleton;
using static TorchSharp.torch;

namespace Tracking.Hands.Skin;

/// <summary>A closed mesh of a right hand at rest, wound outward, and how it hangs on its skeleton. Metres.</summary>
/// <param name="Keypoints">The skeleton at rest, in the hand's frame.</param>
/// <param name="Vertices">In the same frame.</param>
/// <param name="Indices">Three for each triangle.</param>
/// <param name="Weights">For each vertex, the share of each of the 16 segments. They add up to one.</param>
internal sealed record SkinTemplate(Vector3[] Keypoints, Vector3[] Vertices, int[] Indices, float[][] Weights)
{
    /// <summary>The least weight at which a part's network answers for a vertex.</summary>
    public const float CarryingWeight = 0.1f;

    /// <summary>The segment with the greatest share of each vertex.</summary>
    public int[] Segments { get; } = Array.ConvertAll(Weights, shares => Array.IndexOf(shares, shares.Max()));

    public TriangleMesh Mesh => new(Vertices, Indices);

    public static SkinTemplate Read(WeightFile file)
    {
        using var scope = NewDisposeScope();
        return new SkinTemplate(
            file.Extra("keypoints").ToPoints(),
            file.Extra("vertices").ToPoints(),
            [.. file.Extra("indices").data<int>()],
            [.. file.Extra("weights").ToFloats().Chunk(Anatomy.Segments)]);
    }

    /// <summary>The extra tensors of a weight file.</summary>
    public Dictionary<string, Tensor> ToTensors() => new()
    {
        ["keypoints"] = Tensors.Of(Keypoints),
        ["vertices"] = Tensors.Of(Vertices),
        ["indices"] = tensor(Indices),
        ["weights"] = tensor(Weights.SelectMany(shares => shares).ToArray()),
    };

    /// <summary>The vertices that a part answers for.</summary>
    public int[] CarriedBy(int part) =>
        [.. Enumerable.Range(0, Vertices.Length).Where(vertex => Weights[vertex][part] >= CarryingWeight)];

    /// <summary>The ring round each vertex, anticlockwise as seen from outside.</summary>
    public int[][] Neighbours()
    {
        Dictionary<int, int>[] fans = Fans(Mesh);
        return Array.ConvertAll(fans, fan =>
        {
            var ring = new int[fan.Count];
            for (int i = 0; i < ring.Length; i++)
            {
                ring[i] = i == 0 ? fan.Keys.First() : fan[ring[i - 1]];
            }

            return ring;
        });
    }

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
}
