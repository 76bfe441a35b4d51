using System.Numerics;
using Tracking.Engine.Hands;
using Tracking.Engine.Skins.Templates;

namespace Tracking.Engine.Skins.Halo;

/// <summary>
/// The vertices at which HALO is asked on each frame: no two are neighbours, and every other vertex has one beside it.
/// What skinning gets wrong varies slowly over the skin, so the others take a weighted mean. That also hides the
/// networks' facets and seams.
/// </summary>
internal sealed class SkinAnchors
{
    private const int Sources = 4;

    // Metres, added to a distance before it is turned into a weight. The larger, the smoother the mean.
    private const float Blur = 0.002f;

    private readonly (int A, int B, int C, int D, Vector4 Weights)[] _means;

    public SkinAnchors(SkinTemplate template)
    {
        int[][] neighbours = template.Neighbours;
        var anchorAt = new int[neighbours.Length];
        List<int> vertices = [];
        for (int vertex = 0; vertex < neighbours.Length; vertex++)
        {
            bool beside = Array.Exists(neighbours[vertex], next => next < vertex && anchorAt[next] >= 0);
            anchorAt[vertex] = beside ? -1 : vertices.Count;
            if (!beside)
            {
                vertices.Add(vertex);
            }
        }

        Vertices = [.. vertices];
        Carried = new int[Anatomy.Segments][];
        for (int part = 0; part < Carried.Length; part++)
        {
            Carried[part] = Array.FindAll(Array.ConvertAll(template.CarriedBy(part), i => anchorAt[i]), i => i >= 0);
        }

        _means = new (int, int, int, int, Vector4)[neighbours.Length];
        for (int vertex = 0; vertex < neighbours.Length; vertex++)
        {
            _means[vertex] = MeanAt(template, anchorAt, vertex);
        }
    }

    public int[] Vertices { get; }

    /// <summary>For each part, the anchors at which its network is evaluated.</summary>
    public int[][] Carried { get; }

    /// <summary>A vertex's share of values that are given for each anchor.</summary>
    public float Interpolate(ReadOnlySpan<float> values, int vertex)
    {
        ref readonly var mean = ref _means[vertex];
        return mean.Weights.X * values[mean.A] + mean.Weights.Y * values[mean.B]
            + (mean.Weights.Z * values[mean.C] + mean.Weights.W * values[mean.D]);
    }

    /// <summary>Of the nearest anchors within two edges.</summary>
    private static (int, int, int, int, Vector4) MeanAt(SkinTemplate template, int[] anchorAt, int vertex)
    {
        Span<int> anchors = [-1, -1, -1, -1];
        Span<float> weights = stackalloc float[Sources];
        foreach (int next in template.Neighbours[vertex])
        {
            foreach (int other in template.Neighbours[next])
            {
                float distance = Vector3.Distance(template.Vertices[vertex], template.Vertices[other]) + Blur;
                int least = 0;
                for (int i = 1; i < Sources; i++)
                {
                    least = weights[i] < weights[least] ? i : least;
                }

                if (!anchors.Contains(anchorAt[other]) && anchorAt[other] >= 0
                    && 1 / (distance * distance) > weights[least])
                {
                    (anchors[least], weights[least]) = (anchorAt[other], 1 / (distance * distance));
                }
            }
        }

        anchors.Replace(-1, 0);
        Vector4 shares = new(weights);
        return (anchors[0], anchors[1], anchors[2], anchors[3], shares / Vector4.Sum(shares));
    }
}
