using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Formats.KeyPoses;

namespace Tracking.Authoring.Transfer;

/// <summary>The surface on which an object rests in a take.</summary>
/// <param name="Rest">The object's pose as it rests.</param>
/// <param name="Plane">In its mesh's frame. The normal points up.</param>
internal readonly record struct Support(RigidPose Rest, Plane Plane)
{
    // An object rests if it stays within so many metres and radians for so many seconds.
    private const float StillDistance = 0.004f, StillAngle = 0.05f, StillSeconds = 0.15f;

    // Metres from the object's box. A hand that is further cannot hold it.
    private const float HoldingDistance = 0.02f;

    /// <summary>The plane in the frame of the object once that has moved to a pose, mirrored for a left hand.</summary>
    public Plane SeenFrom(RigidPose pose, Side side)
    {
        Plane plane = Plane.Transform(Plane, (pose.Inverse() * Rest).ToMatrix());
        return plane with { Normal = Mirror.For(side, plane.Normal) };
    }

    /// <summary>Null if the object never rests.</summary>
    /// <param name="take">The take.</param>
    /// <param name="id">The object.</param>
    /// <param name="solid">Its mesh.</param>
    /// <param name="balance">Of that mesh.</param>
    /// <param name="ups">The up direction of the take, if it is known, and that of the mesh.</param>
    public static Support? Find(
        Performance take, string id, Solid solid, Balance balance, (Vector3? Take, Vector3 Mesh) ups)
    {
        (double Time, RigidPose Pose, Vector3[] Hands)[] frames =
        [
            .. from frame in take.Frames
               let pose = frame.PoseOf(id)
               where pose is not null
               select (frame.Time, pose.Value, Keypoints(take, frame).ToArray()),
        ];
        bool IsStill(int i) => frames.Skip(i + 1)
            .TakeWhile((frame, n) => n == 0 || frame.Time < frames[i].Time + StillSeconds)
            .All(frame => Vector3.Distance(frame.Pose.Position, frames[i].Pose.Position) < StillDistance
                && Rotations.Between(frame.Pose.Rotation, frames[i].Pose.Rotation).Length() < StillAngle);
        bool IsFree(int i) =>
            frames[i].Hands.All(point => solid.Bounds.Distance(frames[i].Pose.ToLocal(point)) > HoldingDistance);

        // An object that is still in a hand may be in the air, so a time when it is free is better.
        int[] still = [.. Enumerable.Range(0, Math.Max(1, frames.Length - 1)).Where(IsStill)];
        if (still.Length == 0)
        {
            return null;
        }

        RigidPose rest = frames[still.FirstOrDefault(IsFree, still[0])].Pose;
        Vector3 up = ups.Take is { } known
            ? rest.Inverse().Rotate(known)
            : WayUp.Infer(
                balance,
                ups.Mesh,
                rest.Inverse().Rotation,
                [.. frames.Select(frame => rest.ToLocal(frame.Pose.Apply(balance.Centre)) - balance.Centre)],
                [.. frames.Select(frame => Array.ConvertAll(frame.Hands, rest.ToLocal))],
                solid.Bounds);
        return new Support(rest, balance.SupportFor(up));
    }

    /// <summary>Those of a frame's hands, in the world.</summary>
    public static IEnumerable<Vector3> Keypoints(Performance take, PosedFrame frame) =>
        from hand in frame.Hands
        from point in new PosedHand(take.Shapes[hand.Key], hand.Value).Keypoints
        select Mirror.For(hand.Key, point);
}
