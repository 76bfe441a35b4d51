using Tracking.Engine.Frames;
using Tracking.Engine.Hands;
using Tracking.Engine.Stored;

namespace Tracking.Engine.Measurements.Screening;

/// <summary>
/// Divides one hand's confidences by what is typical of its stream. The noise is measured from the keypoints, so a
/// confidence only says how a keypoint compares with the others, and with the last few seconds.
/// </summary>
internal sealed class ConfidenceScale(SavedConfidenceScale? saved)
{
    // The time constant of the typical confidence: long, so that a second of occlusion stays unsure.
    private const float MemorySeconds = 5;

    private readonly SavedConfidenceScale _state = saved?.Clone() ?? new SavedConfidenceScale();

    public void Learn(double time, ObservedHand hand)
    {
        if (UpperQuartile(hand) is not (> 0 and var level))
        {
            return;
        }

        float seconds = (float)Math.Clamp(time - _state.Time, 0, Gap.Longest);
        (_state.Time, _state.Frames) = (time, Math.Min(_state.Frames + 1, 10_000));
        _state.Typical = float.Lerp(_state.Typical, level, MathF.Max(1f / _state.Frames, seconds / MemorySeconds));
    }

    public ObservedHand Apply(ObservedHand hand)
    {
        // A frame that is surer than usual sets its own scale, or the limit of 1 would level its keypoints.
        float scale = MathF.Max(_state.Typical, UpperQuartile(hand));
        return hand.Confidence is null || scale == 0
            ? hand
            : hand with { Confidence = Array.ConvertAll(hand.Confidence, value => MathF.Min(value / scale, 1)) };
    }

    public SavedConfidenceScale Save() => _state.Clone();

    /// <summary>Of the keypoints that are there, or zero. Not the median, since a grasp hides half of a hand.</summary>
    private static float UpperQuartile(ObservedHand hand)
    {
        Span<float> values = stackalloc float[Anatomy.Keypoints];
        int count = 0;
        for (int k = 0; k < hand.Confidence?.Length; k++)
        {
            if (hand.Keypoints[k] is not null && hand.Confidence[k] > 0)
            {
                values[count++] = hand.Confidence[k];
            }
        }

        values[..count].Sort();
        return count == 0 ? 0 : values[count * 3 / 4];
    }
}
