using System.Numerics;
using Tracking.Engine.Numerics;

namespace Tracking.Authoring.Scans;

/// <summary>Statistics of point clouds.</summary>
internal static class Clouds
{
    public static Vector3 Mean(Vector3[] points) => points.Aggregate(Vector3.Zero, Vector3.Add) / points.Length;

    /// <summary>The unit directions in which points spread most and least.</summary>
    public static (Vector3 Long, Vector3 Thin) Axes(Vector3[] points)
    {
        Vector3 mean = Mean(points);
        PrincipalAxes axes =
            points.Aggregate(default(Symmetric3), (sum, point) => sum + Symmetric3.Outer(point - mean)).Decompose();
        Vector3 Of(float value) => value == axes.Values.X ? axes.X : value == axes.Values.Y ? axes.Y : axes.Z;
        return (Of(axes.Greatest), Of(axes.Least));
    }

    /// <summary>Of five points or more, those that are not much further from their neighbours than most.</summary>
    public static Vector3[] WithoutStrays(Vector3[] points)
    {
        const int Neighbour = 4;
        float[] gaps = Array.ConvertAll(
            points, point => points.Select(other => Vector3.Distance(point, other)).Order().ElementAt(Neighbour));
        float usual = gaps.Order().ElementAt(gaps.Length / 2);
        return [.. points.Where((_, i) => !(gaps[i] > 2 * usual))];
    }
}
