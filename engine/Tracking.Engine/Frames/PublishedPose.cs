using System.Collections.Immutable;
using System.Numerics;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;

namespace Tracking.Engine.Frames;

/// <summary>Gives a solved pose in users' terms: OpenXR's joint axes, and biomechanists' angles.</summary>
internal static class PublishedPose
{
    // A segment has +Y along its bone and +Z out of its pad. OpenXR has -Z along the bone and +Y out of the back.
    private static readonly Quaternion OpenXrAxes = new(0, MathF.Sqrt(0.5f), -MathF.Sqrt(0.5f), 0);

    public static ImmutableArray<string> AngleNames { get; } = [.. Anatomy.Axes.ToArray().Select(NameOf)];

    /// <summary>Sets a hand's rotations, angles and skeleton.</summary>
    /// <param name="hand">The hand to publish.</param>
    /// <param name="posed">As it was solved, and so mirrored if the hand is a left one.</param>
    /// <param name="pose">The pose that it is in.</param>
    public static void Set(RefinedHand hand, PosedHand posed, in HandPose pose)
    {
        var rotations = new Quaternion[Anatomy.Keypoints];
        var skeleton = new Vector3[Anatomy.Keypoints];
        for (int segment = 0; segment < Anatomy.Segments; segment++)
        {
            RigidPose frame = Mirror.For(hand.Side, posed.Segments[segment]);
            int joint = Anatomy.JointOf(segment);
            rotations[joint] = Quaternion.Normalize(frame.Rotation * OpenXrAxes);
            if (segment > 0)
            {
                // A tip keeps this rotation. Any other joint gets its own segment's next.
                rotations[joint + 1] = rotations[joint];
                skeleton[joint + 1] = new(0, 0, -Vector3.Distance(posed.Keypoints[joint], posed.Keypoints[joint + 1]));
            }
        }

        foreach (int joint in Anatomy.PalmKeypoints[1..])
        {
            Vector3 offset = Mirror.For(hand.Side, posed.Keypoints[joint] - posed.Keypoints[0]);
            skeleton[joint] = Vector3.Transform(offset, Quaternion.Conjugate(rotations[0]));
        }

        var angles = new float[Anatomy.Angles];
        for (int i = 0; i < angles.Length; i++)
        {
            angles[i] = SignOf(Anatomy.Axes[i]) * pose.Angles[i];
        }

        (hand.Rotations, hand.Angles, hand.Skeleton) = (rotations, angles, skeleton);
    }

    /// <summary>
    /// The solver's abduction is towards the little finger for every digit. A biomechanist's is away from the middle
    /// finger, whose own is towards the thumb.
    /// </summary>
    private static int SignOf(JointAxis axis) =>
        axis.IsFlexion || Anatomy.DigitOf(axis.Segment) > (int)HandPart.Middle ? 1 : -1;

    private static string NameOf(JointAxis axis)
    {
        string[] digits = ["thumb", "index", "middle", "ring", "little"];
        int digit = Anatomy.DigitOf(axis.Segment);
        string[] joints = digit == 0 ? ["cmc", "mcp", "ip"] : ["mcp", "pip", "dip"];
        return $"{digits[digit]}_{joints[(axis.Segment - 1) % 3]}_{(axis.IsFlexion ? "flexion" : "abduction")}";
    }
}
