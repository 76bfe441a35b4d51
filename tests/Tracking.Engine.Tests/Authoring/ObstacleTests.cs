using System.Numerics;
using Tracking.Authoring;
using Tracking.Authoring.KeyPoses;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Tests.Geometry;
using Tracking.Formats.KeyPoses;
using Tracking.Formats.Meshes;

namespace Tracking.Engine.Tests.Authoring;

/// <summary>Key poses about a box, whose exact distances judge the published skins.</summary>
public sealed class ObstacleTests
{
    private static readonly Vector3 Half = new(0.06f, 0.05f, 0.04f);
    private static readonly Dictionary<string, ObjectMesh> Meshes = new() { ["box"] = TestMeshes.Box(Half).Prepare() };

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void AHandGoesRoundABoxThatIsInItsWay(bool left)
    {
        static HandPose At(float z) => HandPose.Relaxed with { Wrist = new(new(0.01f, -0.1f, z), Quaternion.Identity) };
        (RefinedHand[] hands, KeyFault[] faults) = Animate(left ? Side.Left : Side.Right, At(-0.2f), At(0.15f));

        Assert.Empty(faults);
        Assert.InRange(hands.Min(Gap), -0.001f, 0.02f);
        Assert.InRange(MathF.Abs(hands[^1].Keypoints[0].Z - 0.15f), 0, 0.001f);

        // The straight way peaks at 17.5 mm a frame.
        Assert.InRange(FastestMove(hands), 0, 0.025f);
    }

    [Fact]
    public void AFistStopsOnTheBoxAndItsKeyIsNamed()
    {
        HandPose flat = new() { Wrist = new(new(0, -0.13f, -0.065f), Quaternion.Identity) }, fist = flat;
        for (int i = Anatomy.FirstAngle(1); i < Anatomy.Angles; i++)
        {
            fist.Angles[i] = Anatomy.Axes[i].IsFlexion ? 1.3f : 0;
        }

        flat.Angles[0] = fist.Angles[0] = -0.6f;
        (RefinedHand[] hands, KeyFault[] faults) = Animate(Side.Right, flat, fist);

        Assert.Equal([(1, KeyFaultKind.Miss)], faults.Select(fault => (fault.Key, fault.Kind)));
        Assert.InRange(hands.Min(Gap), -0.001f, 0.002f);
        Assert.InRange(Gap(hands[^1]), -0.001f, 0.002f);
        Assert.InRange(FastestMove(hands), 0, 0.005f);
    }

    private static float Gap(RefinedHand hand) =>
        hand.Surface!.Vertices.Min(vertex => TestMeshes.BoxDistance(Half, vertex));

    private static float FastestMove(RefinedHand[] hands) =>
        hands.Zip(hands.Skip(1), (a, b) => a.Keypoints.Zip(b.Keypoints, Vector3.Distance).Max()).Max();

    private static (RefinedHand[] Hands, KeyFault[] Faults) Animate(Side side, params HandPose[] poses)
    {
        Performance keys = new(
            new Dictionary<Side, HandShape> { [side] = HandShape.Default },
            [
                .. poses.Select((pose, i) =>
                    new PosedFrame(i, new[] { (side, pose) }.ToDictionary(), [new("box", RigidPose.Identity)])),
            ]);
        Performance motion = new Animator(Meshes).Animate(KeyClearance.Apply(keys, Meshes), 30);
        AnimationCheck check = new(keys, motion, 30);
        return ([.. motion.Publish(Meshes, surface: true).Select(frame => check.Watch(frame).Hands[0])],
            [.. check.Faults]);
    }
}
