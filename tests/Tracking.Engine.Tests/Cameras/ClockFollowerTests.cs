using System.Numerics;
using Tracking.Engine.Cameras;
using Tracking.Engine.Frames;
using Tracking.Engine.Stored;

namespace Tracking.Engine.Tests.Cameras;

public class ClockFollowerTests
{
    /// <summary>The offset is what the stamps of the second camera lack.</summary>
    [Theory]
    [InlineData(2, 0.02, false)]
    [InlineData(2, 0.133, false)]
    [InlineData(2, -0.133, true)]
    [InlineData(2, 0.6, false)]
    [InlineData(4, 0.05, false)]
    [InlineData(4, -0.21, true)]
    [InlineData(4, -0.6, false)]
    public void AnOffsetIsFollowed(int cameras, double offset, bool stampedOnArrival)
    {
        RigFuser fuser = Fuser(cameras);
        InputFrame[] frames = SimulatedRig.Fuse(Stream(cameras, 180, _ => offset, stampedOnArrival), fuser);

        Assert.Equal(frames.Select(frame => frame.Time).Distinct().Order(), frames.Select(frame => frame.Time));
        InputFrame[] settled = [.. frames.Where(frame => frame.Time is > 4 and < 5)];
        Assert.InRange(settled.Count(frame => frame.Views.Count == cameras), 29, 31);
        Assert.InRange(SimulatedRig.Error(settled), 0, 3.5);
        Assert.All(fuser.Report().Index(), report =>
            Assert.Equal(report.Index == 1 ? offset : 0, report.Item.ClockOffset, tolerance: 0.003));
    }

    [Theory]
    [InlineData(2)]
    [InlineData(3)]
    public void ADriftIsFollowedOverSeveralFrames(int cameras)
    {
        RigFuser fuser = Fuser(cameras);
        InputFrame[] frames = SimulatedRig.Fuse(Stream(cameras, 600, time => -0.005 * time, false), fuser);

        Assert.InRange(SimulatedRig.Error(frames[300..^10]), 0, 3.5);
        Assert.Equal(-0.1, fuser.Report()[1].ClockOffset, tolerance: 0.003);
        Assert.All(fuser.Report(), report => Assert.Equal((0, null), (report.Late, report.Warning)));
    }

    [Theory]
    [InlineData(false, -0.6)]
    [InlineData(true, -0.2)]
    public void AnOffsetThatCannotBeFollowedIsNamed(bool asFrames, double offset)
    {
        RigFuser fuser = Fuser(3);
        foreach (View[] views in Stream(3, 120, _ => offset, stampedOnArrival: true).Chunk(3))
        {
            _ = asFrames
                ? [fuser.Fuse(new(views[0].Frame.Time, [], []) { Views = [.. views.Select(SimulatedRig.Named)] })]
                : SimulatedRig.Fuse(views, fuser);
        }

        SensorReport report = Assert.Single(fuser.Report(), report => report.Warning is not null);
        Assert.Matches(@"^camera ""cam1"" stamps its views \d+ ms too late.*timing$", report.Warning);
        Assert.Equal(offset, report.ClockOffset, tolerance: 0.005);
    }

    [Fact]
    public void AStillHandChangesNothing()
    {
        RigFuser fuser = Fuser(2);
        View[][] film = new SimulatedRig { Frames = 120, Noise = 3, Outliers = 0.05, Progress = _ => 0 }.Film();
        InputFrame[] frames = SimulatedRig.Fuse(film.SelectMany(views => views[..2]), fuser);

        Assert.Equal(film.Select(views => views[0].Frame.Time), frames.Select(frame => frame.Time));
        Assert.All(fuser.Report(), report => Assert.Equal(0, report.ClockOffset));
    }

    [Fact]
    public void WhatWasLearnedSurvivesACheckpoint()
    {
        Rig rig = SimulatedRig.Miscalibrated(3, 2, new(0.01f, 0, 0));
        RigFuser whole = new(rig), broken = new(rig);
        foreach (View view in Stream(3, 100, _ => -0.133, stampedOnArrival: true))
        {
            broken = new RigFuser(rig, broken.Save());
            Assert.Equal(whole.Add(SimulatedRig.Named(view)), broken.Add(SimulatedRig.Named(view)));
            Assert.Equal(Keypoints(whole.Take()), Keypoints(broken.Take()));
        }

        Assert.Equal(-0.133, broken.Report()[1].ClockOffset, tolerance: 0.01);
        Assert.NotEqual(default, broken.Report()[2].PositionCorrection);
        Assert.Equal(whole.Save(), broken.Save());

        static IEnumerable<Vector3?> Keypoints(List<InputFrame> frames) =>
            frames.SelectMany(frame => frame.Hands).SelectMany(hand => hand.Keypoints);
    }

    [Fact]
    public void AnOffsetFromACheckpointWithNoCorrectionsIsKept()
    {
        Rig rig = new(SimulatedRig.Rig.Sensors.Take(2));
        SavedRigState saved = new RigFuser(rig).Save();
        saved.Sensors.Clear();
        saved.Sensors.Add([new() { ClockOffset = -0.004f }, new() { ClockOffset = 0.006f }]);

        Assert.Equal(0.01, new RigFuser(rig, saved).Report()[1].ClockOffset, tolerance: 1e-6);
    }

    private static RigFuser Fuser(int cameras) => new(new Rig(SimulatedRig.Rig.Sensors.Take(cameras)));

    /// <summary>Views in the order of their arrival: as they are taken, or else as they are stamped.</summary>
    private static IEnumerable<View> Stream(int cameras, int frames, Func<double, double> offset, bool stampedOnArrival)
    {
        SimulatedRig scene =
            new() { Frames = frames, Noise = 1, ClockError = (camera, time) => camera == 1 ? offset(time) : 0 };
        return scene.Film().SelectMany(views => views[..cameras]).OrderBy(view =>
            view.Frame.Time + (stampedOnArrival ? 0 : scene.ClockError(view.Sensor, view.Frame.Time)));
    }
}
