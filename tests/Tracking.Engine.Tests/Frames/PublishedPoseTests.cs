using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Formats.Joints;
using static Tracking.Engine.Tests.Refiners;
using static Tracking.Engine.Tests.Scenes;

namespace Tracking.Engine.Tests.Frames;

public class PublishedPoseTests
{
    private static readonly RefinerOptions Plain = new() { UseToch = false, UseTravelNet = false };

    [Theory]
    [InlineData(Side.Right)]
    [InlineData(Side.Left)]
    public void ForwardKinematicsGivesTheKeypoints(Side side)
    {
        foreach (RefinedHand hand in Wave(side, Plain).Select(frame => frame.Hands[0]))
        {
            Vector3[] points = [hand.Keypoints[0], .. new Vector3[20]];
            for (int k = 1; k < points.Length; k++)
            {
                int parent = k % 4 == 1 ? 0 : k - 1;
                points[k] = points[parent] + Vector3.Transform(hand.Skeleton![k], hand.Rotations![parent]);
                Assert.InRange(Vector3.Distance(points[k], hand.Keypoints[k]), 0, 1e-6);
            }
        }
    }

    /// <summary>The formula of docs/pose.md: without its angles, a joint's rotation is the same in any pose.</summary>
    [Theory]
    [InlineData(Side.Right, 1)]
    [InlineData(Side.Left, -1)]
    public void TheAnglesGiveTheRotations(Side side, int sign)
    {
        Random random = new(1);
        HandPose bent = default;
        for (int i = 0; i < Anatomy.Angles; i++)
        {
            bent.Angles[i] = random.NextSingle() - 0.3f;
        }

        (RefinedHand hand, RefinedHand flat) = (Published(side, bent), Published(side, default));
        for (int k = 1; k < 21; k++)
        {
            int parent = k % 4 == 1 ? 0 : k - 1;
            float Angle(string kind) => RefinedHand.AngleNames.IndexOf($"{JointNames.Of(k)}_{kind}") is >= 0 and var i
                ? hand.Angles![i]
                : 0;
            Quaternion zero = Quaternion.Conjugate(flat.Rotations![parent]) * flat.Rotations[k];
            Quaternion expected = hand.Rotations![parent] * zero
                * Quaternion.CreateFromAxisAngle(Vector3.UnitX, -Angle("flexion"))
                * Quaternion.CreateFromAxisAngle(Vector3.UnitY, (k <= 12 ? sign : -sign) * Angle("abduction"));
            Assert.InRange(Rotations.Between(expected, hand.Rotations[k]).Length(), 0, 1e-4);
        }
    }

    /// <summary>OpenXR's figure: palms down and fingers ahead is no rotation, and the thumbs are inside.</summary>
    [Theory]
    [InlineData(Side.Right, -1)]
    [InlineData(Side.Left, 1)]
    public void AxesAreOpenXrs(Side side, int thumbSide)
    {
        RefinedHand hand = Published(side, HandPose.Relaxed);

        Assert.True(thumbSide * InWristFrame(hand, 4).X > 0.02f);
        Assert.True(InWristFrame(hand, 9) is { Z: < -0.09f, X: > -1e-3f and < 1e-3f });
        for (int k = 1; k < 21; k++)
        {
            (int from, int to) = k % 4 == 0 ? (k - 1, k) : (k, k + 1);
            Vector3 bone = Vector3.Normalize(hand.Keypoints[to] - hand.Keypoints[from]);
            Assert.InRange(Vector3.Distance(bone, Vector3.Transform(-Vector3.UnitZ, hand.Rotations![k])), 0, 1e-4);
        }

        // Relaxed digits curl away from their backs.
        Assert.All([2, 6, 10, 14, 18], k => Assert.True(
            Vector3.Dot(hand.Keypoints[k + 2] - hand.Keypoints[k], Vector3.Transform(Vector3.UnitY, hand.Rotations![k]))
            < -0.003f));
    }

