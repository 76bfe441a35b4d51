using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using static Tracking.Engine.Hands.BoneFrame;

namespace Tracking.Authoring.Retargeting;

/// <summary>An avatar's arm of two bones, at rest in the scaled model's frame, in which +Y is up.</summary>
/// <param name="Side">Which arm it is.</param>
/// <param name="Shoulder">Where the upper arm starts.</param>
/// <param name="Elbow">Where the forearm starts.</param>
/// <param name="Hand">The hand's keypoints.</param>
/// <param name="Forward">The level direction that the avatar faces.</param>
internal sealed record Arm(Side Side, Vector3 Shoulder, Vector3 Elbow, Vector3[] Hand, Vector3 Forward)
{
    public Vector3 Wrist => Hand[0];

    public float Length => Vector3.Distance(Shoulder, Elbow) + Vector3.Distance(Elbow, Wrist);

    /// <summary>Where the wrist works most easily: before the body, with the elbow bent and near the ribs.</summary>
    public Vector3 Ease => Shoulder + Length * (0.58f * Forward - 0.45f * Vector3.UnitY);

    private Vector3 Outward => Vector3.Cross(Forward, Vector3.UnitY) * (Side == Side.Left ? -1 : 1);

    /// <summary>The unit direction from the wrist to the middle knuckle, after the hand's move.</summary>
    public Vector3 Pointing(RigidPose hand) => hand.Rotate(Vector3.Normalize(Hand[9] - Wrist));

    /// <summary>The bones' moves that let the arm hang by the body's side.</summary>
    public (RigidPose UpperArm, RigidPose Forearm) Hang(RigidPose body) => Bend(
        body,
        body.Apply(Shoulder + 0.98f * Length * Vector3.Normalize(0.2f * Outward + 0.1f * Forward - Vector3.UnitY)),
        body.Rotate(-Forward));

    /// <summary>The bones' moves that bring the wrist to the hand, or as near as they can.</summary>
    public (RigidPose UpperArm, RigidPose Forearm) Reach(RigidPose body, RigidPose hand)
    {
        // The elbow hangs down and out, and gives way towards where the wrist would be straight.
        Vector3 wrist = hand.Apply(Wrist);
        Vector3 pole = body.Rotate(0.5f * Outward - 0.4f * Forward - Vector3.UnitY) - 0.6f * Pointing(hand);
        (RigidPose upperArm, RigidPose forearm) = Bend(body, wrist, pole);

        // The forearm takes about half of the hand's twist, so that the skin pinches at neither end. A sine does so
        // with no jump where the twist passes half a turn.
        Vector3 elbow = forearm.Apply(Elbow), along = forearm.Rotate(Vector3.Normalize(Wrist - Elbow));
        Quaternion bend = hand.Rotation * Quaternion.Conjugate(forearm.Rotation);
        float sine = 2 * bend.W * Vector3.Dot(new Vector3(bend.X, bend.Y, bend.Z), along);
        return (upperArm, Move(Elbow, elbow, Rotations.Turn(forearm.Rotation, 0.8f * sine * along)));
    }

    private static RigidPose Move(Vector3 from, Vector3 to, Quaternion rotation) =>
        new(to - Vector3.Transform(from, rotation), rotation);

    /// <summary>The law of cosines, in the plane through the shoulder and the wrist that holds the pole.</summary>
    private (RigidPose UpperArm, RigidPose Forearm) Bend(RigidPose body, Vector3 wrist, Vector3 pole)
    {
        float upper = Vector3.Distance(Shoulder, Elbow), lower = Vector3.Distance(Elbow, Wrist);
        Vector3 shoulder = body.Apply(Shoulder), along = Unit(wrist - shoulder);
        Vector3 hinge = Unit(Vector3.Cross(pole, along));
        float span = MathF.Max(Vector3.Distance(wrist, shoulder), 1e-4f);
        float cosine = Math.Clamp((upper * upper + span * span - lower * lower) / (2 * upper * span), -1, 1);
        float sine = MathF.Sqrt(1 - cosine * cosine);
        Vector3 elbow = shoulder + upper * (cosine * along + sine * Vector3.Cross(along, hinge));
        Vector3 restHinge = RestHinge();
        Quaternion Turn(Vector3 rest, Vector3 posed) => Quaternion.Normalize(
            Rotations.FromAxes(hinge, Unit(posed)) * Quaternion.Conjugate(Rotations.FromAxes(restHinge, rest)));
        return (
            Move(Shoulder, shoulder, Turn(Elbow - Shoulder, elbow - shoulder)),
            Move(Elbow, elbow, Turn(Wrist - Elbow, wrist - elbow)));
    }

    /// <summary>The elbow's axis. A nearly straight arm bends forwards, or up if it points forwards.</summary>
    private Vector3 RestHinge()
    {
        Vector3 upper = Vector3.Normalize(Elbow - Shoulder);
        Vector3[] bendsTowards = [Vector3.Normalize(Wrist - Elbow), Forward, Vector3.UnitY];
        return bendsTowards.Select(direction => Vector3.Cross(upper, direction)).First(axis => !(axis.Length() < 0.5f));
    }
}
