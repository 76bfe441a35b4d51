using System.Numerics;
using Tracking.Refinement.Frames;

namespace Tracking.Grains.Telemetry;

/// <summary>Follows one stream's hands, and measures the second differences of their keypoints.</summary>
internal sealed class JitterGauge
{
    private Dictionary<Side, Vector3?[]> _last = [], _beforeLast = [];

    public List<float> Add(Frame frame) => Add(frame.Hands.ToDictionary(
        hand => hand.Side, hand => hand.Keypoints.Select((p, k) => hand.Confidence?[k] == 0 ? null : p).ToArray()));

    public List<float> Add(RefinedFrame frame) =>
        Add(frame.Hands.ToDictionary(hand => hand.Side, hand => Array.ConvertAll(hand.Keypoints, p => (Vector3?)p)));

    /// <summary>
    /// For each hand, the mean over the keypoints that this frame and the two before it have, in metres.
    /// </summary>
    private List<float> Add(Dictionary<Side, Vector3?[]> hands)
    {
        List<float> jitters = [];
        foreach ((Side side, Vector3?[] now) in hands)
        {
            if (_last.TryGetValue(side, out Vector3?[]? last) && _beforeLast.TryGetValue(side, out Vector3?[]? before)
                && now.Select((point, k) => (point - 2 * last[k] + before[k])?.Length()).Average() is { } mean)
            {
                jitters.Add(mean);
            }
        }

        (_beforeLast, _last) = (_last, hands);
        return jitters;
    }
}
