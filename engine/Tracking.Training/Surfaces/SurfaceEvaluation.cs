using System.Numerics;
using Tracking.Authoring.Scans;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Inference;
using Tracking.Engine.Skins;
using Tracking.Engine.Skins.Halo;
using Tracking.Engine.Skins.Phrit;
using Tracking.Engine.Skins.Templates;
using Tracking.Formats.Profiles;
using Tracking.Formats.Weights;
using Tracking.Training.Loop;

namespace Tracking.Training.Surfaces;

/// <summary>Scores the skins on generated hands whose skeletons, poses and builds no training run draws.</summary>
public static class SurfaceEvaluation
{
    // Metres, for marching cubes.
    private const float Spacing = 0.0015f;
    private const int HandsPerPerson = 10;

    public static IEnumerable<Vector3[]> HeldOut(int count) =>
        Enumerable.Range(0, count).Select(i => RandomHands.Draw(Seeded.Stream(0, "held-out", i)));

    internal static SurfaceScore OfVolume(HaloModel model, Vector3[] keypoints, TriangleMesh truth) =>
        SurfaceScore.BeyondWrist(model.VolumeOf(new CanonicalHand(keypoints)).Surface(Spacing), truth);

    /// <summary>The papers' task: the surface from the keypoints alone, where girth follows from the bones.</summary>
    public static IEnumerable<(string Name, SurfaceScore Score)> FromKeypoints(
        string folder, SourceHand source, int count, CancellationToken cancellation)
    {
        SkinModels skins = WeightFolder.Load(folder).Networks.Skins;
        HaloModel nasa = new(WeightFolder.Read(folder, HaloModel.AblationName));
        SurfaceScore Mean(Func<Vector3[], TriangleMesh, SurfaceScore> score) =>
            SurfaceScore.Mean(HeldOut(count).Select(keypoints =>
            {
                cancellation.ThrowIfCancellationRequested();
                return score(keypoints, source.Surface(keypoints));
            }));
        SurfaceScore OfSkin(HandSkin skin) =>
            Mean((keypoints, truth) => SurfaceScore.BeyondWrist(skin.MeshOf(keypoints), truth));

        yield return ("HALO's template, skinned", Mean((keypoints, truth) =>
            SurfaceScore.BeyondWrist(Skinned(skins.Halo, keypoints), truth)));
        yield return ("NASA (no bone encoders)", Mean((keypoints, truth) => OfVolume(nasa, keypoints, truth)));
        yield return ("HALO", Mean((keypoints, truth) => OfVolume(skins.Halo.Model, keypoints, truth)));
        yield return ("HALO, per-frame skin", OfSkin(skins.Halo));
        yield return ("PHRIT, resolution 1", OfSkin(skins.For(new SkinChoice(SkinKind.Phrit))));
        yield return ("PHRIT, resolution 2", OfSkin(skins.For(new SkinChoice(Resolution: 2))));
        yield return ("PHRIT, personalised", OfSkin(Personalised(folder, skins.Phrit, source, null, cancellation)));
    }

    /// <summary>The same hands, on builds that the bones do not predict.</summary>
    public static IEnumerable<(string Name, SurfaceScore Score)> OnOtherBuilds(
        string folder, SourceHand source, int count, CancellationToken cancellation)
    {
        SkinModels skins = WeightFolder.Load(folder).Networks.Skins;
        List<SurfaceScore[]> scores = [];
        foreach ((int person, Vector3[][] hands) in HeldOut(count).Chunk(HandsPerPerson).Index())
        {
            float[] build = Builds.Draw(Seeded.Stream(0, "held-out people", person));
            HandSkin own = Personalised(folder, skins.Phrit, source, build, cancellation);
            HandSkin[] compared = [skins.Halo, PhritSkin.Of(skins.Phrit), own];
            scores.AddRange(hands.Select(keypoints => Array.ConvertAll(
                compared, skin => SurfaceScore.BeyondWrist(skin.MeshOf(keypoints), source.Surface(keypoints, build)))));
        }

        string[] names = ["HALO, per-frame skin", "PHRIT", "PHRIT, personalised"];
        return names.Select((name, i) => (name, SurfaceScore.Mean(scores.Select(row => row[i]))));
    }

    /// <summary>Metres: the mean distance from the vertices of HALO's skin to its level set.</summary>
    internal static double SkinToLevelSet(HaloSkin skin, int count) => HeldOut(count).Average(keypoints =>
    {
        Bvh levelSet = new(skin.Model.VolumeOf(new CanonicalHand(keypoints)).Surface(Spacing));
        return skin.MeshOf(keypoints).Vertices
            .Average(vertex => levelSet.Nearest(vertex, 1, out NearestPoint nearest) ? nearest.Distance : 1);
    });

    /// <summary>The same, for the HALO weights in a folder.</summary>
    public static double SkinToLevelSet(string folder, int count) =>
        SkinToLevelSet(HaloSkin.Read(WeightFolder.Read(folder, HaloModel.ModelName)), count);

    private static TriangleMesh Skinned(HandSkin skin, Vector3[] keypoints)
    {
        var vertices = new Vector3[skin.Template.Vertices.Length];
        skin.Pose(keypoints, vertices);
        return new TriangleMesh(vertices, skin.Template.Indices);
    }

    // The shape code and the offsets are fitted to a scan of one pose that is not scored.
    private static PhritSkin Personalised(
        string folder, PhritModel model, SourceHand source, float[]? build, CancellationToken cancellation)
    {
        Vector3[] scanned = TemplateMaker.Keypoints;
        Vector3[] scan = [.. source.Surface(scanned, build).Sample(2000, 1).Select(sample => sample.Position)];
        WeightFile weights = WeightFolder.ReadOrShipped(folder, PhritModel.ModelName);
        ScanFit fit = ScanFit.Of(weights, HandScan.PointsOnHand(model, scan, scanned), scanned, cancellation);
        return PhritSkin.Of(model, 1, fit.Shape, JointOffsets.Between(scanned, fit.Keypoints));
    }
}
