using System.Numerics;
using Tracking.Engine.Cameras;
using Tracking.Engine.Frames;
using Tracking.Engine.Tests.Cameras;
using Tracking.Training.Loop;
using static Tracking.Engine.Tests.Measurements.Screening.ScreeningChecks;
using static Tracking.Engine.Tests.Scenes;

namespace Tracking.Engine.Tests.Measurements.Screening;

public class ConfidenceTests
{
    [Theory]
    [MemberData(nameof(LookAheads), MemberType = typeof(ScreeningChecks))]
    public void AnyOneConfidenceThroughoutIsTheSameAsNone(int? lookAhead)
    {
        Random random = new(1);
        InputFrame[] plain = Take(20, (_, t) => [Hand(Noisy(t, random))]);
        List<RefinedFrame> expected = Refined(plain, lookAhead);

        Assert.All([0, 1e-4f, 0.1f], level =>
        {
            List<RefinedFrame> refined = Refined(
                [.. plain.Select(frame => frame with { Hands = [frame.Hands[0].Scored(_ => level)] })], lookAhead);

            Assert.All(refined.Zip(expected), pair => Assert.InRange(
                SampleHands.MeanDistance(pair.First.Hands[0].Keypoints, pair.Second.Hands[0].Keypoints), 0, 1e-4));
            Assert.All(refined, frame => Assert.Equal(level, frame.Input!.Hands[0].Confidence!.Max()));
        });
    }

    [Theory]
    [InlineData(1)]
    [InlineData(0.02f)]
    public void HiddenFingersAndAnUnsureMomentStayUnsure(float scale)
    {
        InputFrame[] screened = Screened(Take(200, (i, t) =>
            [Hand(Waving(t)).Scored(k => scale * (i is >= 160 and < 175 || k > 8 ? 0.09f : 0.9f))]));

        Assert.All(screened[..160].Concat(screened[175..]), frame =>
        {
            Assert.Equal(1, frame.Hands[0].Confidence![8], 1e-3);
            Assert.Equal(0.1, frame.Hands[0].Confidence![9], 1e-3);
        });
        Assert.All(screened[160..175], frame => Assert.InRange(frame.Hands[0].Confidence![8], 0.1, 0.12));
    }

    [Fact]
    public void ZeroMeansMissingOnceAnyConfidenceHasBeenAboveIt()
    {
        InputFrame[] screened =
            Screened(Take(9, (i, t) => [Hand(Waving(t)).Scored(k => i == 3 && k > 0 ? 0.5f : 0)]));

        Assert.All(screened[..3], frame => Assert.Null(frame.Hands[0].Confidence));
        Assert.Equal([0, .. Enumerable.Repeat(1f, 20)], screened[3].Hands[0].Confidence!);
        Assert.All(screened[4..], frame => Assert.Equal(new float[21], frame.Hands[0].Confidence));
    }

    [Fact]
    public void CamerasFollowTheSameRuleAcrossARestore()
    {
        RigFuser fuser = new(SimulatedRig.Rig);
        List<InputFrame> fused = [];
        foreach ((int i, View[] views) in new SimulatedRig { Frames = 6 }.Film().Index())
        {
            IEnumerable<SensorView> scored = views.Select(view => SimulatedRig.Named(
                view with { Frame = view.Frame with { Hands = [view.Frame.Hands[0].Scored(_ => i == 3 ? 1 : 0)] } }));
            fused.Add(fuser.Fuse(new InputFrame(views[0].Frame.Time, []) { Views = [.. scored] }));
            fuser = new RigFuser(SimulatedRig.Rig, fuser.Save());
        }

        Assert.Equal([4, 5], fused.Without(Side.Right));
        Assert.InRange(SimulatedRig.Error(fused), 0, 0.5);
    }

    [Fact]
    public void MillimetresAreNamedWithUnsetConfidencesAndALostHandsRubbishPasses()
    {
        Random random = new(1);
        static string? Check(IEnumerable<Vector3> points) =>
            FrameValidator.Check(new InputFrame(0, [Hand(points).Scored(_ => 0)]), null);

        Assert.Contains("millimetres", Check(Waving(0).Select(point => 1000 * point)));
        Assert.All(Enumerable.Range(0, 50), _ => Assert.Null(Check(Waving(0).Select(_ => random.GaussianVector(50)))));
    }
}
