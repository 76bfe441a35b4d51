using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Engine.Hands;
using Tracking.Training.Loop;
using static Tracking.Engine.Tests.Scenes;

namespace Tracking.Engine.Tests.Solver;

/// <summary>Ordinary input that a smoother spoils.</summary>
public class NeverWorseTests
{
    [Theory]
    [InlineData(true, 5)]
    [InlineData(false, 5)]
    [InlineData(false, 7)]
    public void AFastTapKeepsItsSwing(bool live, float hertz)
    {
        Random random = new(1);
        Vector3[] Tapping(double time)
        {
            HandPose pose = HandPose.Relaxed;
            pose.Angles[Anatomy.FirstAngle(1)] += 0.3f * MathF.Sin(MathF.Tau * hertz * (float)time);
            return new PosedHand(HandShape.Default, pose).Keypoints;
        }

        List<RefinedFrame> refined = Refine(Take(60, (_, t) => [Hand(Jittered(Tapping(t), random, 0.002f))]), live);

        Vector3 rest = Tapping(0)[8];
        float kept =
            refined.Sum(frame => Vector3.Dot(frame.Hands[0].Keypoints[8] - rest, Tapping(frame.Time)[8] - rest))
            / refined.Sum(frame => Vector3.DistanceSquared(Tapping(frame.Time)[8], rest));
        Assert.InRange(kept, 0.88f, 1.05f);
    }

    [Theory]
    [InlineData(true, 5)]
    [InlineData(false, 5)]
    [InlineData(true, 10)]
    [InlineData(false, 10)]
    public void ASlowTrackersBriskMotionIsNotTakenForNoise(bool live, int rate)
    {
        Random random = new(1);
        Vector3[] Brisk(double time) =>
            [.. Waving(2 * time).Select(point => point + 0.3f * MathF.Exp(-4 * (float)time) * Vector3.One)];
        List<RefinedFrame> refined = Refine(Take(40, (_, t) => [Hand(Jittered(Brisk(t), random, 0.003f))], rate), live);

        // The input's error is 4.8 mm.
        float[] errors =
            [.. refined.Select(frame => SampleHands.MeanDistance(frame.Hands[0].Keypoints, Brisk(frame.Time)))];
        Assert.InRange(errors.Average(), 0, 0.004f);
        Assert.InRange(errors.Max(), 0, 0.008f);
    }

