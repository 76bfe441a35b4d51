using System.Numerics;
using Tracking.Engine.Fitting;
using Tracking.Engine.Numerics;

namespace Tracking.Engine.Tracks;

/// <summary>
/// Finds what no motion explains in a body's measured positions: a glitch, which goes away and comes back within two
/// frames, and a jump, which lasts. A robust loss would do for neither. It would let contacts drag a well-observed
/// body, and would leave a frame halfway through a jump.
/// </summary>
internal static class Discontinuities
{
    // Metres. Anything smaller is ordinary noise, or is smoothed over.
    private const float MinGlitch = 0.01f, MinJump = 0.05f;

    // In m/s². A hand rarely does more, so at a low frame rate almost anything may be motion.
    private const float MaxAcceleration = 20;

    /// <param name="frames">One body's.</param>
    /// <param name="index">The frame in question.</param>
    /// <param name="position">A frame's measurement of one point, if it has one.</param>
    /// <param name="jitter">The deviation of that measurement, in metres.</param>
    public static bool IsGlitch<T>(ReadOnlySpan<T> frames, int index, Func<T, Vector3?> position, float jitter)
        where T : Block
    {
        if (frames.Length < Robust.SpikeWindow)
        {
            return false;
        }

        int first = Math.Clamp(index - Robust.SpikeWindow / 2, 0, frames.Length - Robust.SpikeWindow);
        Span<Vector3> path = stackalloc Vector3[Robust.SpikeWindow];
        float interval = 0;
        for (int i = 0; i < path.Length; i++)
        {
            if (position(frames[first + i]) is not { } point)
            {
                return false;
            }

            (path[i], interval) = (point, i > 0 ? MathF.Max(interval, frames[first + i].Interval) : 0);
        }

        return Robust.IsSpike(path, index - first, MinGlitch + 4 * jitter + Reach(interval));
    }

    /// <summary>The parameters are those of <see cref="IsGlitch"/>, and glitches have no position here.</summary>
    public static bool IsJump<T>(ReadOnlySpan<T> frames, int index, Func<T, Vector3?> position, float jitter)
        where T : Block
    {
        int before = index - 1;
        while (before > 0 && index - before < Robust.SpikeWindow && position(frames[before]) is null)
        {
            before--;
        }

        if (Distance(frames, before, index, position) is not { } distance)
        {
            return false;
        }

        float seconds = (float)(frames[index].Time - frames[before].Time);
        float next = frames[Math.Min(index + 1, frames.Length - 1)].Interval;
        float speed = MathF.Max(
            Distance(frames, before - 1, before, position) / frames[before].Interval ?? 0,
            Distance(frames, index, index + 1, position) / next ?? 0);
        return distance > MinJump + 6 * jitter + 2 * speed * seconds + Reach(seconds);
    }

    private static float Reach(float seconds) => MaxAcceleration * seconds * seconds / 2;

    private static float? Distance<T>(ReadOnlySpan<T> frames, int from, int to, Func<T, Vector3?> position) =>
        from < 0 || to >= frames.Length ? null : (position(frames[to]) - position(frames[from]))?.Length();
}
