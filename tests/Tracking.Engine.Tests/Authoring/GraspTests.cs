using System.Numerics;
using TorchSharp;
using Tracking.Authoring;
using Tracking.Authoring.Grasps;
using Tracking.Authoring.Transfer;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Inference;
using Tracking.Engine.Objects;
using Tracking.Engine.Skins;
using Tracking.Engine.Skins.Halo;
using Tracking.Engine.Tests.Geometry;
using Tracking.Formats.KeyPoses;
using Tracking.Formats.Meshes;
using Tracking.Torch.Grasps;
using Tracking.Torch.Runtime;

namespace Tracking.Engine.Tests.Authoring;

/// <summary>The objects are boxes, whose exact distances judge the published skins.</summary>
public sealed class GraspTests
{
    private static readonly Vector3 Half = new(0.07f, 0.04f, 0.022f);
    private static readonly RigidPose Askew = new(new(0.3f, -0.1f, 0.2f), Rotations.Exp(new(0.5f, -1.1f, 0.8f)));

    private static HaloSkin Skin => SkinModels.Shipped.Halo;

    [Fact]
    public void TheTightBoxOfASquareSectionFollowsItsSides()
    {
        TightBox box = TightBox.Of(AskewBox(new(0.03f, 0.08f, 0.03f)).Mesh);
        Assert.InRange(Vector3.Distance(box.Half, new(0.08f, 0.03f, 0.03f)), 0, 0.002f);
        Assert.InRange(Vector3.Distance(box.Pose.Position, Askew.Position), 0, 0.001f);
        Assert.InRange(
            MathF.Abs(Vector3.Dot(box.Pose.Rotate(Vector3.UnitX), Askew.Rotate(Vector3.UnitY))), 0.999f, 1.001f);
    }

