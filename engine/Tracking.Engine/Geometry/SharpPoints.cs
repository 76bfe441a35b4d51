using System.Numerics;

namespace Tracking.Engine.Geometry;

/// <summary>
/// The points of a solid that lie on an edge, a tight curve or a thin part. Only there can a solid enter a fine mesh
/// deeply while all of that mesh's vertices stay outside it.
/// </summary>
internal static class SharpPoints
{
    // Metres. A point is sharp if two opposite tangent steps together end more than MaxFlatDrop off the surface. The
    // two steps span a little more than an edge of the skin.
    private const float StepLength = 0.004f;
    private const float MaxFlatDrop = 0.0006f;

    /// <summary>A point is tested only when a query first reaches it, since a hand touches little of a solid.</summary>
    public static PointTree Of(Solid solid)
    {
        SurfacePoint[] points = [.. solid.Samples, .. RidgeSamples.Of(solid.Mesh)];
        return new PointTree(Array.ConvertAll(points, point => point.Position), i => IsSharp(solid, points[i]));
    }

    private static bool IsSharp(Solid solid, SurfacePoint point)
    {
        Vector3 normal = point.Normal, other = MathF.Abs(normal.X) < 0.7f ? Vector3.UnitX : Vector3.UnitY;
        Vector3 u = Vector3.Normalize(Vector3.Cross(normal, other)), v = Vector3.Cross(normal, u);
        float At(Vector3 direction) => solid.Distance(point.Position + StepLength * direction, out _);
        float Drop(Vector3 step) => MathF.Max(At(step), 0) + MathF.Max(At(-step), 0);

        // A flat place beside an edge is never deeper than that edge, and half steps tell it from a curve.
        bool Bends(Vector3 way) => Drop(way) > MaxFlatDrop && Drop(way / 2) > MaxFlatDrop / 5;
        return At(-normal) > -0.7f * StepLength || Bends(u) || Bends(v);
    }
}
