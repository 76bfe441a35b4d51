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

    [Theory]
    [InlineData(null)]
    [InlineData(4)]
    public void AHandThatAlsoTouchesALargerObjectGraspsTheOneThatMoves(int? lookAhead)
    {
        // A pane lies against the hand's little finger and wrist, in the plane that they slide in.
        Vector3[] first = Hand(Lifts);
        Vector3 Slid(int i) => new(0, 0.004f * Math.Max(0, i - 15), 0);
        Vector3 edge = first.MinBy(point => point.X * MathF.Sign(first[5].X - first[17].X));
        Vector3 outwards = MathF.Sign(first[17].X - first[5].X) * Vector3.UnitX;
        ObjectPose pane = new("pane", RigidPose.Identity with { Position = edge + 0.023f * outwards });
        List<RefinedFrame> refined = Refiners.Start(
            new RefinerOptions { LookAhead = lookAhead },
            new Dictionary<string, ObjectMesh>(Meshes) { ["pane"] = Scenes.Box(new Vector3(0.04f, 1, 1)).Prepare() })
            .Finish(Enumerable.Range(0, 40).Select(i => new InputFrame(
                i / 30.0,
                [Scenes.Hand(first.Select(point => point + Slid(i)))],
                [pane, new(Id, Block(Lifts).Position + Slid(i), Block(Lifts).Rotation)])));

        Assert.Contains(refined[5].Hands[0].Contacts, contact => contact.ObjectId == "pane");
        Assert.Equal([new(GraspEventKind.Grasp, Side.Right, Id)], refined.SelectMany(frame => frame.Events));
    }

    [Theory]
    [InlineData(Lifts - 5, Lifts + 20)]
    [InlineData(Leaves - 5, Holding.Frames - 2)]
    public void EventsThatWereUnreadAtASaveComeAfterTheRestore(int read, int pushed)
    {
        InputFrame[] take = Take(0.001f);
        using Refiner first = Refiners.Start(new(), Meshes);
        Array.ForEach(take[..pushed], first.Push);
        List<GraspEvent> events = [];
        for (RefinedFrame frame = new(); read > 0 && first.TryRead(frame); read--)
        {
            events.AddRange(frame.Events);
        }

        ArrayBufferWriter<byte> saved = new();
        first.Save(saved);
        events.AddRange(
            Refiner.Restore(saved.WrittenSpan, Meshes).Finish(take[pushed..]).SelectMany(frame => frame.Events));

        Assert.Equal([GraspEventKind.Grasp, GraspEventKind.Release], events.Select(item => item.Kind));
    }

    [Theory]
    [InlineData(null, 0.002f, 0.002f)]
    [InlineData(4, 0.002f, 0.003f)]
    [InlineData(null, 0, 0.0001f)]
    public void AnObjectThatCreepsIsFollowed(int? lookAhead, float noise, float limit)
    {
        Random random = new(1);
        static Vector3 At(double time) => new(0.01f * (float)time, 0, 0);
        List<RefinedFrame> refined = Refine(
            Enumerable.Range(0, 300).Select(i => new InputFrame(
                i / 30.0, [], [new(Id, At(i / 30.0) + random.GaussianVector(noise), Quaternion.Identity)])),
            lookAhead);

        // The noisy input's error is 3.2 mm.
        Assert.InRange(refined.Average(frame => Vector3.Distance(frame.Objects[0].Position, At(frame.Time))), 0, limit);
    }

    [Theory]
    [InlineData(null)]
    [InlineData(0)]
    public void OfTwoExactObjectsThatOverlapTheSmallerGivesWay(int? lookAhead)
    {
        ObjectPose[] poses =
        [
            new(Id, new Vector3(0, 0, Size.Z / 2 - 0.004f), Quaternion.Identity),
            new("table", new Vector3(0, 0, -0.02f), Quaternion.Identity),
        ];
        RefinedFrame last = Refiners.Start(
            new RefinerOptions { LookAhead = lookAhead },
            new Dictionary<string, ObjectMesh>(Meshes) { ["table"] = Scenes.Box(new Vector3(1, 1, 0.04f)).Prepare() })
            .Finish(Scenes.Take(40, (_, _) => [], objects: poses))[^1];

        Assert.Equal(Size.Z / 2, last.Objects[0].Position.Z, 0.001f);
        Assert.Equal(-0.02f, last.Objects[1].Position.Z, 0.0001f);
    }

    [Theory]
    [InlineData(1.5, 2.8f)]
    [InlineData(0.1, 1.5f)]
    public void ATurnThatThereWasTimeForIsNoFlip(double pause, float angle)
    {
        Quaternion Turn(int i) => Rotations.Exp(new Vector3(i < 20 ? 0 : angle, 0, 0));
        List<RefinedFrame> refined = Refine(
            Enumerable.Range(0, 40).Select(
                i => new InputFrame(i / 30.0 + (i < 20 ? 0 : pause), [], [new(Id, default, Turn(i))])),
            4);

        Assert.DoesNotContain(refined, frame => frame.Objects[0].Inferred);
        Assert.InRange(Rotations.Between(refined[25].Objects[0].Rotation, Turn(25)).Length(), 0, 0.02f);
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
