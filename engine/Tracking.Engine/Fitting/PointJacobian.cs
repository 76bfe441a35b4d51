using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Engine.Hands;
using Tracking.Engine.Numerics;

namespace Tracking.Engine.Fitting;

/// <summary>How the unknowns move a point of a hand or of an object.</summary>
internal static class PointJacobian
{
    /// <summary>Adds the columns of a world point that is attached to a segment of the hand.</summary>
    public static Jacobian Point(this Jacobian jacobian, FitFrame frame, int segment, in Vector3 point) => jacobian
        .Shift(frame.Unknown(HandState.Position))
        .Turn(frame.Unknown(HandState.Rotation), point - frame.Hand.Keypoints[0])
        .Joints(frame, segment, point, 1);

    /// <summary>Adds the same point's columns for the joint angles alone.</summary>
    public static Jacobian Joints(this Jacobian jacobian, FitFrame frame, int segment, in Vector3 point, float gain)
    {
        (int first, int end) = PosedHand.AnglesMoving(segment);
        for (int angle = first; angle < end; angle++)
        {
            jacobian.Column(frame.Unknown(HandState.Angles + angle), gain * frame.Hand.Derivative(angle, point));
        }

        return jacobian;
    }

    /// <summary>Adds the columns of a point that is attached to an object, in the world as one hand sees it.</summary>
    public static Jacobian Point(this Jacobian jacobian, ObjectFrame item, Side side, in Vector3 point, float gain)
    {
        Vector3 gains = Mirror.For(side, new Vector3(gain)), lever = Mirror.For(side, point) - item.Pose.Position;
        return jacobian
            .Block(
                item.Unknown(ObjectFrame.Position), gains * Vector3.UnitX, gains * Vector3.UnitY, gains * Vector3.UnitZ)
            .Block(
                item.Unknown(ObjectFrame.Rotation),
                gains * Vector3.Cross(Vector3.UnitX, lever),
                gains * Vector3.Cross(Vector3.UnitY, lever),
                gains * Vector3.Cross(Vector3.UnitZ, lever));
    }

    /// <summary>Adds the columns of a hand's point, less those of the object's point at the same place.</summary>
    public static Jacobian Relative(
        this Jacobian jacobian, FitFrame frame, int segment, in Vector3 point, ObjectFrame item) =>
        jacobian.Point(frame, segment, point).Point(item, frame.Side, point, -1);
}
