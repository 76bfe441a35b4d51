using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Formats.Meshes;
using Tracking.Training.Loop;

namespace Tracking.Engine.Tests;

/// <summary>
/// A hand that comes to a block, pinches it, carries it on a curve, puts it down and leaves, all in closed form.
/// </summary>
internal static class Holding
{
    public const string Id = "block";
    public const int Touches = 25, Lifts = 40, Lands = 100, Leaves = 120, Frames = 150;

    private static readonly Vector3[] Pinch = Scenes.Relaxed(RigidPose.Identity);
    private static readonly Vector3 Across = Pinch[8] - Pinch[4];

    /// <summary>In the hand's frame: between the tips of the thumb and the index finger.</summary>
    private static readonly RigidPose InHand = new(
        (Pinch[4] + Pinch[8]) / 2 + new Vector3(0, 0, 0.012f), Rotations.FromAxes(Vector3.UnitX, Across));

    public static Vector3 Size { get; } = new(0.04f, Across.Length() - 0.008f, 0.03f);

    public static Dictionary<string, ObjectMesh> Meshes { get; } = new() { [Id] = Scenes.Box(Size).Prepare() };

    public static RigidPose Block(int frame) => Carried(frame) * InHand;

    public static Vector3[] Hand(int frame)
    {
        float away = Ease(Touches - frame, Touches) + Ease(frame - Leaves, Frames - Leaves);
        return Scenes.Relaxed(Carried(frame) * RigidPose.Identity with { Position = new Vector3(0, 0, -0.15f * away) });
    }

    /// <summary>
    /// The take, with noise of a deviation on keypoints and positions, and a fault on the block's poses.
    /// </summary>
    public static InputFrame[] Take(
        float noise = 0, Func<int, RigidPose, RigidPose?>? fault = null, Side side = Side.Right)
    {
        Random random = new(1);
        RigidPose Noisy(RigidPose pose) => new(
            pose.Position + random.GaussianVector(noise),
            Rotations.Turn(pose.Rotation, random.GaussianVector(8 * noise)));
        return
        [
            .. from i in Enumerable.Range(0, Frames)
               let seen = fault is null ? Noisy(Block(i)) : fault(i, Noisy(Block(i)))
               let hand = Scenes.Jittered(Hand(i), random, noise).Select(point => Mirror.For(side, point))
               select new InputFrame(
                   i / 30.0, [Scenes.Hand(hand, side)], seen is { } pose ? [new(Id, Mirror.For(side, pose))] : []),
        ];
    }

    public static List<RefinedFrame> Refine(IEnumerable<InputFrame> frames, int? lookAhead) =>
        Refiners.Start(new RefinerOptions { LookAhead = lookAhead }, Meshes).Finish(frames);

    /// <summary>How far a corner of the published block is from the truth.</summary>
    public static float BlockError(RefinedFrame frame) => Vector3.Distance(
        Mirror.For(frame.Hands[0].Side, Assert.Single(frame.Objects).Pose).Apply(Size / 2),
        Block((int)frame.Index).Apply(Size / 2));

    public static float HandError(RefinedFrame frame) => SampleHands.MeanDistance(
        [.. frame.Hands[0].Keypoints.Select(point => Mirror.For(frame.Hands[0].Side, point))], Hand((int)frame.Index));

    private static RigidPose Carried(int frame)
    {
        float share = Ease(frame - Lifts, Lands - Lifts);
        return new RigidPose(
            new Vector3(0.2f + 0.3f * share, 0.15f * MathF.Sin(MathF.PI * share), 0.5f),
            Rotations.Exp(new Vector3(0.2f, 0.9f * share, 0.4f * share)));
    }

    private static float Ease(int frame, int frames) =>
        (1 - MathF.Cos(MathF.PI * Math.Clamp((float)frame / frames, 0, 1))) / 2;
}
