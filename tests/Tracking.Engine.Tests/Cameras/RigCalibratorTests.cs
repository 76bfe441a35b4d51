using System.Numerics;
using Tracking.Engine.Cameras;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Tests.Geometry;

namespace Tracking.Engine.Tests.Cameras;

public class RigCalibratorTests
{
    private static readonly View[][] Film = new SimulatedRig { Frames = 150, Noise = 1, Outliers = 0.02 }.Film();

    [Theory]
    [InlineData(2)]
    [InlineData(4)]
    public void ARigThatIsRightIsLeftAlone(int cameras)
    {
        RigFuser fuser = new(new Rig(SimulatedRig.Rig.Sensors.Take(cameras)));
        foreach (View[] views in Film)
        {
            SimulatedRig.Fuse(views[..cameras], fuser);
            Assert.All(fuser.Report(), report =>
            {
                Assert.InRange(Rotations.Log(report.RotationCorrection).Length(), 0, 1e-4);
                Assert.InRange(report.PositionCorrection.Length(), 0, 1e-4);
                Assert.InRange(report.ClockOffset, -1e-3, 1e-3);
                Assert.Null(report.Warning);
            });
        }
    }

    [Theory]
    [InlineData(3, 0.008f, false)]
    [InlineData(4, 0.008f, false)]
    [InlineData(4, 0.03f, true)]
    public void OneCameraThatIsOffIsCorrectedAndNamedIfItIsFarOff(int cameras, float radians, bool warns)
    {
        Rig rig = SimulatedRig.Miscalibrated(cameras, 2, new Vector3(radians, 0, 0));
        RigFuser fuser = new(rig);
        View[] views = [.. Film.SelectMany(film => film[..cameras])];
        InputFrame[] frames = SimulatedRig.Fuse(views, fuser), ideal = SimulatedRig.Fuse(views);

        SensorReport[] reports = fuser.Report();
        Assert.InRange(SimulatedRig.Error(frames[90..]), 0, 1.15 * SimulatedRig.Error(ideal[90..]));
        Assert.InRange(
            Rotations.Between(
                reports[2].RotationCorrection * rig.Sensors[2].Rotation, SimulatedRig.Rig.Sensors[2].Rotation).Length(),
            0,
            radians / 4);
        Assert.Equal(
            warns ? ["cam2"] : [], reports.Where(report => report.Warning is not null).Select(report => report.Name));
        Assert.Equal(warns, reports[2].Warning?.EndsWith("calibration looks wrong", StringComparison.Ordinal) == true);
    }

    [Fact]
    public void ACameraThatIsFarOffIsNamedAndLeftOutUntilItIsCorrected()
    {
        RigFuser fuser = new(SimulatedRig.Miscalibrated(4, 2, new Vector3(0.03f, 0, 0)));
        View[] views = [.. new SimulatedRig { Noise = 1, Progress = _ => 0 }.Film().SelectMany(film => film)];
        double Error(InputFrame[] frames) => SimulatedRig.Error(frames[30..].Select(frame => frame with { Time = 0 }));

        Assert.InRange(
            Error(SimulatedRig.Fuse(views, fuser)), 0, 1.1 * Error(SimulatedRig.Fuse(views.Where(v => v.Sensor != 2))));
        SensorReport[] reports = fuser.Report();
        Assert.Equal(
            [false, false, true, false], reports.Select(r => r.Warning?.Contains("calibration looks wrong") == true));
        Assert.InRange(reports[2].Error!.Value, 0.85 * 27, 1.15 * 27);
    }

    [Fact]
    public void ACameraThatIsKnockedWhileItRunsIsCorrected()
    {
        View[][] film = new SimulatedRig { Frames = 360, Noise = 1 }.Film();
        Vector3 knock = new(0, 12, 0);
        foreach (Vector3?[] pixels in film[150..].Select(views => views[1].Frame.Hands[0].Keypoints))
        {
            Array.ConvertAll(pixels, pixel => pixel + knock).CopyTo(pixels, 0);
        }

        RigFuser fuser = new(SimulatedRig.Rig);
        InputFrame[] frames = SimulatedRig.Fuse(film.SelectMany(views => views), fuser);
        Assert.InRange(SimulatedRig.Error(frames[330..]), 0, 1.3 * SimulatedRig.Error(frames[..150]));
        Assert.InRange(Rotations.Log(fuser.Report()[1].RotationCorrection).Length(), 0.8 * 12 / 900, 1.2 * 12 / 900);
    }

    [Fact]
    public void TwoCamerasComeToAgreeWithoutMovingOrScalingTheHand()
    {
        Rig rig = SimulatedRig.Miscalibrated(2, 1, new Vector3(0.01f, 0, 0));
        RigFuser fuser = new(rig);
        View[] views = [.. Film.SelectMany(film => film[..2])];
        InputFrame[] frames = SimulatedRig.Fuse(views, fuser);

        // Each camera takes half of the 10 mm by which their rays miss each other.
        SensorReport[] reports = fuser.Report();
        Assert.All(reports, report => Assert.InRange(report.Error!.Value, 0, 1));
        Assert.InRange(SimulatedRig.Error(frames[90..]), 0, 5 + SimulatedRig.Error(SimulatedRig.Fuse(views)));
        Vector3 baseline = rig.Sensors[1].Position - rig.Sensors[0].Position;
        Vector3 change = reports[1].PositionCorrection - reports[0].PositionCorrection;
        Assert.InRange((baseline + change).Length() / baseline.Length(), 0.9999, 1.0001);
        Assert.InRange((reports[0].PositionCorrection + reports[1].PositionCorrection).Length(), 0, 1e-4);
    }

    [Fact]
    public void ATrackerThatIsOffIsCorrectedWithItsObjects()
    {
        Rig rig = new(SimulatedRig.Miscalibrated(3, 1, default, new Vector3(0.004f, 0.005f, 0.006f)).Sensors
            .Select(sensor => sensor with { Lens = null }));
        RigidPose mug = new(new(0.1f, 0, 0), Quaternion.Identity);
        Random random = new(0);
        InputFrame[] frames = SimulatedRig.Fuse(
            from i in Enumerable.Range(0, 120)
            from s in Enumerable.Range(0, 3)
            let pose = SimulatedRig.Rig.Sensors[s].Pose
            let seen = SimulatedRig.Truth(Side.Right, i / 30.0).Select(p => pose.ToLocal(p) + random.InCube(0.002f))
            select new View(
                s, new(i / 30.0, [new(Side.Right, [.. seen])], s == 1 ? [new("mug", pose.Inverse() * mug)] : [])),
            new RigFuser(rig));

        Assert.InRange(Vector3.Distance(mug.Position, frames[0].Objects[0].Position), 0.008, 0.009);
        Assert.InRange(Vector3.Distance(mug.Position, frames[^1].Objects[0].Position), 0, 0.002);
    }
}
