using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Tracking.Engine.Geometry;

namespace Tracking.Engine.Hands;

/// <summary>
/// Forward kinematics: where a shape in a pose puts its keypoints, segments and joint axes, in the world.
/// </summary>
internal sealed class PosedHand
{
    private static readonly (int First, int End)[] MovingAngles =
    [
        (0, 0),
        .. from segment in Enumerable.Range(1, Anatomy.Segments - 1)
           let end = Anatomy.Axes.ToArray().Count(axis => axis.Segment <= segment)
           select (Anatomy.FirstAngle(Anatomy.DigitOf(segment)), end),
    ];

    public PosedHand()
    {
    }

    public PosedHand(HandShape shape, in HandPose pose) => Update(shape, pose);

    public Vector3[] Keypoints { get; } = new Vector3[Anatomy.Keypoints];

    /// <summary>Each segment's frame: the origin at its joint, +Y along its bone, +Z on the side of its pad.</summary>
    public RigidPose[] Segments { get; } = new RigidPose[Anatomy.Segments];

    /// <summary>The unit axis of each angle.</summary>
    public Vector3[] Axes { get; } = new Vector3[Anatomy.Angles];

    public void Update(HandShape shape, in HandPose pose)
    {
        Segments[0] = pose.Wrist;
        Keypoints[0] = pose.Wrist.Position;
        Span<float> sines = stackalloc float[Anatomy.Angles], cosines = stackalloc float[Anatomy.Angles];
        TensorPrimitives.Multiply(pose.Angles, 0.5f, sines);
        TensorPrimitives.SinCos(sines, sines, cosines);
        int angle = 0;
        RigidPose frame = default;
        for (int segment = 1; segment < Anatomy.Segments; segment++)
        {
            if (segment % 3 == 1)
            {
                frame = pose.Wrist * shape.BaseFrame(Anatomy.DigitOf(segment));
            }
            else
            {
                frame = frame with { Rotation = frame.Rotation * shape.Tilt(segment) };
            }

            for (; angle < Anatomy.Angles && Anatomy.Axes[angle].Segment == segment; angle++)
            {
                Vector3 axis = Anatomy.Axes[angle].IsFlexion ? Vector3.UnitX : Vector3.UnitZ;
                Axes[angle] = frame.Rotate(axis);
                frame = frame with { Rotation = frame.Rotation * new Quaternion(sines[angle] * axis, cosines[angle]) };
            }

            Segments[segment] = frame;
            int joint = Anatomy.JointOf(segment);
            Keypoints[joint] = frame.Position;
            Keypoints[joint + 1] = frame.Apply(shape.Lengths[segment - 1] * Vector3.UnitY);
            frame = frame with { Position = Keypoints[joint + 1] };
        }
    }

    /// <summary>The greatest distance of a keypoint from its counterpart.</summary>
    public float FurthestFrom(ReadOnlySpan<Vector3> keypoints)
    {
        float furthest = 0;
        for (int k = 0; k < Anatomy.Keypoints; k++)
        {
            furthest = MathF.Max(furthest, Vector3.Distance(Keypoints[k], keypoints[k]));
        }

        return furthest;
    }

    /// <summary>
    /// The unit direction out of the back of the hand at a keypoint, between the bones that meet there.
    /// </summary>
    public Vector3 Dorsal(int keypoint)
    {
        int before = Anatomy.SegmentOf(keypoint), after = keypoint % 4 == 0 ? before : Anatomy.SegmentOf(keypoint + 1);
        return -Vector3.Normalize(
            Segments[before].Rotate(Vector3.UnitZ) + 1.001f * Segments[after].Rotate(Vector3.UnitZ));
    }

    /// <summary>The angles that move a segment. None moves the palm.</summary>
    public static (int First, int End) AnglesMoving(int segment) => MovingAngles[segment];

    /// <summary>The velocity of a world point that an angle moves, in metres a radian.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector3 Derivative(int angle, Vector3 point) =>
        Vector3.Cross(Axes[angle], point - Segments[Anatomy.Axes[angle].Segment].Position);
}
