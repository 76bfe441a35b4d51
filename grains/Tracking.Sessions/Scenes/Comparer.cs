using Tracking.Engine.Frames;
using Tracking.Formats.Scenes;
using Tracking.Sessions.Telemetry;

namespace Tracking.Sessions.Scenes;

/// <summary>Thins a stream for display. Jitter, key poses and events are still taken from every frame.</summary>
/// <param name="frames">How many there are, if a browser is to keep all that are shown.</param>
public sealed class Comparer(long frames = 0)
{
    /// <summary>Seconds. Keeps every frame at an uneven 30 Hz, and every second frame at 60 Hz.</summary>
    private const double ShortestInterval = 0.02;

    /// <summary>Each takes up to 60 kB in a browser. Of a longer take, they are spread evenly.</summary>
    private const int MaxKept = 2400;

    private readonly JitterGauge _raw = new(), _refined = new();
    private readonly HashSet<Side> _keyPoses = [];
    private readonly List<GraspEvent> _events = [];
    private double _lastShown = double.NegativeInfinity;
    private long _seen, _nextDue;

    /// <summary>Null for a frame that is skipped.</summary>
    public Comparison? Add(RefinedFrame refined)
    {
        InputFrame? raw = refined.Input is { } input ? input with { Views = [] } : null;
        float? before = raw is null ? null : Mean(_raw.Add(raw)), after = Mean(_refined.Add(refined));
        _keyPoses.UnionWith(refined.Hands.Where(hand => hand.IsKeyPose).Select(hand => hand.Side));
        _events.AddRange(refined.Events);
        if (_seen++ < _nextDue || refined.Time - _lastShown < ShortestInterval)
        {
            return null;
        }

        // The skin is dropped to save memory. It is rebuilt from the keypoints if a viewer asks.
        RefinedHand[] hands =
        [
            .. refined.Hands.Select(hand => new RefinedHand(hand.Side, [.. hand.Keypoints])
            {
                Inferred = hand.Inferred,
                Penetration = hand.Penetration,
                Contacts = [.. hand.Contacts],
                IsKeyPose = _keyPoses.Contains(hand.Side),
                Angles = hand.Angles?.ToArray(),
                Uncertainty = hand.Uncertainty?.ToArray(),
            }),
        ];
        RefinedFrame shown = new(refined.Index, refined.Time, hands, [.. refined.Objects]) { Events = [.. _events] };
        _keyPoses.Clear();
        _events.Clear();
        (_lastShown, _nextDue) = (refined.Time, _seen + (frames - 1) / MaxKept);
        return new Comparison(raw, shown, before, after);
    }

    private static float? Mean(List<float> jitters) => jitters is [] ? null : jitters.Average();
}
