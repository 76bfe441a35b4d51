using System.Numerics;
using Google.Protobuf;
using Tracking.Engine.Frames;
using Tracking.Engine.Stored;
using static Tracking.Engine.Tests.Measurements.Screening.ScreeningChecks;
using static Tracking.Engine.Tests.Scenes;

namespace Tracking.Engine.Tests.Measurements.Screening;

public class ParkingTests
{
    private static readonly Vector3 Odd = new(-0.6312f, 0.4471f, 0.1093f);

    [Theory]
    [InlineData(0, 0, 10, 0)]
    [InlineData(0, 0, 240, 0)]
    [InlineData(0, 9, 30, 0)]
    [InlineData(0, 0, 30, Noise)]
    [InlineData(-10, 0, 30, 0)]
    public void AParkedHandIsMissingFromItsFirstFrameToItsLast(float height, int anchor, double rate, float shake)
    {
        Random random = new(1);
        int[] lost = [.. Enumerable.Range(10, 100), 115];
        InputFrame[] frames = Take(
            120,
            (i, t) => Noisy(t % 2, random) is var hand && lost.Contains(i)
                ? [Hand(Jittered(Shifted(hand, new Vector3(0, height, 0) - hand[anchor]), random, shake))]
                : [Hand(hand)],
            rate);

        Assert.Equal(lost, Screened(frames).Without(Side.Right));
    }

    [Fact]
    public void AHandIsParkedAfterAGapOrCloseToTheOrigin()
    {
        Random random = new(1);
        InputFrame[] frames = Take(60, (i, t) => Shifted(Noisy(t, random), new(-0.15f, 0, -0.45f)) is var hand
            && i is (>= 10 and < 14) or >= 50 ? [Hand(Shifted(hand, -hand[0]))] : i < 20 ? [Hand(hand)] : []);

        Assert.Equal([10, 11, 12, 13, .. Enumerable.Range(20, 40)], Screened(frames).Without(Side.Right));
    }

    [Fact]
    public void AHandThatWasNeverFoundIsMissingBesideOneThatWas()
    {
        Vector3[] idle = Mirrored(Shifted(Waving(0), -Waving(0)[0]));
        InputFrame[] screened =
            Screened(Take(9, (_, t) => [Hand(Shifted(Waving(t), Vector3.UnitY)), Hand(idle, Side.Left)]));

        Assert.All(screened, frame => Assert.Equal(Side.Right, Assert.Single(frame.Hands).Side));
    }

    [Theory]
    [InlineData(0, false)]
    [InlineData(4, false)]
    [InlineData(null, false)]
    [InlineData(4, true)]
    [InlineData(null, true)]
    public void TheGapIsBridged(int? lookAhead, bool anywhere)
    {
        List<RefinedFrame> refined = Refined(Parked(anywhere ? Odd : Vector3.Zero, 15, 21), lookAhead);

        Assert.All(refined, frame => Assert.InRange(Error(frame), 0, 0.05));
        Assert.All(refined[15..21], frame => Assert.Equal((1 << 21) - 1, frame.Hands[0].Inferred));
    }

    [Fact]
    public void AHandParkedUntilItIsFoundIsLeftOutOffline()
    {
        List<RefinedFrame> refined = Refined(Parked(Vector3.Zero, 0, 8), lookAhead: null);

        Assert.All(refined[..8], frame => Assert.Empty(frame.Hands));
        Assert.All(refined[8..], frame => Assert.InRange(Error(frame), 0, InputError));
    }

    [Theory]
    [InlineData(17)]
    [InlineData(23)]
    public void ARefinerRestoredWithoutItsCacheDropsTheSameFrames(int stop)
    {
        InputFrame[] frames = Parked(Odd, 15, 21);
        Refiner first = new();
        List<RefinedFrame> refined = [.. frames[..stop].SelectMany(first.Step)];
        SavedEnvelope envelope = SavedEnvelope.Parser.ParseFrom(first.Saved());
        envelope.SolverVersion++;

        refined.AddRange(Refiner.Restore(envelope.ToByteArray()).Finish(frames[stop..]));

        Assert.Equal(frames.Length, refined.Count);
        Assert.All(refined, frame => Assert.InRange(Error(frame), 0, 0.05));
    }

    [Theory]
    [InlineData(Noise, 1)]
    [InlineData(0, 1)]
    [InlineData(0, 0)]
    public void AJumpOfTheSceneIsFollowedAtOnce(float noise, double pace)
    {
        Random random = new(1);
        InputFrame[] frames = Take(30, (i, t) =>
            [Hand(Jittered(Shifted(Waving(pace * t), i < 10 ? default : new Vector3(1, 0, 0.5f)), random, noise))]);

        Assert.Empty(Screened(frames).Without(Side.Right));
    }

    [Theory]
    [InlineData(0.2f, 30)]
    [InlineData(4, 30)]
    [InlineData(2, 10)]
    public void AHandThatMovesExactlyThroughTheOriginStays(float speed, double rate)
    {
        InputFrame[] frames = Take(
            20,
            (i, t) => [Hand(Shifted(Waving(t), (i - 10) * speed / (float)rate * Vector3.UnitX - Waving(t)[0]))],
            rate);

        Assert.Empty(Screened(frames).Without(Side.Right));
    }

    private static InputFrame[] Parked(Vector3 spot, int first, int end)
    {
        Random random = new(1);
        return Take(32, (i, t) => Noisy(t, random) is var hand && i >= first && i < end
            ? [Hand(Shifted(hand, spot - hand[0]))]
            : [Hand(hand)]);
    }
}
