using System.Buffers;
using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Formats.Meshes;
using Tracking.Training.Loop;
using static Tracking.Engine.Tests.Holding;

namespace Tracking.Engine.Tests.Solver;

public class HeldObjectTests
{
    [Theory]
    [InlineData(null)]
    [InlineData(4)]
    [InlineData(0)]
    public void CleanInputStaysWhereItIsAndGivesOneGraspAndOneRelease(int? lookAhead)
    {
        List<RefinedFrame> refined = Refine(Take(), lookAhead);

        Assert.All(refined, frame => Assert.InRange(HandError(frame), 0, 0.001f));
        Assert.All(refined, frame => Assert.InRange(BlockError(frame), 0, 0.0007f));
        Assert.DoesNotContain(refined, frame => frame.Objects[0].Inferred);
        Assert.Equal(
            [new(GraspEventKind.Grasp, Side.Right, Id), new(GraspEventKind.Release, Side.Right, Id)],
            refined.SelectMany(frame => frame.Events));
        Assert.InRange(refined.FindIndex(frame => frame.Events.Count > 0), Lifts, Lifts + 8);
        Assert.InRange(refined.FindLastIndex(frame => frame.Events.Count > 0), Leaves, Leaves + 15);
    }

    [Theory]
    [InlineData(null, Side.Right)]
    [InlineData(4, Side.Left)]
    public void AnObjectThatIsLostInTheHandMovesWithItAndIsMarked(int? lookAhead, Side side)
    {
        List<RefinedFrame> refined =
            Refine(Take(0.002f, (i, pose) => i is >= 50 and < 95 ? null : pose, side), lookAhead);

        Assert.Equal(
            Enumerable.Range(50, 45),
            refined.Where(frame => frame.Objects[0].Inferred).Select(frame => (int)frame.Index));

        // It travels 30 cm unseen.
        Assert.All(refined, frame => Assert.InRange(BlockError(frame), 0, 0.015f));
        Assert.Equal(2, refined.Sum(frame => frame.Events.Count));
    }

    [Fact]
    public void AnObjectThatIsCarriedUnseenOutlivesTheLossOfTheSolversCache()
    {
        InputFrame[] take = Take(0.001f, (i, pose) => i is >= 50 and < 95 ? null : pose);
        using Refiner first = Refiners.Start(new(), Meshes);
        Array.ForEach(take[..78], first.Push);

        // With frames unread, a checkpoint has no cache.
        Assert.All(Enumerable.Range(0, 73), _ => Assert.True(first.TryRead(new RefinedFrame())));
        ArrayBufferWriter<byte> saved = new();
        first.Save(saved);
        List<RefinedFrame> rest = Refiner.Restore(saved.WrittenSpan, Meshes).Finish(take[78..]);

        Assert.All(rest, frame => Assert.InRange(BlockError(frame), 0, 0.02f));
        Assert.Equal([GraspEventKind.Release], rest.SelectMany(frame => frame.Events).Select(item => item.Kind));
    }

    [Theory]
    [InlineData(null, 0, 1)]
    [InlineData(4, 0, 1)]
    [InlineData(4, 10, 20)]
    [InlineData(null, 55, 40)]
    [InlineData(0, 55, 40)]
    public void AFlippedPoseIsOverruledAndMarked(int? lookAhead, int first, int count)
    {
        RigidPose flip = new(default, Rotations.Exp(new Vector3(MathF.PI, 0, 0)));
        List<RefinedFrame> refined =
            Refine(Take(0.002f, (i, pose) => i >= first && i < first + count ? pose * flip : pose), lookAhead);

        Assert.Equal(
            Enumerable.Range(first, count),
            refined.Where(frame => frame.Objects[0].Inferred).Select(frame => (int)frame.Index));
        Assert.All(refined, frame => Assert.InRange(BlockError(frame), 0, 0.014f));
        Assert.All(refined, frame => Assert.InRange(HandError(frame), 0, 0.005f));
    }

