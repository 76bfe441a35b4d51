using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Penetration;
using Tracking.Engine.Skins;
using Tracking.Engine.Tests.Geometry;
using Tracking.Training.Loop;
using static Tracking.Engine.Tests.Scenes;

namespace Tracking.Engine.Tests.Penetration;

/// <summary>Depths are checked by closed forms, on points spread over the published triangles.</summary>
public class PenetrationTests
{
    private const float MaxDepth = 0.001f;

    [Theory]
    [InlineData(true, false, 0.1f)]
    [InlineData(false, true, 0.1f)]
    [InlineData(true, true, 0.002f)]
    [InlineData(false, false, 0.002f)]
    public void AHandPressedOnAWallStaysOnItsOwnSide(bool live, bool left, float thickness)
    {
        // The wall's near face is z = 0.09. The fingertips go 12 mm past it.
        float extent = Relaxed(RigidPose.Identity).Max(point => point.Z);
        Vector3[] Pressing(int i) => Relaxed(
            new RigidPose(new Vector3(0.1f, 0, 0.102f - extent - 0.003f * Math.Max(0, 12 - i)), Quaternion.Identity));
        ObjectPose wall = new(
            "wall", new RigidPose(new Vector3(0, 0.1f, 0.09f + thickness / 2), Rotations.Exp(new Vector3(0, 0, 0.3f))));
        List<RefinedFrame> refined = Refine(
            Take(20, (i, _) => [left ? Hand(Mirrored(Pressing(i)), Side.Left) : Hand(Pressing(i))], objects: [wall]),
            live,
            new() { ["wall"] = new Solid(Box(new Vector3(0.5f, 0.4f, thickness))) });

        float Depth(RefinedFrame frame) => frame.Hands[0].Surface!.Vertices.Max(vertex => vertex.Z) - 0.09f;
        Assert.All(refined, frame => Assert.InRange(Depth(frame), -1, MaxDepth));
        Assert.All(refined, frame => Assert.Equal(MathF.Max(0, Depth(frame)), frame.Hands[0].Penetration, 0.0002f));
        Assert.InRange(Depth(refined[^1]), -0.002f, MaxDepth);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void AFastFingerDoesNotPassThroughAThinRod(bool live)
    {
        // The fingers sweep across a rod at 0.6 m/s, and the middle one ends wholly on its far side.
        Vector3[] start = Relaxed(RigidPose.Identity);
        Vector3 along = Vector3.Normalize(start[12] - start[10]);
        Vector3 across = Vector3.Normalize(Vector3.Cross(Vector3.UnitX, along)), rod = start[11] + 0.012f * across;
        Vector3[] Sweeping(int i) =>
            Relaxed(new RigidPose(Math.Clamp(0.02f * (i - 8), -0.03f, 0.026f) * across, Quaternion.Identity));
        List<RefinedFrame> refined = Refine(
            Take(13, (i, _) => [Hand(Sweeping(i))], objects: [new("rod", new RigidPose(rod, Quaternion.Identity))]),
            live,
            new() { ["rod"] = new Solid(Box(new Vector3(0.2f, 0.002f, 0.002f))) });

        // Seen along the rod, it stays on the palm's side of the bone that is nearest to it.
        Assert.All(refined, frame =>
        {
            Vector3[] hand = frame.Hands[0].Keypoints;
            int k = Enumerable.Range(9, 3).MinBy(k => new Capsule(hand[k], hand[k + 1], 0).Distance(rod));
            Assert.InRange(Vector3.Cross(Vector3.Normalize(hand[k + 1] - hand[k]), rod - hand[k]).X, 0.002f, 0.05f);
            Assert.InRange(frame.Hands[0].Penetration, 0, MaxDepth);
        });
    }

    [Theory]
    [InlineData(0.6f, 0.002f, false)]
    [InlineData(2f, 0.001f, false)]
    [InlineData(0.3f, 0, false)]
    [InlineData(4f, 0, true)]
    public void AFingertipDoesNotPokeThroughALargePlateOrASheet(float side, float thickness, bool fromBehind)
    {
        // The plate's near face is z = 0, and the middle finger points at it and ends 10 mm past it.
        Vector3[] hand = Relaxed(RigidPose.Identity);
        Quaternion turn = Quaternion.Conjugate(Rotations.FromAxes(Vector3.UnitX, hand[12] - hand[11]));
        hand = Relaxed(new RigidPose(default, Rotations.Turn(turn, new Vector3(MathF.PI / 2, 0, 0))));
        Vector3 tip = hand.MaxBy(point => point.Z);
        Vector3[] Poking(int i) => [.. hand.Select(at => at - tip + new Vector3(0, 0, i / 4000f - 0.005f))];
        TriangleMesh sheet = new(
            [new(-side / 2, -side / 2, 0), new(side / 2, -side / 2, 0), new(0, side / 2, 0)], [0, 1, 2]);
        ObjectPose plate = new(
            "plate", new RigidPose(new(0, 0, thickness / 2), Rotations.Exp(new(fromBehind ? 0 : MathF.PI, 0, 0))));

        List<RefinedFrame> refined = Refine(
            Take(60, (i, _) => [Hand(Poking(i))], objects: [plate]),
            live: true,
            new() { ["plate"] = new Solid(thickness > 0 ? Box(new Vector3(side, side, thickness)) : sheet) });

        Assert.All(refined, frame => Assert.InRange(frame.Hands[0].Surface!.Vertices.Max(at => at.Z), -1, MaxDepth));
        Assert.InRange(refined[^1].Hands[0].Surface!.Vertices.Max(at => at.Z), -0.002f, MaxDepth);
    }

    [Fact]
    public void NoDepthGoesUnreportedWhereAFinnedBarIsPressedDeepIntoThePalm()
    {
        // Flesh there gives way by a centimetre, which draws the skin's triangles out and folds them.
        Vector3[] hand = Relaxed(RigidPose.Identity);
        Solid bar = new(TestMeshes.Soup(
            Enumerable.Range(-1, 3).SelectMany(
                fin => TestMeshes.Box(new(0.0015f, 0.008f, 0.02f), new(0.008f * fin, 0, 0)).Triangles())));
        Random random = new(1);
        for (int i = 0; i < 40; i++)
        {
            RigidPose pose = new(
                (hand[1] + hand[5]) / 2 + new Vector3(0, 0, 0.017f) + random.GaussianVector(0.004f), random.Rotation());
            RefinedHand refined = Refine(
                Take(1, (_, _) => [Hand(hand)], objects: [new("bar", pose)]),
                solids: new() { ["bar"] = bar })[0].Hands[0];

            Bvh skin = new(refined.Surface!);
            Assert.All(bar.Samples.Select(sample => pose.Apply(sample.Position)), point => Assert.True(
                skin.Winding(point) < 0.5f || skin.Nearest(point, refined.Penetration + 0.0006f, out _)));
        }
    }

    [Fact]
    public void TheTipOfASmoothConeIsKeptOutOfThePalm()
    {
        const int Sides = 48;
        TriangleMesh cone = new(
            [
                .. Enumerable.Range(0, Sides).Select(i => float.SinCos(i * MathF.Tau / Sides))
                    .Select(round => new Vector3(0.012f * round.Cos, 0.012f * round.Sin, 0.06f)),
                Vector3.Zero,
                new(0, 0, 0.06f),
            ],
            [
                .. Enumerable.Range(0, Sides)
                    .SelectMany(i => new[] { Sides, (i + 1) % Sides, i, Sides + 1, i, (i + 1) % Sides }),
            ]);
        Vector3[] Pressing(int i) =>
            Relaxed(new RigidPose(new(0.005f, -0.06f, i / 2000f - 0.022f), Quaternion.Identity));

        List<RefinedFrame> refined = Refine(
            Take(40, (i, _) => [Hand(Pressing(i))], objects: [new("cone", RigidPose.Identity)]),
            live: true,
            new() { ["cone"] = new Solid(cone) });

        static float TipGap(RefinedFrame frame)
        {
            Bvh skin = new(frame.Hands[0].Surface!);
            skin.Nearest(default, 1, out NearestPoint nearest);
            return skin.Winding(default) > 0.5f ? -nearest.Distance : nearest.Distance;
        }

        Assert.InRange(refined.Min(TipGap), -MaxDepth, MaxDepth);
    }

    [Fact]
    public void ARodAndACornerAreBothKeptOut()
    {
        Vector3[] hand = Relaxed(RigidPose.Identity);
        Vector3 rod = new(0.2f, 0.003f, 0.003f), cube = new(0.03f);
        ObjectPose[] objects =
        [
            new("rod", new RigidPose(hand[10] + new Vector3(0, 0, 0.005f), Quaternion.Identity)),
            new("cube", new RigidPose(
                new Vector3(-0.01f, 0.055f, 0.036f), Rotations.FromAxes(Vector3.UnitX, new Vector3(1, 1, 1)))),
        ];
        Dictionary<string, Solid> solids = new() { ["rod"] = new Solid(Box(rod)), ["cube"] = new Solid(Box(cube)) };
        InputFrame[] frames = Take(8, (_, _) => [Hand(hand)], objects: objects);
        Assert.InRange(PenetrationGauge.Measure(SkinModels.Shipped.Halo, frames[0], solids), 0.003f, 0.02f);

        Assert.All(Refine(frames, solids: solids), frame =>
        {
            TriangleMesh skin = frame.Hands[0].Surface!;
            Assert.InRange(
                Spread(skin).Max(point => DepthInBox(objects[1].Pose.ToLocal(point), cube)), -0.003f, MaxDepth);
            Assert.InRange(
                Spread(skin).Max(point => DepthInBox(objects[0].Pose.ToLocal(point), rod)), -0.003f, MaxDepth);
        });
    }

    [Fact]
    public void HandsPressedTogetherDoNotEnterEachOther()
    {
        // Palm to palm across x = 0, with the fingertips 4 mm over it.
        RigidPose facing = new(default, Rotations.Exp(new Vector3(0, -MathF.PI / 2, 0)));
        float extent = Relaxed(facing).Min(point => point.X);
        Vector3[] Right(int i) =>
            Relaxed(facing with { Position = new Vector3(-extent - 0.004f + 0.003f * Math.Max(0, 8 - i), 0, 0) });
        InputFrame[] frames = Take(12, (i, _) => [Hand(Right(i)), Hand(Mirrored(Right(i)), Side.Left)]);
        Assert.InRange(
            PenetrationGauge.Measure(SkinModels.Shipped.Halo, frames[^1], new Dictionary<string, Solid>()),
            0.003f,
            0.02f);

        RefinedFrame last = Refine(frames)[^1];
        Solid right = new(last.Hands[0].Surface!);
        Assert.InRange(
            last.Hands[1].Surface!.Vertices.Max(vertex => -right.ExactDistance(vertex, out _)), -0.002f, MaxDepth);
        Assert.All(last.Hands, hand => Assert.InRange(hand.Penetration, 0, MaxDepth));
    }

    [Fact]
    public void UnresolvedPenetrationIsReported()
    {
        ObjectPose block = new("block", new RigidPose(new Vector3(0, 0.1f, 0), Quaternion.Identity));
        RefinedHand hand = Refine(
            Take(1, (_, _) => [Hand(Relaxed(RigidPose.Identity))], objects: [block]),
            solids: new() { ["block"] = new Solid(Box(new Vector3(3))) })[0].Hands[0];

        float depth = hand.Surface!.Vertices.Max(vertex => DepthInBox(block.Pose.ToLocal(vertex), new Vector3(3)));
        Assert.Equal(MathF.Max(0, depth), hand.Penetration, 0.05f * MathF.Abs(depth));
        Assert.InRange(SampleHands.MeanDistance(hand.Keypoints, Relaxed(RigidPose.Identity)), 0, 0.1f);
    }

    private static float DepthInBox(Vector3 point, Vector3 size)
    {
        Vector3 inside = size / 2 - Vector3.Abs(point);
        return MathF.Min(inside.X, MathF.Min(inside.Y, inside.Z));
    }

    private static IEnumerable<Vector3> Spread(TriangleMesh mesh) =>
        from face in mesh.Indices.Chunk(3)
        from a in Enumerable.Range(0, 5)
        from b in Enumerable.Range(0, 5 - a)
        select (a * mesh.Vertices[face[0]] + b * mesh.Vertices[face[1]] + (4 - a - b) * mesh.Vertices[face[2]]) / 4;
}
