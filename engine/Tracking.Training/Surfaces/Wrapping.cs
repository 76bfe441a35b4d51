using System.Numerics;
using Tracking.Engine.Geometry;
using Tracking.Engine.Skins.Templates;

namespace Tracking.Training.Surfaces;

/// <summary>
/// Lays one rigged hand's vertices on another hand's skin, by non-rigid ICP with a falling stiffness. Hands with
/// different meshes then correspond, so they can be averaged.
/// </summary>
internal static class Wrapping
{
    private const int Rounds = 40, MaxSmoothings = 20;

    // A match is within so many metres, and its normal has at least this cosine, which rules out the next finger.
    private const float MaxDistance = 0.025f, MinCosine = 0.5f;

    // Metres past the wrist. Models end in different places behind it, so those vertices only follow the others.
    private const float WristMargin = 0.005f;

    /// <summary>The rig's vertices, moved so that its subdivided surface lies on the skin.</summary>
    /// <param name="rig">In the hand's frame.</param>
    /// <param name="skin">On the rig's keypoints.</param>
    public static Vector3[] Onto(SkinTemplate rig, TriangleMesh skin)
    {
        (Bvh tree, Subdivision subdivision) = (new(skin), new(rig));
        var offsets = new Vector3[rig.Vertices.Length];
        Vector3[] Moved() => [.. rig.Vertices.Zip(offsets, Vector3.Add)];
        for (int round = 0; round < Rounds; round++)
        {
            TriangleMesh surface = subdivision.MeshOf(Moved());
            Vector3[] normals = surface.VertexNormals();
            Vector3[] steps = [.. rig.Vertices.Select((vertex, i) =>
                vertex.Y > WristMargin && tree.Nearest(surface.Vertices[i], MaxDistance, out NearestPoint match)
                && Vector3.Dot(normals[i], skin.Triangle(match.Triangle).Normal) > MinCosine
                    ? match.Position - surface.Vertices[i]
                    : Vector3.Zero)];
            for (int pass = 0; pass <= Math.Max(1, MaxSmoothings - round); pass++)
            {
                steps = Smoothed(steps, rig.Neighbours);
            }

            offsets = [.. offsets.Zip(steps, Vector3.Add)];
        }

        return Moved();
    }

    private static Vector3[] Smoothed(Vector3[] values, int[][] neighbours) =>
    [
        .. values.Zip(neighbours, (own, ring) =>
            (own + ring.Aggregate(Vector3.Zero, (sum, next) => sum + values[next]) / ring.Length) / 2),
    ];
}
