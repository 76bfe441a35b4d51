using System.Numerics;
using Tracking.Engine.Geometry;
using Tracking.Training.Loop;

namespace Tracking.Training.Surfaces;

/// <summary>The three measures of Mescheder et al. 2019 that both papers report.</summary>
/// <param name="IoU">Shared volume over joint volume, on uniform points.</param>
/// <param name="Chamfer">Metres: the mean distance from each surface to the other.</param>
/// <param name="Normals">The mean absolute cosine between the normals of nearest points.</param>
public readonly record struct SurfaceScore(double IoU, double Chamfer, double Normals)
{
    private const int VolumePoints = 20_000, SurfacePoints = 2000;

    public IReadOnlyList<Figure> Figures =>
        [new("IoU", IoU, ""), new("Chamfer-L1", Chamfer * 1000, "mm"), new("normal consistency", Normals, "")];

    public static SurfaceScore Mean(IEnumerable<SurfaceScore> scores)
    {
        SurfaceScore[] all = [.. scores];
        return new(all.Average(one => one.IoU), all.Average(one => one.Chamfer), all.Average(one => one.Normals));
    }

    /// <summary>Compares hands in the hand's frame. Models end in different places behind the wrist.</summary>
    public static SurfaceScore BeyondWrist(TriangleMesh mesh, TriangleMesh truth) => Of(mesh, truth, fromY: 0);

    /// <summary>Compares closed meshes. Skin that is buried in its own mesh, as in a fist, is no surface.</summary>
    public static SurfaceScore Of(TriangleMesh mesh, TriangleMesh truth, float fromY = float.MinValue)
    {
        Bvh ours = new(mesh), theirs = new(truth);
        Bounds box = ours.Bounds.Union(theirs.Bounds);
        box = box with { Min = box.Min with { Y = MathF.Max(box.Min.Y, fromY) } };
        Random random = new(1);
        int both = 0, either = 0;
        for (int i = 0; i < VolumePoints; i++)
        {
            Vector3 point =
                box.Min + box.Size * new Vector3(random.NextSingle(), random.NextSingle(), random.NextSingle());
            bool inOurs = ours.Winding(point) > 0.5f, inTheirs = theirs.Winding(point) > 0.5f;
            both += inOurs && inTheirs ? 1 : 0;
            either += inOurs || inTheirs ? 1 : 0;
        }

        Vector2 mean = (OneWay(mesh, ours, truth, theirs, fromY) + OneWay(truth, theirs, mesh, ours, fromY)) / 2;
        return new SurfaceScore((double)both / either, mean.X, mean.Y);
    }

    // The mean distance and cosine.
    private static Vector2 OneWay(TriangleMesh from, Bvh fromBvh, TriangleMesh to, Bvh toBvh, float fromY)
    {
        SurfacePoint[] points =
        [
            .. from.Sample(SurfacePoints, 1)
                .Where(point => point.Position.Y > fromY && !OccupancyExample.IsBuried(fromBvh, point)),
        ];
        Vector2 sum = default;
        foreach (SurfacePoint point in points)
        {
            toBvh.Nearest(point.Position, float.MaxValue, out NearestPoint nearest);
            sum += new Vector2(
                nearest.Distance, MathF.Abs(Vector3.Dot(point.Normal, to.Triangle(nearest.Triangle).Normal)));
        }

        return sum / points.Length;
    }
}
