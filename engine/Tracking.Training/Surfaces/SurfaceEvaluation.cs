using System.Numerics;
using Tracking.Geometry;
using Tracking.Hands.Canonical;
using Tracking.Hands.Halo;
using Tracking.Training.Loop;

namespace Tracking.Training.Surfaces;

/// <summary>Scores the skins on generated hands whose shapes and poses no training run draws.</summary>
internal static class SurfaceEvaluation
{
    private const float Spacing = 0.0015f;

    public static IEnumerable<Vector3[]> HeldOut(int count) =>
        Enumerable.Range(0, count).Select(i => RandomHands.Draw(Seeded.Stream(0, "held-out", i)));

    public static SurfaceScore OfVolume(HaloModel model, Vector3[] keypoints, TriangleMesh truth) =>
        SurfaceScore.Of(model.VolumeOf(new CanonicalHand(keypoints)).Surface(Spacing), truth);
}
