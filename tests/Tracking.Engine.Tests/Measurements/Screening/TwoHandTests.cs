using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Measurements.Screening;
using static Tracking.Engine.Tests.Measurements.Screening.ScreeningChecks;
using static Tracking.Engine.Tests.Scenes;

namespace Tracking.Engine.Tests.Measurements.Screening;

public class TwoHandTests
{
    private static readonly Vector3 Place = new(0.3f, 0.2f, 0.6f);

    [Theory]
    [MemberData(nameof(LookAheads), MemberType = typeof(ScreeningChecks))]
    public void AHandSeenTwiceComesOutAsIfSeenOnce(int? lookAhead)
    {
        Random random = new(1);
        InputFrame[] twice = Take(24, (i, t) =>
            i % 12 < 6 ? [Hand(Noisy(t, random)), Hand(Noisy(t, random), Side.Left)] : [Hand(Noisy(t, random))]);

        List<RefinedFrame> once = Refined([.. twice.Select(f => f with { Hands = [f.Hands[0]] })], lookAhead);

        Assert.Equal(once.Select(Error), Refined(twice, lookAhead).Select(Error));
    }

    [Theory]
    [InlineData(Side.Right, 0, 0, false)]
    [InlineData(Side.Left, 0, Noise, false)]
    [InlineData(Side.Right, 0.03f, Noise, false)]
    [InlineData(Side.Left, 0, 0.007f, false)]
    [InlineData(Side.Left, 0, Noise, true)]
    public void TheLabelThatFitsTheShapeIsKept(Side real, float offset, float noise, bool centred)
    {
        Random random = new(1);
        InputFrame[] screened = Screened(Take(60, (_, t) =>
        {
            Vector3[] hand = real == Side.Left ? Mirrored(Waving(t)) : Waving(t);
            hand = centred ? Shifted(hand, -hand[9]) : hand;
            return
            [
                Hand(Jittered(Shifted(hand, offset * Vector3.UnitZ), random, noise), 1 - (int)real + Side.Right),
                Hand(Jittered(hand, random, noise), real),
            ];
        }));

        Assert.All(screened, frame => Assert.Equal(real, Assert.Single(frame.Hands).Side));
    }

    [Theory]
    [InlineData(Side.Right)]
    [InlineData(Side.Left)]
    public void AHandWhoseShapeSaysNothingKeepsTheLabelThatItHad(Side first)
    {
        Random random = new(1);
        ObservedHand Fingerless(double t, Side side) => Hand(Noisy(t, random), side).Scored(k => k == 20 ? 0 : 1);
        InputFrame[] screened = Screened(Take(30, (i, t) =>
            i < 5 ? [Fingerless(t, first)] : [Fingerless(t, Side.Right), Fingerless(t, Side.Left)]));

        Assert.All(screened, frame => Assert.Equal(first, Assert.Single(frame.Hands).Side));
    }

    /// <summary>The left hand is the right one's image in a plane before the palm, turned about the palm.</summary>
    [Theory]
    [InlineData(0, 0.02f, 0)]
    [InlineData(0.3f, 0.03f, 0)]
    [InlineData(1, 0.03f, 0.8f)]
    [InlineData(2, 0.025f, 1.5f)]
    public void HandsThatArePressedTogetherOrClaspedBothStay(float curl, float palmsApart, float turn)
    {
        Random random = new(1);
        HandPose pose = HandPose.Relaxed;
        for (int i = 0; i < Anatomy.Angles; i++)
        {
            pose.Angles[i] *= curl;
        }

        Vector3[] right = new PosedHand(HandShape.Default, pose).Keypoints;
        right = Shifted(right, -right[9]);
        Vector3 palm = Vector3.Normalize(Vector3.Cross(right[5] - right[17], -right[0]));

        // A thumb that is pressed against the other lies in the plane of its palm.
        for (int k = 1; k <= 4; k++)
        {
            right[k] -= MathF.Max(0, Vector3.Dot(right[k], palm)) * palm;
        }

        Vector3[] left = [.. right.Select(point =>
            Vector3.Transform(Vector3.Reflect(point, palm) + palmsApart * palm, Rotations.Exp(turn * palm)))];
        ObservedHand Seen(Vector3[] hand, Side side) => Hand(Jittered(Shifted(hand, Place), random, Noise), side);

        InputFrame[] screened = Screened(Take(100, (_, _) => [Seen(right, Side.Right), Seen(left, Side.Left)]));

        Assert.All(screened, frame => Assert.Equal(2, frame.Hands.Count));
    }

    [Theory]
    [InlineData(0, 0)]
    [InlineData(4, 9)]
    [InlineData(null, -1)]
    public void HandsCentredOnThemselvesComeOutAsEachDoesAlone(int? lookAhead, int centre)
    {
        Random random = new(1);
        Vector3[] Centred(Vector3[] hand) =>
            Shifted(hand, centre < 0 ? -hand.Aggregate(Vector3.Add) / hand.Length : -hand[centre]);
        InputFrame[] both = Take(20, (_, t) =>
            [Hand(Centred(Noisy(t, random))), Hand(Centred(Mirrored(Noisy(t + 1, random))), Side.Left)]);

        List<RefinedFrame> together = Refined(both, lookAhead);

        Assert.All([0, 1], side => Assert.All(
            Refined([.. both.Select(frame => frame with { Hands = [frame.Hands[side]] })], lookAhead).Zip(together),
            pair => Assert.InRange(
                SampleHands.MeanDistance(pair.First.Hands[0].Keypoints, pair.Second.Hands[side].Keypoints), 0, 1e-5)));
    }

    [Fact]
    public void HandsThatMeetAtTheOriginShareTheirSpace()
    {
        InputScreen screen = new();
        Vector3[] still = Shifted(Waving(0), -Waving(0)[0]);
        Vector3[] At(double t) => Shifted(still, (0.01f + 0.3f * (float)Math.Abs(t - 1)) * Vector3.UnitX);

        Assert.All(
            Take(60, (_, t) => [Hand(At(t)), Hand(Mirrored(At(t)), Side.Left)]),
            frame => Assert.Equal((2, true), (screen.Screen(frame).Hands.Count, screen.HandsShareSpace)));
    }
}
