using System.Numerics;
using Tracking.Authoring;
using Tracking.Authoring.Transfer;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Tests.Geometry;
using Tracking.Formats.KeyPoses;
using Tracking.Formats.Meshes;

namespace Tracking.Engine.Tests.Authoring;

/// <summary>A hand on top of a box, which is lifted aslant from a table that lies askew in the world.</summary>
public sealed class TransferTests
{
    private static readonly Vector3 Half = new(0.03f, 0.04f, 0.06f);

    // From the table's frame, whose plane is z = 0, to the world.
    private static readonly RigidPose Table = new(new(0.3f, -0.1f, 0.2f), Rotations.Exp(new(0.5f, -1.1f, 0.8f)));

    [Theory]
    [InlineData(false, false, 1.4f)]
    [InlineData(true, false, 0.7f)]
    [InlineData(true, true, 1.4f)]
    public void TheNewObjectRestsWhereTheOldOneDidAndTheHandMovesToIt(bool left, bool lying, float size)
    {
        Side side = left ? Side.Left : Side.Right;
        RigidPose rest = lying
            ? new(new(0, 0, Half.Y), Rotations.Exp(new(MathF.PI / 2, 0, 0)))
            : new(new(0, 0, Half.Z), Quaternion.Identity);
        Vector3 centre = new(0.2f, 0.1f, -0.3f);
        ObjectMesh target = TestMeshes.Box(size * Half, centre).Prepare();

        RefinedFrame first = new GraspTransfer("box", TestMeshes.Box(Half).Prepare(), target)
            .Apply(Lift(side, rest)).Publish(new Dictionary<string, ObjectMesh> { ["box"] = target }, surface: true)
            .First();

        RigidPose placed = Table.Inverse() * first.Objects[0].Pose;
        Assert.InRange(Vector3.Dot(placed.Rotate(Vector3.UnitZ), rest.Rotate(Vector3.UnitZ)), 0.999f, 1.001f);
        Assert.InRange(Vector3.Distance(placed.Apply(centre), size * rest.Position), 0, 0.002f);
        Vector3[] skin = first.Hands[0].Surface!.Vertices;
        Assert.InRange(
            skin.Min(vertex => TestMeshes.BoxDistance(size * Half, first.Objects[0].Pose.ToLocal(vertex) - centre)),
            -0.001f,
            0.002f);
        Assert.InRange(
            Table.ToLocal(first.Hands[0].Keypoints[9]).Z - 2 * size * rest.Position.Z, 0.005f, 0.04f);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void AWiderObjectIsRaisedAsItTiltsAndTheHandWithIt(bool left)
    {
        Vector3 half = Half * new Vector3(1.4f, 1.4f, 1);
        TriangleMesh wide = TestMeshes.Box(half);
        ObjectMesh target = wide.Prepare();

        // About the old box's edge, which stays on the table.
        static RigidPose Tipped(int step) =>
            new RigidPose(Half.X * Vector3.UnitX, Rotations.Exp(0.08f * step * Vector3.UnitY))
            * new RigidPose(-Half.X * Vector3.UnitX, Quaternion.Identity);
        GraspTransfer transfer =
            new("box", TestMeshes.Box(Half).Prepare(), target) { Up = Table.Rotate(Vector3.UnitZ) };
        Performance take = Move(left ? Side.Left : Side.Right, new(new(0, 0, Half.Z), Quaternion.Identity), Tipped);

        Assert.All(transfer.Apply(take).Publish(new Dictionary<string, ObjectMesh> { ["box"] = target }, true), frame =>
        {
            RigidPose pose = frame.Objects[0].Pose;
            Assert.InRange(wide.Vertices.Min(vertex => Table.ToLocal(pose.Apply(vertex)).Z), -0.0005f, 0.0005f);
            Assert.InRange(
                frame.Hands[0].Surface!.Vertices.Min(vertex => TestMeshes.BoxDistance(half, pose.ToLocal(vertex))),
                -0.001f,
                0.002f);
        });
    }

    [Theory]
    [InlineData(0.4f, 0, 1)]
    [InlineData(0.55f, 1, 0)]
    public void ABoxTipsOverOnlyOnceItsCentreIsPastItsEdge(float lean, float x, float z)
    {
        // The edge is at atan(0.03 / 0.06) = 0.46 radians.
        Vector3 up = new Balance(new Solid(TestMeshes.Box(Half))).Settle(new(MathF.Sin(lean), 0, MathF.Cos(lean)));
        Assert.InRange(Vector3.Distance(up, new(x, 0, z)), 0, 0.02f);
    }

    private static Performance Lift(Side side, RigidPose rest) =>
        Move(side, rest, step => new RigidPose(step * new Vector3(0.008f, 0, 0.015f), Quaternion.Identity));

    // Seven frames at rest, and then five steps of a move in the table's frame.
    private static Performance Move(Side side, RigidPose rest, Func<int, RigidPose> move)
    {
        // The palm faces down, and the fingers' pads lie on the top.
        HandPose flat =
            new() { Wrist = new(new(0, 0.12f, 2 * rest.Position.Z + 0.014f), Rotations.Exp(new(MathF.PI, 0, 0))) };
        PosedFrame Frame(int i)
        {
            RigidPose moved = Table * move(Math.Max(0, i - 6));
            HandPose hand = flat with { Wrist = Mirror.For(side, moved * flat.Wrist) };
            return new PosedFrame(i / 30.0, new[] { (side, hand) }.ToDictionary(), [new("box", moved * rest)]);
        }

        return new Performance(
            new Dictionary<Side, HandShape> { [side] = HandShape.Default }, [.. Enumerable.Range(0, 12).Select(Frame)]);
    }
}
