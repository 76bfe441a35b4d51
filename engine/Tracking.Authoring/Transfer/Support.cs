using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Formats.KeyPoses;

namespace Tracking.Authoring.Transfer;

/// <summary>
/// The surface on which an object rests in a take. A take need not say where up is, so of the ways in which the object
/// can balance, the one is chosen that it is lifted from, and that leaves the hands above the surface.
/// </summary>
/// <param name="Rest">The object's pose as it rests.</param>
/// <param name="Plane">In its mesh's frame. The normal points up.</param>
internal readonly record struct Support(RigidPose Rest, Plane Plane)
{
    // An object rests if it stays within so many metres and radians for so many seconds.
    private const float StillDistance = 0.004f, StillAngle = 0.05f, StillSeconds = 0.15f;

    // Metres from the object's box: a hand that is further cannot hold it, and one that is nearer is over its support.
    private const float HoldingDistance = 0.02f, SupportRadius = 0.12f;

    // Metres. A smaller move says nothing of the lift's direction.
    private const float MinLift = 0.02f;

    // The costs of a way up. A lift 60 degrees off it costs 0.5, and so do keypoints 2.5 mm under the support
    // on average. The deepest alone would not do, since a tracker may sink a fingertip.
    private const float CostPerDepth = 200, LyingCost = 0.35f, UpsideDownCost = 0.1f;

    private const int Starts = 30;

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
        Vector3[] moves =
        [
            .. frames.Select(frame => rest.ToLocal(frame.Pose.Apply(balance.Centre)) - balance.Centre)
                .Where(move => move.Length() > MinLift),
        ];
        Vector3 lift = moves.Aggregate(Vector3.Zero, (sum, move) => sum + Vector3.Normalize(move) / moves.Length);
        Vector3[] near =
        [
            .. frames.SelectMany(frame => frame.Hands).Select(rest.ToLocal)
                .Where(point => solid.Bounds.Distance(point) < SupportRadius),
        ];
        float Cost(Plane plane) => -Vector3.Dot(plane.Normal, lift)
            + CostPerDepth * near.Select(point => MathF.Max(0, -Plane.DotCoordinate(plane, point))).Append(0).Average()
            + Vector3.Dot(plane.Normal, ups.Mesh) switch { > 0.95f => 0, < -0.95f => UpsideDownCost, _ => LyingCost };

        if (ups.Take is { } up)
        {
            return new Support(rest, balance.SupportFor(rest.Inverse().Rotate(up)));
        }

        // With no lift to go by, a hand under the object is more likely to hold it there than to show where up is.
        return new Support(rest, lift.Length() < 1e-3f
            ? balance.SupportFor(ups.Mesh)
            : Directions.Even(Starts).Concat([Vector3.Normalize(lift), ups.Mesh, -ups.Mesh])
                .Select(start => balance.SupportFor(balance.Settle(start))).MinBy(Cost));
    }

    /// <summary>Those of a frame's hands, in the world.</summary>
    public static IEnumerable<Vector3> Keypoints(Performance take, PosedFrame frame) =>
        from hand in frame.Hands
        from point in new PosedHand(take.Shapes[hand.Key], hand.Value).Keypoints
        select Mirror.For(hand.Key, point);
}
