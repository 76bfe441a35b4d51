using Tracking.Engine.Frames;

namespace Tracking.Engine.Measurements.Screening;

/// <summary>
/// A tracker that leaves its confidences unset sends zeros. So zero means missing only once the stream has had a
/// confidence above zero, or a hand with none, which is full confidence.
/// </summary>
internal sealed class UnsetConfidence
{
    /// <summary>The time from which zero means missing, once there is one.</summary>
    public double? EndsAt { get; set; }

    public void Note(double time, IEnumerable<ObservedHand> hands) =>
        EndsAt ??= hands.Any(hand => hand.Confidence?.AsSpan().ContainsAnyExcept(0) ?? true) ? time : null;

    /// <summary>Notes a frame, and removes its confidences if they are unset.</summary>
    public InputFrame Remove(InputFrame frame) => Remove(frame, frame.Time);

    /// <summary>The same for a view, at the time of the frame that it is part of.</summary>
    public InputFrame Remove(InputFrame frame, double time)
    {
        Note(time, frame.Hands);
        return time >= EndsAt
            ? frame
            : frame with { Hands = [.. frame.Hands.Select(hand => hand with { Confidence = null })] };
    }
}
