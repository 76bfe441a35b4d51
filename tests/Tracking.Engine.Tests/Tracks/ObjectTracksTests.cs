using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Training.Loop;

namespace Tracking.Engine.Tests.Tracks;

public class ObjectTracksTests
{
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void CleanPosesBarelyMoveWhileSpikesAndFlipsAreDropped(bool live)
    {
        List<RefinedFrame> refined = Refine(live, (i, pose) => i switch
        {
            20 or 21 => pose with { Position = pose.Position + new Vector3(0.15f, 0, 0) },
            40 => pose with { Rotation = Rotations.Turn(pose.Rotation, new Vector3(0, MathF.PI, 0)) },
            _ => pose with { Rotation = i % 3 == 0 ? -pose.Rotation : pose.Rotation },
        });

        Assert.All(refined, frame => Assert.InRange(Error(frame), 0, 0.0005f));
    }

    [Fact]
    public void FilledGapsNeverCrowdOutTheObjectsThatWereSeen()
    {
        ObjectPose[] Seen(int frame) => [.. Enumerable.Range(0, FrameValidator.MaxObjects)
            .Select(i => new ObjectPose($"{frame}/{i}", RigidPose.Identity))];
        Assert.All(
            Scenes.Refine(Enumerable.Range(0, 8).Select(i => new InputFrame(i / 30.0, [], Seen(i)))),
            (frame, i) => Assert.Equal(Seen(i).Select(pose => pose.Id), frame.Objects.Select(pose => pose.Id)));
    }

    [Fact]
    public void NoiseIsReduced()
    {
        Random random = new(1);
        List<RefinedFrame> refined = Refine(live: true, (_, pose) =>
            new RigidPose(
                pose.Position + random.GaussianVector(0.004f),
                Rotations.Turn(pose.Rotation, random.GaussianVector(0.04f))));

        // The input's error is 8 mm.
        Assert.InRange(refined.Average(Error), 0, 0.0048f);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void ShortGapsAreFilledAndLongOnesAreNot(bool live)
    {
        List<RefinedFrame> refined = Refine(live, (i, pose) => i is (>= 10 and < 19) or (>= 40 and < 70) ? null : pose);
        Assert.All(refined[..40], frame => Assert.InRange(Error(frame), 0, 0.015f));
        Assert.All(refined[(live ? 45 : 40)..70], frame => Assert.Empty(frame.Objects));
        Assert.All(refined[70..], frame => Assert.InRange(Error(frame), 0, 0.0005f));
    }

    private static RigidPose Truth(double time) =>
        new(
            new Vector3(0.1f * MathF.Sin(2 * (float)time), 0.2f * (float)time, 1),
            Rotations.Exp(new Vector3(1.5f * (float)time, 0, 1)));

    private static float Error(RefinedFrame frame)
    {
        Vector3 corner = new(0.05f, 0.05f, 0.05f);
        return Vector3.Distance(Assert.Single(frame.Objects).Pose.Apply(corner), Truth(frame.Time).Apply(corner));
    }

    private static List<RefinedFrame> Refine(bool live, Func<int, RigidPose, RigidPose?> fault) => Scenes.Refine(
        from i in Enumerable.Range(0, 90)
        select new InputFrame(i / 30.0, [], fault(i, Truth(i / 30.0)) is { } pose ? [new ObjectPose("mug", pose)] : []),
        live);
}
