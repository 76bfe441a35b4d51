using System.Numerics;
using BenchmarkDotNet.Attributes;
using Tracking.Engine.Geometry;
using Tracking.Engine.Priors.Toch;
using Tracking.Engine.Skins;

namespace Tracking.Benchmarks;

/// <summary>TOCH's field at the paper's 2,000 points of the object, and at the 30 that grasp transfer uses.</summary>
public class FieldBenchmarks
{
    private readonly TriangleMesh _hand = SkinModels.Shipped.Halo.MeshOf(Scene.Keypoints);
    private readonly TochField _field = new(SkinModels.Shipped.Halo.Template.Mesh);
    private readonly FieldSampler _sampler = new(SkinModels.Shipped.Halo);
    private readonly SurfacePoint[] _points = Scene.Bottle.Mesh.Sample(2000, seed: 1);

    [Benchmark(Baseline = true)]
    public int Field()
    {
        _field.SetSkin(_hand.Vertices);
        return _points.Count(point => _field.Cast(point.Position, point.Normal, Scene.Bottle, mirrored: false).Exists);
    }

    /// <summary>One ray against the hand, and one against the object where that hits within reach.</summary>
    [Benchmark]
    public int ByBruteForce() => _points.Count(point =>
        FirstHit(_hand, point.Position, point.Normal) is < TochField.MaxDistance and var distance
        && FirstHit(Scene.Bottle.Mesh, point.Position + 1e-4f * point.Normal, point.Normal) > distance);

    /// <summary>With the posing of the skin.</summary>
    [Benchmark]
    public object AtTheAnchors() => _sampler.Sample(Scene.Keypoints, Scene.Bottle, mirrored: false);

    private static float FirstHit(TriangleMesh mesh, Vector3 origin, Vector3 direction)
    {
        float first = float.PositiveInfinity;
        for (int t = 0; t < mesh.TriangleCount; t++)
        {
            if (mesh.Triangle(t).Intersect(origin, direction, out float at, out _) && at >= 0 && at < first)
            {
                first = at;
            }
        }

        return first;
    }
}
