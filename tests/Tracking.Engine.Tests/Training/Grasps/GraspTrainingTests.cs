using System.Numerics;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Tests.Formats;
using Tracking.Training.Evaluation;
using Tracking.Training.Grasps;
using Tracking.Training.Loop;

namespace Tracking.Engine.Tests.Training.Grasps;

public sealed class GraspTrainingTests
{
    [Fact]
    public void ABoxsGraspsAndTheirTurnedCopiesAllTouchItInTheFrameOfItsTightBox()
    {
        GraspedObject box = GraspedObject.Generate(0, Seeded.Stream(3, "grasp tests"))!;
        Assert.InRange(box.Grasps.Length, 32, 128);
        Assert.All(box.Surface, point => Assert.InRange(box.Distance(point), -0.002f, 0.002f));
        Assert.All(
            box.Surface, point => Assert.True(Vector3.LessThanAll(Vector3.Abs(point), box.Half + new Vector3(0.002f))));
        Assert.All(box.Grasps, hand => Assert.InRange(hand.Min(box.Distance), -0.003f, 0.012f));
    }

    [Fact]
    public void ASmallThingsExamplesArePinchesAndMostOfABatonsAreFists()
    {
        GraspedObject small = GrippedObjects.Generate(0, Seeded.Stream(3, "grasp tests"))!;
        Assert.All(small.Grasps, hand =>
        {
            Assert.InRange(MathF.Max(small.Distance(hand[4]), small.Distance(hand[8])), -0.003f, 0.015f);
            Assert.InRange(small.Distance(hand[9]), 0.03f, 0.12f);
        });

        GraspedObject baton = GrippedObjects.Generate(1, Seeded.Stream(3, "grasp tests"))!;
        Assert.All(baton.Grasps, hand => Assert.InRange(hand.Min(baton.Distance), -0.003f, 0.012f));
        Assert.InRange(baton.Grasps.Average(hand => Wrap(hand) > MathF.PI ? 1 : 0), 0.8, 1);

        // The angle that a hand subtends about the baton's axis, from the wrist to the middle fingertip.
        static float Wrap(Vector3[] hand)
        {
            float[] around = [.. ((int[])[0, 9, 10, 11, 12]).Select(k => MathF.Atan2(hand[k].Y, hand[k].Z))];
            return MathF.Abs(around.Zip(around.Skip(1), (a, b) => MathF.IEEERemainder(b - a, MathF.Tau)).Sum());
        }
    }

    [Fact]
    public void AShortRunGoesThroughEveryStageAndLearns()
    {
        using Scratch scratch = new();
        List<TrainingProgress> steps = [];
        IReadOnlyList<Figure> figures = GraspTrainer.Train(new(scratch.Root, 1, 48) { Report = steps.Add }, true);

        float?[] losses = [.. steps.Where(step => step.Stage == "keypoints").Select(step => step.Loss)];
        Assert.Equal(["objects", "keypoints", "surface", "prior"], steps.Select(step => step.Stage).Distinct());
        Assert.True(losses[^1] < 0.8f * losses[0]);
        Assert.Equal(3, figures.Count);
    }

    [Fact]
    public void DiversityCountsPosturesAndNotPlaces()
    {
        Random random = new(1);
        Vector3[] Anywhere(Vector3[] hand) =>
            Array.ConvertAll(hand, new RigidPose(random.GaussianVector(), random.Rotation()).Apply);
        Vector3[] relaxed = Scenes.Relaxed(RigidPose.Identity);
        Assert.InRange(Diversity.Of(Enumerable.Range(0, 60).Select(_ => Anywhere(relaxed))).ClusterSize, 0, 1e-4);

        // Three of one hand to one of another.
        Vector3[] flat = new PosedHand(HandShape.Default, HandPose.Relaxed with { Angles = default }).Keypoints;
        double entropy = Diversity.Of(Enumerable.Range(0, 80).Select(i => i % 4 == 0 ? flat : relaxed)).Entropy;
        Assert.Equal(-0.75 * Math.Log(0.75) - 0.25 * Math.Log(0.25), entropy, 1e-6);
    }
}
