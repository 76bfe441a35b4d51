using Tracking.Engine.Fitting;
using Tracking.Engine.Geometry;

namespace Tracking.Engine.Tracks;

/// <summary>
/// Overrules an object's pose when it turns further between frames than an object can. A tracker does that when it
/// takes a nearly symmetric object for a turned copy. Its later poses are turned back, so the object still follows
/// them.
/// </summary>
internal static class FlipDetector
{
    // Radians: the least turn that is a flip, and the most that a long interval raises that to.
    private const float MinFlip = 0.9f, MaxFlip = 2.3f;

    // Radians a second. A hand seldom turns an object faster.
    private const float MaxTurnRate = 10;

    // The tracker is believed once it has insisted for this many times as long as it had said otherwise, or for this
    // many seconds. So a take that begins flipped is not held to it.
    private const float DissentRatio = 3, MaxDissentSeconds = 3;

    // An object that has not been seen or carried for this many seconds may come back any way round.
    private const float MemorySeconds = 1;

    // So many of an object's first poses, within so many seconds, vote on its orientation.
    private const int Voters = 5;
    private const float VotingSeconds = 0.18f;

    /// <summary>Sets a frame's flip, and marks it as a jump if the tracker is now believed.</summary>
    /// <param name="frames">The frame, and then those after it. Those before it have their states.</param>
    /// <param name="unseenSeconds">Since the pose of the earlier frame was last known.</param>
    public static void Decide(ReadOnlySpan<ObjectFrame> frames, float unseenSeconds)
    {
        ObjectFrame frame = frames[0];
        ObjectFrame? before = unseenSeconds + frame.Interval < MemorySeconds ? frame.Earlier : null;
        Flip last = frame.Flip = before?.Flip ?? default;
        if (frame.Measured is not { } measured || frame.IsGlitch)
        {
            return;
        }

        RigidPose expected = before?.State.Pose ?? Medoid(frames, measured);
        float limit = MathF.Min(MinFlip + MaxTurnRate * (unseenSeconds + frame.Interval), MaxFlip);
        float dissent = last.Dissent + frame.Interval;
        if (Angle(expected, measured) < limit)
        {
            frame.Flip = new Flip(null, MathF.Min(last.Support + frame.Interval, MaxDissentSeconds), 0);
        }
        else if (before is null)
        {
            frame.Flip = new Flip(measured.Inverse() * expected, frame.Interval, 0);
        }
        else if (dissent > MathF.Min(DissentRatio * last.Support, MaxDissentSeconds))
        {
            (frame.Flip, frame.FollowsJump) = (new Flip(null, MathF.Min(dissent, MaxDissentSeconds), 0), true);
        }
        else
        {
            bool same = last.Correction is { } known && Angle(expected, measured * known) < limit;
            frame.Flip = new Flip(same ? last.Correction : measured.Inverse() * expected, last.Support, dissent);
        }
    }

    private static float Angle(RigidPose a, RigidPose b) => Rotations.Between(a.Rotation, b.Rotation).Length();

    /// <summary>
    /// The first pose's position, with the orientation that is nearest to the next few, unless they turn fast.
    /// </summary>
    private static RigidPose Medoid(ReadOnlySpan<ObjectFrame> frames, RigidPose first)
    {
        double until = frames[0].Time + VotingSeconds;
        RigidPose[] poses =
        [
            .. frames[..Math.Min(frames.Length, Voters)].ToArray().Where(frame => frame.Time <= until)
                .Select(frame => frame.Measured).OfType<RigidPose>(),
        ];
        return first with { Rotation = poses.MinBy(pose => poses.Sum(other => Angle(pose, other))).Rotation };
    }
}
