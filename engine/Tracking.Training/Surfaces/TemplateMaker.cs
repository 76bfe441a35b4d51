using System.Numerics;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Skins.Templates;

namespace Tracking.Training.Surfaces;

/// <summary>Makes a skin's template from a network's level set, with the source hand's skinning weights.</summary>
internal static class TemplateMaker
{
    /// <summary>Metres, for marching cubes.</summary>
    public const float Spacing = 0.0015f;

    private const int Vertices = 2000;
    private const float MinWeight = 0.01f;

    /// <summary>The skeleton of every template.</summary>
    public static Vector3[] Keypoints { get; } = new PosedHand(HandShape.Default, RandomHands.Spread).Keypoints;

    /// <exception cref="InvalidDataException">The level set is empty.</exception>
    public static SkinTemplate From(TriangleMesh levelSet, SourceHand source)
    {
        if (levelSet.TriangleCount == 0)
        {
            throw new InvalidDataException("The network has no surface yet. Train it for more steps.");
        }

        Bvh truth = new(source.Surface(Keypoints));
        float[] Weights(Vector3 point) => WeightsNear(source.Template, truth, point);
        TriangleMesh mesh = Remesher.Simplify(
            levelSet, Vertices, point => Weights(point).Select((share, part) => share * EdgeLength(part)).Sum());
        return new SkinTemplate(
            Keypoints, mesh.Vertices, mesh.Indices, [.. mesh.Vertices.Select(Weights).Select(Trim)]);
    }

    /// <summary>The skinning weights at the nearest point of a hand, given the tree of one of its poses.</summary>
    public static float[] WeightsNear(SkinTemplate hand, Bvh posed, Vector3 point)
    {
        posed.Nearest(point, float.MaxValue, out NearestPoint nearest);
        (int first, float u, float v) = (3 * nearest.Triangle, nearest.U, nearest.V);
        float[] Corner(int corner) => hand.Weights[hand.Indices[first + corner]];
        return [.. Corner(0).Select((share, part) => (1 - u - v) * share + u * Corner(1)[part] + v * Corner(2)[part])];
    }

    // Fingertips are the most curved and touch the most, and the palm is nearly flat.
    private static float EdgeLength(int part) => part == 0 ? 1.45f : part == 1 ? 1.25f : part % 3 == 0 ? 0.85f : 1;

    private static float[] Trim(float[] weights)
    {
        float kept = weights.Where(share => share >= MinWeight).Sum();
        return [.. weights.Select(share => share >= MinWeight ? share / kept : 0)];
    }
}