    [Fact]
    public void TheInterpenetrationLossIsNearTheSharedVolumeAndPushesOut()
    {
        static float Wall(Vector3 point) => 0.03f - point.Z;
        Vector3[] hand = Scenes.Relaxed(RigidPose.Identity);
        float volume = 1e6f * Skin.Model.VolumeOf(new CanonicalHand(hand)).IntersectionVolume(point => Wall(point) < 0);
        using Interpenetration overlap = new(WeightFile.Shipped(HaloModel.ModelName));
        using var scope = torch.NewDisposeScope();
        torch.Tensor hands = Tensors.Of([.. hand, .. hand]).view(2, -1, 3).requires_grad_();
        torch.Tensor loss = overlap.Loss(hands, [Wall, _ => 1]);
        loss.backward();

        Assert.InRange(2 * loss.ToSingle() / volume, 0.75f, 1.15f);
        Vector3[] slopes = hands.grad!.sum(1).ToPoints();
        Assert.InRange(Vector3.Normalize(slopes[0]).Z, 0.8f, 1);
        Assert.Equal(Vector3.Zero, slopes[1]);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void GraspsPinchABoxBetweenOppositeFacesAndStayOutOfIt(bool left)
    {
        Side side = left ? Side.Left : Side.Right;
        Solid box = AskewBox(Half);
        RefinedFrame[] grasps = [.. Grasps(box, side, 6).Publish(Skin, Named(box), surface: true)];

        Assert.Equal(6, grasps.Length);
        Assert.All(grasps, grasp => AssertHolds(grasp, side, Half));
        Assert.InRange(
            grasps.Max(a => Vector3.Distance(a.Hands[0].Keypoints[0], grasps[0].Hands[0].Keypoints[0])), 0.1f, 1);
    }

    [Fact]
    public void MostSamplesAreSoundAndTranslationLessensTheirOverlap()
    {
        using GraspGenerator generator = new(new GraspWeights());
        GraspDraft[] drafts = [.. generator.Drafts(AskewBox(Half), Side.Right, seed: 2).Take(10)];
        static float Sunk(Vector3[] hand) => Skin.MeshOf(hand).Vertices
            .Sum(vertex => MathF.Max(0, -TestMeshes.BoxDistance(Half, Askew.ToLocal(vertex))));

        Assert.InRange(drafts.Count(draft => draft.IsSound), 6, 10);

        // Counted, not summed: the odd sample lies wholly inside, where the loss has no gradient.
        Assert.InRange(drafts.Count(draft => Sunk(draft.Translated) < Sunk(draft.Decoded) / 2), 5, 10);
    }

    [Fact]
    public void AHandThatLiesOnAWallDoesNotHoldIt()
    {
        Vector3[] hand = Scenes.Relaxed(RigidPose.Identity);
        Solid wall = new(TestMeshes.Box(new Vector3(0.3f), new(0, 0, 0.32f)));
        Assert.False(Opposition.Holds(Skin, hand, new PlacedSolid("wall", wall, RigidPose.Identity, Side.Right)));
    }

    [Theory]
    [InlineData(false, 1.25f)]
    [InlineData(true, 0.75f)]
    public void ATransferredGraspOpensOrClosesOnTheNewObjectAndRidesWithIt(bool left, float size)
    {
        Side side = left ? Side.Left : Side.Right;
        Solid source = new(TestMeshes.Box(Half)), target = AskewBox(size * Half);
        using GraspGenerator generator = new(new GraspWeights());
        HandPose held = generator.Drafts(source, side, seed: 1).First(draft => draft.IsSound).Closed;
        PosedFrame Carried(int i)
        {
            RigidPose pose = new(new(0.01f * i, 0, 0), Rotations.Exp(new(0, 0.05f * i, 0.02f * i)));
            HandPose hand = held;
            hand.Wrist = Mirror.For(side, pose) * hand.Wrist;
            return new PosedFrame(i / 30.0, new[] { (side, hand) }.ToDictionary(), [new("box", pose)]);
        }

        GraspTransfer transfer =
            new("box", source.Mesh.Prepare(), target.Mesh.Prepare()) { Placing = TransferPlacing.AnyWayUp };
        Performance take = new(
            new Dictionary<Side, HandShape> { [side] = HandShape.Default },
            [.. Enumerable.Range(0, 8).Select(Carried)]);
        RefinedFrame[] moved = [.. transfer.Apply(take).Publish(Skin, Named(target), surface: true)];

        Vector3 Thumb(RefinedFrame frame) => frame.Objects[0].Pose.ToLocal(frame.Hands[0].Keypoints[4]);
        Assert.Equal(8, moved.Length);
        Assert.All(moved, frame => AssertHolds(frame, side, size * Half));
        Assert.All(moved, frame => Assert.InRange(Vector3.Distance(Thumb(frame), Thumb(moved[0])), 0, 0.002f));
    }

    private static Dictionary<string, Solid> Named(Solid box) => new() { ["box"] = box };

    private static Solid AskewBox(Vector3 half) =>
        new(TestMeshes.Box(half) with { Vertices = Array.ConvertAll(TestMeshes.Box(half).Vertices, Askew.Apply) });

    private static Performance Grasps(Solid box, Side side, int count)
    {
        using GraspGenerator generator = new(new GraspWeights());
        return generator.Generate("box", box.Mesh.Prepare(), side, count, seed: 1, new GraspRequest()).Grasps;
    }

    private static void AssertHolds(RefinedFrame frame, Side side, Vector3 half)
    {
        RefinedHand hand = Assert.Single(frame.Hands);
        Vector3[] skin = Array.ConvertAll(hand.Surface!.Vertices, (frame.Objects[0].Pose * Askew).ToLocal);
        Vector3[] touching = [.. skin.Where(vertex => TestMeshes.BoxDistance(half, vertex) < 0.002f)];
        Assert.Equal(side, hand.Side);
        Assert.InRange(skin.Min(vertex => TestMeshes.BoxDistance(half, vertex)), -0.001f, 0.002f);
        Assert.Contains(Enumerable.Range(0, 3), axis =>
            touching.Max(vertex => vertex[axis]) - touching.Min(vertex => vertex[axis]) > 2 * half[axis] - 0.003f);
    }
}