    [Theory]
    [InlineData(null, 0.15f)]
    [InlineData(4, 0.15f)]
    [InlineData(4, 2)]
    public void AJumpOfTheWholeSceneLeavesNoFrameHalfway(int? lookAhead, float metres)
    {
        Vector3 Jump(int frame) => frame < 70 ? default : metres * Vector3.UnitY;
        List<RefinedFrame> refined = Holding.Refine(
            Holding.Take(0.002f).Select((frame, i) => new InputFrame(
                frame.Time,
                [Hand(frame.Hands[0].Keypoints.Select(point => point!.Value + Jump(i)))],
                [new ObjectPose(Holding.Id, frame.Objects[0].Position + Jump(i), frame.Objects[0].Rotation)])),
            lookAhead);

        Assert.All(refined, (frame, i) =>
        {
            Assert.InRange(Vector3.Distance(frame.Hands[0].Keypoints[9], Holding.Hand(i)[9] + Jump(i)), 0, 0.007f);
            Assert.InRange(Vector3.Distance(frame.Objects[0].Position, Holding.Block(i).Position + Jump(i)), 0, 0.009f);
        });
        Assert.Equal(2, refined.Sum(frame => frame.Events.Count));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void FingertipsThatAreCurledIntoThePalmRestOnIt(bool live)
    {
        HandPose fist = HandPose.Relaxed;
        for (int finger = 1; finger < Anatomy.Digits; finger++)
        {
            int first = Anatomy.FirstAngle(finger);
            (fist.Angles[first], fist.Angles[first + 2], fist.Angles[first + 3]) = (1.7f, 2, 1.1f);
        }

        static float Lowest(Vector3[] hand) => Enumerable.Range(2, 3).Min(finger =>
            Plane.DotCoordinate(Plane.CreateFromVertices(hand[0], hand[5], hand[17]), hand[4 * finger + 4]));
        Vector3[] seen = new PosedHand(HandShape.Default, fist).Keypoints;
        Assert.InRange(Lowest(seen), -0.02f, 0.008f);

        Assert.All(
            Refine(Take(12, (_, _) => [Hand(seen)]), live),
            frame => Assert.InRange(Lowest(frame.Hands[0].Keypoints), 0.015f, 0.025f));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void OneCamerasErrorsOfDepthAndSizeDoNotLeakSideways(bool live)
    {
        Random random = new(1);
        Vector3 ray = Vector3.Normalize(new(1, 2, 3));
        List<RefinedFrame> refined = Refine(
            Take(90, (_, t) =>
            {
                (Vector3[] hand, float depth, float size) =
                    (Waving(t), random.Gaussian(0.015f), 1 + random.Gaussian(0.04f));
                Vector3[] seen = [.. hand.Select(point => hand[9] + size * (point - hand[9]) + depth * ray)];
                return [Hand(Jittered(seen, random, 0.001f))];
            }),
            live)[15..];

        // The input is 12 mm off along the ray, and 2 mm across it.
        Vector3[] errors =
            [.. refined.SelectMany(frame => frame.Hands[0].Keypoints.Zip(Waving(frame.Time), Vector3.Subtract))];
        Assert.InRange(errors.Average(error => MathF.Abs(Vector3.Dot(error, ray))), 0, 0.006f);
        Assert.InRange(errors.Average(error => Vector3.Cross(error, ray).Length()), 0, 0.0015f);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(0.009f)]
    public void APersonsJointAxesAndAGlovesMarkersAreLearned(float markerHeight)
    {
        Random random = new(1);
        HandShape person = HandShape.Default.Scaled(0.93f) with
        {
            Rolls = [0.3f, 0.1f, -0.1f, 0.1f, -0.15f],
            Tilts = [.. Enumerable.Range(0, 15)
                .Select(_ => new Vector2(random.Range(-0.15f, 0.15f), random.Range(-0.15f, 0.15f)))],
        };
        PosedHand Posed(double time)
        {
            HandPose pose = HandPose.Relaxed;
            for (int i = 0; i < Anatomy.Angles; i++)
            {
                pose.Angles[i] *= 1.1f + MathF.Sin(3 * (float)time + i % 4);
            }

            return new PosedHand(person, pose);
        }

        List<RefinedFrame> refined = Refine(
            Take(120, (_, t) =>
                [Hand(Posed(t).Keypoints.Select((point, k) => point + markerHeight * Posed(t).Dorsal(k)))]),
            live: false);

        Assert.InRange(
            refined.Average(frame => SampleHands.MeanDistance(frame.Hands[0].Keypoints, Posed(frame.Time).Keypoints)),
            0,
            0.0005f + 0.25f * markerHeight);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(4)]
    public void APredictionIsNearerTheFutureThanThePresentIs(int lookAhead)
    {
        Random random = new(1);
        List<RefinedFrame> refined = Refiners.Start(new RefinerOptions { LookAhead = lookAhead, Predict = 0.1 }, null)
            .Finish(Take(60, (_, t) => [Hand(Jittered(Waving(t), random, 0.001f))]))[10..^4];

        float Error(Func<RefinedHand, Vector3[]> points) =>
            refined.Average(frame => SampleHands.MeanDistance(points(frame.Hands[0]), Waving(frame.Time + 0.1)));
        Assert.InRange(
            Error(hand => hand.Predicted!), 0, (lookAhead == 0 ? 0.6f : 0.1f) * Error(hand => hand.Keypoints));
    }

    [Fact]
    public void ALongTakeHasOneSkeletonOffline()
    {
        Random random = new(1);
        List<RefinedFrame> refined =
            Refine(Take(200, (_, t) => [Hand(Jittered(Waving(t), random, 0.004f))], 10), live: false);

        Assert.All(refined, frame => Assert.InRange(
            refined[0].Hands[0].Skeleton!.Zip(frame.Hands[0].Skeleton!, Vector3.Distance).Max(), 0, 1e-6f));
    }

    [Fact]
    public void AJumpThatMayBeAGlitchShowsInTheUncertainty()
    {
        Vector3[] Seen(int i) => [.. Waving(i / 30.0).Select(point => point + (i < 20 ? 0 : 0.3f) * Vector3.UnitX)];
        List<RefinedFrame> refined =
            Refiners.Start(new RefinerOptions { LookAhead = 0 }, null).Finish(Take(26, (i, _) => [Hand(Seen(i))]));

        Assert.All(refined, (frame, i) => Assert.InRange(
            Vector3.Distance(frame.Hands[0].Keypoints[9], Seen(i)[9]), 0, 0.003f + 2 * frame.Hands[0].Uncertainty![9]));
    }

    [Fact]
    public void UncertaintyIsAboutTheErrorAndGrowsWhereAFingerIsHidden()
    {
        Random random = new(1);
        List<RefinedFrame> refined = Refine(Take(90, (i, t) =>
        {
            ObservedHand hand = Hand(Jittered(Waving(t), random, 0.004f));
            hand.Keypoints.AsSpan(6, i is >= 40 and < 55 ? 3 : 0).Clear();
            return [hand];
        }));

        float error = refined.Average(frame => SampleHands.MeanDistance(frame.Hands[0].Keypoints, Waving(frame.Time)));
        Assert.InRange(refined.Average(frame => frame.Hands[0].Uncertainty!.Average()) / error, 0.7f, 1.5f);
        Assert.InRange(refined[47].Hands[0].Uncertainty![8] / refined[30].Hands[0].Uncertainty![8], 1.5f, 10);
    }
}