    [Theory]
    [InlineData(null, 0.0005f)]
    [InlineData(4, 0.006f)]
    public void ANoisyObjectAtRestStaysStillAndOutOfTheTable(int? lookAhead, float path)
    {
        // The tracker also puts it 2 mm too low.
        Random random = new(1);
        ObjectPose Seen() => new(Id, new RigidPose(
            new Vector3(0, 0, Size.Z / 2 - 0.002f) + random.GaussianVector(0.004f),
            Rotations.Exp(random.GaussianVector(0.03f))));
        ObjectPose table = new("table", RigidPose.Identity with { Position = new Vector3(0, 0, -0.02f) });
        List<RefinedFrame> refined = Refiners.Start(
            new RefinerOptions { LookAhead = lookAhead },
            new Dictionary<string, ObjectMesh>(Meshes) { ["table"] = Scenes.Box(new Vector3(1, 1, 0.04f)).Prepare() })
            .Finish(Enumerable.Range(0, 120).Select(i => new InputFrame(i / 30.0, [], [Seen(), table])))[30..];

        // The input's path is 80 cm.
        Assert.InRange(
            refined.Zip(refined[1..], (a, b) => Vector3.Distance(a.Objects[0].Position, b.Objects[0].Position)).Sum(),
            0,
            path);
        Assert.All(refined, frame => Assert.InRange(
            Scenes.Box(Size).Vertices.Min(corner => frame.Objects[0].Pose.Apply(corner).Z)
                - (frame.Objects[1].Position.Z + 0.02f),
            -0.001f,
            0.002f));
    }

    [Theory]
    [InlineData(null)]
    [InlineData(4)]
    public void AnObjectThatSpinsBetweenStillFingersFollowsItsMeasurements(int? lookAhead)
    {
        RigidPose Spun(int i) => new(default, Rotations.Exp(new Vector3(0, 0.06f * Math.Clamp(i - 55, 0, 40), 0)));
        List<RefinedFrame> refined = Refine(Take(0.002f, (i, pose) => pose * Spun(i)), lookAhead);

        Assert.All(refined, (frame, i) => Assert.InRange(
            Rotations.Between(frame.Objects[0].Rotation, (Block(i) * Spun(i)).Rotation).Length(), 0, 0.06f));
    }

    [Theory]
    [InlineData(null, 0.01f, 0.04f)]
    [InlineData(0f, 0.01f, 0.04f)]
    [InlineData(0.03f, 0, 0.001f)]
    public void APalmDeepInAnObjectIsLeftAndReportedUnlessTheObjectIsDoubted(float? accuracy, float least, float most)
    {
        RefinedHand hand = InWall(new RefinerOptions { ObjectAccuracy = accuracy }, out Vector3[] seen);

        Assert.InRange(SampleHands.MeanDistance(hand.Keypoints, seen), 0, 0.003f);
        Assert.InRange(hand.Penetration, least, most);
    }

    [Fact]
    public void ForcingClearanceMovesThePalmHoweverFar()
    {
        RefinedHand hand = InWall(new RefinerOptions { ForceClearance = true }, out Vector3[] seen);

        Assert.InRange(hand.Penetration, 0, 0.001f);
        Assert.InRange(Vector3.Distance(hand.Keypoints[9], seen[9]), 0.015f, 0.05f);
    }

    /// <summary>The back of a still hand is in a wall, as far as 18 mm beyond its knuckles.</summary>
    private static RefinedHand InWall(RefinerOptions options, out Vector3[] seen)
    {
        Vector3[] hand = seen = Scenes.Relaxed(RigidPose.Identity);
        ObjectPose wall = new("wall", RigidPose.Identity with { Position = new Vector3(0, 0.1f, -0.082f) });
        return Refiners.Start(
            options,
            new Dictionary<string, ObjectMesh> { ["wall"] = Scenes.Box(new Vector3(0.5f, 0.5f, 0.2f)).Prepare() })
            .Finish(Scenes.Take(20, (_, _) => [Scenes.Hand(hand)], objects: [wall]))[^1].Hands[0];
    }
}
