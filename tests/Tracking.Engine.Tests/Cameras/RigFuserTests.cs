using System.Numerics;
using Tracking.Engine.Cameras;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Tests.Geometry;

namespace Tracking.Engine.Tests.Cameras;

public class RigFuserTests
{
    private static readonly SimulatedRig Clean = new(), Both = new() { Sides = [Side.Right, Side.Left], Noise = 1 };
    private static readonly SimulatedRig Harsh = new() { Noise = 2, Outliers = 0.05, Stagger = 0.015, Dies = true };

    [Fact]
    public void CleanViewsGiveTheHandExactly()
    {
        InputFrame[] frames = Fuse(Clean.Film().SelectMany(views => views));
        Assert.Equal(Enumerable.Range(0, Clean.Frames).Select(i => i / SimulatedRig.Fps), frames.Select(f => f.Time));
        Assert.InRange(SimulatedRig.Error(frames), 0, 0.01);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void AHarshRigHasHalfTheErrorOfPlainTriangulation(bool wrongStamps)
    {
        View[][] film = (Harsh with { WrongStamps = wrongStamps }).Film();
        InputFrame[] frames = Fuse(film.SelectMany(views => views));
        double delay = wrongStamps ? 0.009 : 0;
        Assert.Equal(film.Length, frames.Count(frame => frame.Hands is [_]));
        Assert.InRange(
            SimulatedRig.Error(frames, delay), 0, SimulatedRig.Error(film.Select(SimulatedRig.Plain), delay) / 2);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void ViewsOfDifferentMomentsAreBroughtTogether(bool wrongStamps)
    {
        View[][] film = (Clean with { Stagger = 0.015, WrongStamps = wrongStamps }).Film();
        double delay = wrongStamps ? 0.0075 : 0;
        Assert.InRange(
            SimulatedRig.Error(Fuse(film.SelectMany(views => views))[30..], delay),
            0,
            SimulatedRig.Error(film[30..].Select(SimulatedRig.Plain), delay) / 2);
    }

    [Theory]
    [InlineData(1, 4)]
    [InlineData(2, 4)]
    [InlineData(1, 2)]
    public void CamerasThatSwapTheHandsAreOverruled(int swapping, int cameras)
    {
        foreach (SimulatedRig scene in new[] { Both, Both with { Sides = [Side.Left] } })
        {
            InputFrame[] frames = Fuse(scene.Film().SelectMany((views, i) => views[..cameras].Select(view =>
                Edit(view, hand => i % 3 == 2 && view.Sensor < swapping
                    ? hand with { Side = 1 - (int)hand.Side + Side.Right }
                    : hand))));
            Assert.All(frames, frame => Assert.Equal(scene.Sides, frame.Hands.Select(hand => hand.Side)));
            Assert.InRange(SimulatedRig.Error(frames), 0, 3);
        }
    }

    [Fact]
    public void OneKeypointOnTheWrongHandIsGivenBack()
    {
        View[][] film = Both.Film();
        InputFrame[] before = Fuse(film.SelectMany(views => views));
        foreach (InputFrame view in film[5..].Select(views => views[0].Frame))
        {
            (view.Hands[0].Keypoints[8], view.Hands[1].Keypoints[8]) =
                (view.Hands[1].Keypoints[8], view.Hands[0].Keypoints[8]);
        }

        Assert.All(before.Zip(Fuse(film.SelectMany(views => views))), pair =>
            Assert.InRange(
                (pair.First.Hands[0].Keypoints[8] - pair.Second.Hands[0].Keypoints[8])!.Value.Length(), 0, 1e-4));
    }

    [Fact]
    public void AKeypointThatOneCameraSeesLiesOnItsRayAndCountsForLess()
    {
        View[][] film = (Clean with { Noise = 0.1f }).Film();
        Array.ForEach([.. film[20..26].SelectMany(views => views[1..])], view =>
            view.Frame.Hands[0].Keypoints[8] = null);
        InputFrame frame = Fuse(film.SelectMany(views => views))[25];
        Vector3 tip = frame.Hands[0].Keypoints[8]!.Value;
        Vector2 pixel = SimulatedRig.Lens.Project(SimulatedRig.Rig.Sensors[0].Pose.ToLocal(tip))!.Value;
        Assert.InRange(Vector2.Distance(pixel, film[25][0].Frame.Hands[0].Keypoints[8]!.Value.AsVector2()), 0, 0.05);
        Assert.InRange(Vector3.Distance(tip, SimulatedRig.Truth(Side.Right, frame.Time)[8]), 0, 0.02);
        Assert.InRange(frame.Hands[0].Confidence![8], 0.005, 0.3);
        Assert.InRange(frame.Hands[0].Confidence![7], 0.7, 1);
    }

    [Fact]
    public void ADeadCameraIsWaitedForBrieflyAndThenNotAtAll()
    {
        RigFuser fuser = new(SimulatedRig.Rig);
        List<double> waits = [];
        foreach (View view in (Clean with { Dies = true }).Film().SelectMany(views => views))
        {
            Assert.Null(fuser.Add(SimulatedRig.Named(view)));
            waits.AddRange(fuser.Take().Select(frame => view.Frame.Time - frame.Time));
        }

        Assert.Equal(Clean.Frames, waits.Count);
        Assert.InRange(waits.Max(), Rig.DefaultMaxWait - 1e-9, Rig.DefaultMaxWait + 1 / SimulatedRig.Fps + 1e-9);
        Assert.All([.. waits[..30], .. waits[50..]], wait => Assert.Equal(0, wait));
        Assert.Equal(
            ["camera \"cam0\" has sent nothing for 1 s", null, null, null], fuser.Report().Select(r => r.Warning));
    }

    [Theory]
    [InlineData(2, 0)]
    [InlineData(6, 57)]
    public void ASlowCameraCountsWithinTheWaitAndIsRefusedBeyondIt(int framesBehind, int late)
    {
        RigFuser fuser = new(SimulatedRig.Rig);
        InputFrame[] frames = Fuse(
            Clean.Film().SelectMany(views => views)
                .OrderBy(view =>
                    Math.Round(view.Frame.Time * SimulatedRig.Fps) + (view.Sensor == 3 ? framesBehind : 0)),
            fuser);
        Assert.Equal(Clean.Frames, frames.Length);
        Assert.InRange(fuser.Report()[3].Late, Math.Max(0, late - 1), late);
        Assert.Equal(late > 0, fuser.Report()[3].Warning?.Contains("refused for their times") == true);
    }

    [Fact]
    public void ACameraOnAnotherClockCannotStopTheRest()
    {
        RigFuser fuser = new(SimulatedRig.Rig);
        InputFrame[] frames = Fuse(
            Clean.Film().SelectMany(views => views)
                .Select(view =>
                    view.Sensor == 2 ? view with { Frame = view.Frame with { Time = view.Frame.Time + 1.7e9 } } : view),
            fuser);
        Assert.Equal(Clean.Frames, frames.Length);
        Assert.Equal([0, 0, Clean.Frames, 0], fuser.Report().Select(report => report.Late));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void ALeapOfAnHourIsFollowedOnlyWhenTheWholeRigMakesIt(bool wholeRig)
    {
        RigFuser fuser = new(SimulatedRig.Rig);
        View Leapt(View view, int frame) => frame >= 10 && (wholeRig || view.Sensor == 2)
            ? view with { Frame = view.Frame with { Time = view.Frame.Time + 3600 } }
            : view;
        InputFrame[] frames =
            Fuse(Clean.Film().SelectMany((views, frame) => views.Select(v => Leapt(v, frame))), fuser);

        Assert.Equal(Clean.Frames, frames.Length);
        Assert.Equal(wholeRig, frames[^1].Time > 3600);

        // After a pause, the first frame has only the view that confirms it.
        Assert.Equal(wholeRig ? 3 : Clean.Frames - 10, fuser.Report().Sum(report => report.Late));
    }

    [Fact]
    public void ASlowerCameraCountsBetweenItsViews()
    {
        InputFrame[] frames = Fuse(Clean.Film().SelectMany((views, i) => views[..(2 - i % 2)]));
        Assert.Equal(Clean.Frames, frames.Count(frame => frame.Hands is [_]));
        Assert.InRange(SimulatedRig.Error(frames[10..]), 0, 6);
    }

    [Fact]
    public void ACalibrationInCentimetresIsNoticed()
    {
        RigFuser fuser = new(SimulatedRig.Rig.Scaled(100));
        Assert.Empty(Fuse(Clean.Film()[0], fuser).Single().Hands);
        Assert.All(fuser.Report(), report => Assert.EndsWith("check the calibration's unit", report.Warning));
    }

    [Fact]
    public void TrackersWithTheirOwnPosesAreAveragedAndAWildOneIsLeftOut()
    {
        Rig rig = new([.. SimulatedRig.Rig.Sensors.Select(sensor => sensor with { Lens = null })]);
        RigidPose mug = new(new(0.1f, 0.2f, 0.3f), Rotations.Exp(Vector3.One));
        Random random = new(0);
        InputFrame[] frames = Fuse(
            from i in Enumerable.Range(0, 30)
            from s in Enumerable.Range(0, 4)
            let pose = rig.Sensors[s].Pose
            let seen = SimulatedRig.Truth(Side.Right, i / 30.0)
                .Select(p => pose.ToLocal(p) + random.InCube(s == 3 ? 0.1f : 0.004f))
            select new View(
                s,
                new(i / 30.0, [new(Side.Right, [.. seen])], s == 1 ? [new("mug", pose.Inverse() * mug)] : [])),
            new RigFuser(rig));

        // One good tracker alone is 3.8 mm out.
        Assert.InRange(SimulatedRig.Error(frames), 0, 2.7);
        Assert.InRange(Vector3.Distance(mug.Apply(Vector3.One), frames[9].Objects[0].Pose.Apply(Vector3.One)), 0, 1e-5);
    }

    [Fact]
    public void ARestoredFuserGoesOnExactly()
    {
        View[] views = [.. (Harsh with { Frames = 24, Sides = Both.Sides }).Film().SelectMany(film => film)];
        RigFuser whole = new(SimulatedRig.Rig), broken = new(SimulatedRig.Rig);
        foreach (View view in views)
        {
            broken = new RigFuser(SimulatedRig.Rig, broken.Save());
            Assert.Equal(whole.Add(SimulatedRig.Named(view)), broken.Add(SimulatedRig.Named(view)));
            Assert.Equal(whole.Take().SelectMany(Values), broken.Take().SelectMany(Values));
        }

        Assert.Equivalent(whole.Report(), broken.Report(), strict: true);

        static IEnumerable<object?> Values(InputFrame frame) =>
            [frame.Time, .. frame.Hands.SelectMany(hand => hand.Keypoints.Zip(hand.Confidence!))];
    }

    [Fact]
    public void RandomViewsInAnyOrderGiveValidFrames()
    {
        Random random = new(2);
        double[] clocks = new double[4];
        double? previous = null;
        IEnumerable<View> views = Enumerable.Range(0, 600).Select(_ => random.Next(4)).Select(s => new View(s, new(
            clocks[s] += 0.05 * Math.Pow(random.NextDouble(), 3),
            [new((Side)random.Next(2), [.. Enumerable.Range(0, 21).Select(_ => random.InCube(1500) with { Z = 0 })])],
            [])));
        foreach (InputFrame frame in Fuse(views))
        {
            Assert.Null(FrameValidator.Check(frame, previous));
            previous = frame.Time;
        }

        Assert.NotNull(previous);
    }

    private static View Edit(View view, Func<ObservedHand, ObservedHand> edit) =>
        view with { Frame = view.Frame with { Hands = [.. view.Frame.Hands.Select(edit)] } };

    private static InputFrame[] Fuse(IEnumerable<View> views, RigFuser? fuser = null) =>
        SimulatedRig.Fuse(views, fuser);
}
