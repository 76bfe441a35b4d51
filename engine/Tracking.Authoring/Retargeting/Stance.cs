using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;

namespace Tracking.Authoring.Retargeting;

/// <summary>Places an avatar's body, of which a take knows nothing. It stands upright behind its hands.</summary>
internal static class Stance
{
    // Shares of an arm's length from the shoulder. The body gives way to a wrist that is not this far in front or is
    // stretched. It does so at once to one that is as near as a folded arm's, or beyond a straight arm's.
    private const float InFront = 0.25f, Stretched = 0.95f, Folded = 0.15f, Straight = 0.99f;

    // Seconds to each side, over which the body's shifts are smoothed.
    private const double Inertia = 0.5;

    private const int Rounds = 12;

    /// <summary>The body's pose in each frame. It stays still if one place lets it reach all the motion.</summary>
    /// <param name="timeline">The frames' times.</param>
    /// <param name="arms">Each arm that has a hand to follow, with that hand's move in each frame.</param>
    public static RigidPose[] Place(Timeline timeline, (Arm Arm, RigidPose[] Hand)[] arms)
    {
        RigidPose home = AtEase(arms);
        Vector3[] Shifts() => [.. arms[0].Hand.Select((_, frame) => Shift(home, arms, frame, InFront, Stretched))];
        for (int round = 0; round < Rounds; round++)
        {
            Vector3[] shifts = Shifts();
            home = Shifted(home, (shifts.Aggregate(Vector3.Min) + shifts.Aggregate(Vector3.Max)) / 2);
        }

        // Where two hands conflict, reaching them matters more than keeping them in front.
        return [.. timeline.Smooth([.. Shifts().Select(shift => new[] { shift.X, shift.Y, shift.Z })], Inertia)
            .Select(shift => Shifted(home, new Vector3(shift)))
            .Select((body, frame) => Shifted(body, Shift(body, arms, frame, Folded, Straight)))
            .Select((body, frame) => Shifted(body, Shift(body, arms, frame, -Straight, Straight)))];
    }

    /// <summary>It faces the way that its hands point, and keeps the right hand to the right of the left one.</summary>
    private static RigidPose AtEase((Arm Arm, RigidPose[] Hand)[] arms)
    {
        Vector3 heading = Mean(arms.SelectMany(of => of.Hand.Select(of.Arm.Pointing)));
        Vector3[] centres = [.. arms.Select(of => Mean(of.Hand.Select(hand => hand.Apply(of.Arm.Wrist))))];
        if (arms is [var (first, _), _])
        {
            Vector3 rightwards = (centres[0] - centres[1]) * (first.Side == Side.Right ? 1 : -1);
            heading += 2 * Vector3.Cross(Vector3.UnitY, rightwards) / first.Length;
        }

        Vector3 forward = arms[0].Arm.Forward;
        float yaw = MathF.Atan2(heading.X, heading.Z) - MathF.Atan2(forward.X, forward.Z);
        Quaternion facing = Quaternion.CreateFromAxisAngle(Vector3.UnitY, yaw);
        return new(Mean(centres) - Vector3.Transform(Mean(arms.Select(of => of.Arm.Ease)), facing), facing);
    }

    private static RigidPose Shifted(RigidPose body, Vector3 shift) => body with { Position = body.Position + shift };

    private static Vector3 Mean(IEnumerable<Vector3> vectors) =>
        vectors.Index().Aggregate(Vector3.Zero, (mean, next) => Vector3.Lerp(mean, next.Item, 1f / (next.Index + 1)));

    /// <summary>The shift that brings each wrist that far in front and within that reach, by projections.</summary>
    private static Vector3 Shift(
        RigidPose body, (Arm Arm, RigidPose[] Hand)[] arms, int frame, float front, float reach)
    {
        Vector3 shift = default, forward = body.Rotate(arms[0].Arm.Forward);
        for (int round = 0; round < Rounds; round++)
        {
            foreach ((Arm arm, RigidPose[] hand) in arms)
            {
                Vector3 span = hand[frame].Apply(arm.Wrist) - body.Apply(arm.Shoulder);
                shift += MathF.Min(0, Vector3.Dot(span - shift, forward) - front * arm.Length) * forward;
                shift += MathF.Max(0, (span - shift).Length() - reach * arm.Length) * BoneFrame.Unit(span - shift);
            }
        }

        return shift;
    }
}