    [Theory]
    [InlineData(Side.Right)]
    [InlineData(Side.Left)]
    public void EachAngleMovesItsFingertipAsItsNameSays(Side side)
    {
        HandPose flat = new() { Wrist = RigidPose.Identity };
        RefinedHand before = Published(side, flat);
        foreach ((int i, string name) in RefinedHand.AngleNames.Index())
        {
            HandPose pose = flat;
            pose.Angles[i] = 0.1f;
            RefinedHand after = Published(side, pose);
            string[] words = name.Split('_');
            int tip = 4 + 4 * (int)Enum.Parse<HandPart>(words[0], ignoreCase: true);
            int joint = tip - 3 + (tip == 4 ? ["cmc", "mcp", "ip"] : new List<string> { "mcp", "pip", "dip" })
                .IndexOf(words[1]);
            Vector3 move = (after.Keypoints[tip] - before.Keypoints[tip]) / after.Angles![i];
            Vector3 expected = words[2] == "flexion" ? Vector3.Transform(-Vector3.UnitY, before.Rotations![joint])
                : tip == 12 ? before.Keypoints[5] - before.Keypoints[9]
                : before.Keypoints[tip] - before.Keypoints[12];

            Assert.True(Vector3.Dot(Vector3.Normalize(move), Vector3.Normalize(expected)) > 0.5f, name);
            Assert.Equal(
                Vector3.Distance(before.Keypoints[tip], before.Keypoints[joint]), move.Length(), tolerance: 1e-3f);
        }
    }

    [Fact]
    public void OmittedFieldsAreNullAndTheOthersAreTheSame()
    {
        RefinedHand whole = Wave(Side.Right, Plain)[^1].Hands[0];
        RefinedHand part = Wave(Side.Right, Plain with { Omit = HandFields.Rotations | HandFields.Uncertainty })[^1]
            .Hands[0];

        Assert.Null(part.Rotations);
        Assert.Null(part.Uncertainty);
        Assert.Equal(whole.Angles!, part.Angles!);
        Assert.Equal(whole.Skeleton!, part.Skeleton!);
        Assert.Equal(whole.Keypoints, part.Keypoints);
    }

    [Fact]
    public void AFrameThatIsReadIntoKeepsItsArraysAndSharesNone()
    {
        RefinedHand hand = Published(Side.Left, HandPose.Relaxed);
        (hand.Uncertainty, hand.Predicted) = ([.. hand.Angles!], [.. hand.Keypoints]);
        RefinedFrame from = new(3, 0.1, [hand], [new("mug", default, Quaternion.Identity) { Inferred = true }])
        {
            Events = [new(GraspEventKind.Release, Side.Left, "mug")],
            Input = new(0.1, []),
        };
        RefinedFrame into = new();
        static object?[] Arrays(RefinedHand hand) =>
            [hand.Rotations, hand.Angles, hand.Skeleton, hand.Uncertainty, hand.Predicted];

        into.Fill(from, from.Input);
        object?[] first = Arrays(into.Hands[0]);
        into.Fill(new(4, 0.2, [new(Side.Left, hand.Keypoints)], []), from.Input);
        Assert.All(Arrays(into.Hands[0]), Assert.Null);
        Assert.Empty(into.Events);
        into.Fill(from, from.Input);

        Assert.Equal(Everything(from), Everything(into));
        Assert.Equal(first, Arrays(into.Hands[0]), ReferenceEqualityComparer.Instance);
        Assert.Empty(first.Intersect(Arrays(hand), ReferenceEqualityComparer.Instance));
    }

    [Fact]
    public void OptionsOutOfRangeAreNamed()
    {
        Assert.Null((Plain with { Predict = 0.1, ObjectAccuracy = 0 }).Check());
        Assert.All([-0.01, 0.11, double.NaN], s => Assert.StartsWith("predict:", (Plain with { Predict = s }).Check()));
        Assert.All(
            [-0.01f, 5, float.NaN],
            metres => Assert.StartsWith("objectAccuracy:", (Plain with { ObjectAccuracy = metres }).Check()));
        Assert.StartsWith("omit:", (Plain with { Omit = (HandFields)16 }).Check());
    }

    private static List<RefinedFrame> Wave(Side side, RefinerOptions options)
    {
        using Refiner refiner = new(options);
        return refiner.Finish(Take(12, (_, t) => [Hand(side == Side.Left ? Mirrored(Waving(t)) : Waving(t), side)]));
    }

    private static RefinedHand Published(Side side, HandPose pose)
    {
        pose.Wrist = new RigidPose(new Vector3(0.3f, -0.1f, 0.7f), Rotations.Exp(new Vector3(0.4f, -1.1f, 0.7f)));
        PosedHand posed = new(HandShape.Default, pose);
        RefinedHand hand = new(side, side == Side.Left ? Mirrored(posed.Keypoints) : posed.Keypoints);
        PublishedPose.Set(hand, posed, pose);
        return hand;
    }

    private static Vector3 InWristFrame(RefinedHand hand, int keypoint) =>
        Vector3.Transform(hand.Keypoints[keypoint] - hand.Keypoints[0], Quaternion.Conjugate(hand.Rotations![0]));
}
