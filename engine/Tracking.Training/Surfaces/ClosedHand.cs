using System.Numerics;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Skins.Templates;

namespace Tracking.Training.Surfaces;

/// <summary>Makes one closed surface of a hand whose mesh is open, in overlapping pieces, or on a body.</summary>
internal static class ClosedHand
{
    private const int Vertices = 3000, Corrections = 3;

    // Metres at a scale of 1: the wrist that is kept, the longest stump of a hand that is modelled alone, and how far
    // flesh reaches past the joints.
    private const float Stump = 0.02f, MaxStump = 0.08f, Flesh = 0.035f;

    /// <summary>A hand that is closed and alone is kept as it is. Null if the mesh encloses nothing there.</summary>
    public static SkinTemplate? Of(SkinTemplate model)
    {
        float scale = new CanonicalHand(model.Keypoints).Scale;
        if (IsManifold(model.Mesh) && model.Vertices.All(vertex => vertex.Y > -MaxStump * scale))
        {
            return model;
        }

        Bvh tree = new(model.Mesh);
        Bounds joints = Bounds.Of(model.Keypoints);
        Vector3 margin = new(Flesh * scale), cell = new(2 * TemplateMaker.Spacing);
        Bounds kept = new((joints.Min - margin) with { Y = -Stump * scale }, joints.Max + margin);
        float Distance(Vector3 point)
        {
            tree.Nearest(point, float.MaxValue, out NearestPoint nearest);
            Vector3 outside = Vector3.Max(kept.Min - point, point - kept.Max);
            return MathF.Max(
                MathF.Abs(tree.Winding(point)) > 0.5f ? -nearest.Distance : nearest.Distance,
                MathF.Max(outside.X, MathF.Max(outside.Y, outside.Z)));
        }

        TriangleMesh levelSet = LevelSet.Extract(
            points => Array.ConvertAll(points, Distance), new(kept.Min - cell, kept.Max + cell), TemplateMaker.Spacing);
        if (levelSet.TriangleCount == 0)
        {
            return null;
        }

        TriangleMesh mesh = Remesher.Simplify(levelSet, Vertices, _ => 1);
        return BeforeSubdivision(new SkinTemplate(
            model.Keypoints,
            mesh.Vertices,
            mesh.Indices,
            Array.ConvertAll(mesh.Vertices, vertex => TemplateMaker.WeightsNear(model, tree, vertex))));
    }

    private static bool IsManifold(TriangleMesh mesh)
    {
        Dictionary<int, int>[] fans = SkinTemplate.Fans(mesh);
        return fans.Sum(fan => fan.Count) == mesh.Indices.Length
            && !fans.Where((fan, vertex) => fan.Keys.Any(next => !fans[next].ContainsKey(vertex))).Any();
    }

    // Subdivision shrinks a mesh, so its vertices are moved out to where that brings them back.
    private static SkinTemplate BeforeSubdivision(SkinTemplate hand)
    {
        Subdivision subdivision = new(hand);
        Vector3[] moved = hand.Vertices;
        for (int round = 0; round < Corrections; round++)
        {
            Vector3[] shrunk = subdivision.MeshOf(moved).Vertices;
            moved = [.. moved.Select((vertex, i) => vertex + hand.Vertices[i] - shrunk[i])];
        }

        return new SkinTemplate(hand.Keypoints, moved, hand.Indices, hand.Weights);
    }
}
