using System.Numerics;
using Tracking.Geometry;
using Tracking.Hands.Networks;
using Tracking.Hands.Skin;
using Tracking.Refinement.Toch;
using Tracking.Training.Interactions;
using Tracking.Training.Loop;
using Tracking.Training.Toch;

namespace Tracking.Engine.Tests.Refinement.Toch;

public sealed class TochPriorTests
{
    private static readonly HaloSkin Skin = HaloSkin.Load(WeightFile.ShippedFolder);
    private static readonly TochPrior Prior = TochPrior.Load(WeightFile.ShippedFolder, Skin);

    // A ball: its nearest point to an anchor is never in doubt, so rounding cannot flip it.
    private static readonly Clip Grasping =
        new TochScene((int)ObjectKind.Ball, Seeded.Stream(1, "prior")).Play(Storyline.Carry, TochPrior.Rate)!;

    [Fact]
    public void TheShippedWeightsUndoDriftAndSnapNoPassingHand()
    {
        var millimetres = TochEvaluation.OnGenerated(Prior, Skin, objects: 8)
            .ToDictionary(figure => figure.Name, figure => figure.Value);

        foreach (string mode in new[] { "offline", "live" })
        {
            Assert.InRange(millimetres[$"grasp, drift: {mode}"] / millimetres["grasp, drift: input"], 0, 0.85);
            Assert.InRange(millimetres[$"grasp, clean: {mode}"], 0, 4);
            Assert.InRange(millimetres[$"near miss, clean: {mode}"], 0, 3);
            Assert.InRange(millimetres[$"hover, clean: {mode}"], 0, 3);
        }
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void TargetsDoNotDependOnTheObjectsAxesOrTheHandsSide(bool mirrored)
    {
        RigidPose move = new(new(0.3f, -0.1f, 0.2f), new Random(2).Rotation());
        TriangleMesh mesh = Grasping.Solid.Mesh;
        Solid moved = new(mesh with
        {
            Vertices = [.. mesh.Vertices.Select(vertex => TochField.Mirror(move.Apply(vertex), mirrored))],
        });

        ContactTarget[][] expected = Denoise(Grasping.Keypoints, Grasping.Solid);
        ContactTarget[][] actual =
            Denoise(Grasping.Keypoints.Select(points => points.Select(move.Apply).ToArray()), moved, mirrored);

        float[] misses =
        [
            .. from pair in expected.Zip(actual)
               from target in pair.First
               where target.Confidence > 0.5f
               select pair.Second.Min(other => Vector3.Distance(move.Apply(target.Position), other.Position)),
        ];
        Assert.InRange(misses.Length, 50, int.MaxValue);
        Assert.InRange(misses.Average(), 0, 1e-4f);
    }

    [Fact]
    public void ThreadsAndWantedRangesAgreeWithOneWholeCall()
    {
        ContactTarget[][] whole = Denoise(Grasping.Keypoints, Grasping.Solid);

        TochFrame[] frames = [.. Grasping.Keypoints.AsParallel().AsOrdered()
            .Select(points => Prior.Encode(points, Grasping.Solid, mirrored: false))];
        Parallel.For(0, frames.Length, i => Assert.Equal(
            whole[i],
            Prior.Denoise(frames, i..(i + 1))[0],
            (a, b) => a.Vertex == b.Vertex && Vector3.Distance(a.Position, b.Position) < 1e-5f));
        Assert.Contains(whole, targets => targets.Length > 0);
    }

    [Fact]
    public void AHandOutOfReachGetsNoTargets() => Assert.All(
        Denoise(Grasping.Keypoints.Select(points => points.Select(p => p + Vector3.One).ToArray()), Grasping.Solid),
        Assert.Empty);

    private static ContactTarget[][] Denoise(IEnumerable<Vector3[]> frames, Solid solid, bool mirrored = false) =>
        Prior.Denoise([.. frames.Select(points => Prior.Encode(points, solid, mirrored))], ..);
}
