using Tracking.Engine.Stored;

namespace Tracking.Engine.Measurements.Screening;

/// <summary>The recent spans of time in which the hand with one label was dropped.</summary>
internal sealed class DroppedHands(IEnumerable<SavedSpan> saved)
{
    // More than a checkpoint's frames cover. Beyond either limit, a frame that is solved again keeps its hand.
    private const double MaxSeconds = 60;
    private const int MaxSpans = 256;

    private readonly List<(double From, double To)> _spans = [.. saved.Select(span => (span.From, span.To))];

    /// <summary>Adds a span, which joins the last one unless a hand was kept between them.</summary>
    public void Add(double from, double to, double? lastKept)
    {
        if (_spans is [.., var last] && !(lastKept > last.To))
        {
            _spans[^1] = (Math.Min(last.From, from), to);
            return;
        }

        _spans.Add((from, to));
        _spans.RemoveAll(span => to - span.To > MaxSeconds);
        _spans.RemoveRange(0, Math.Max(0, _spans.Count - MaxSpans));
    }

    public bool Contains(double time) => _spans.Exists(span => span.From <= time && time <= span.To);

    public IEnumerable<SavedSpan> Save() => _spans.Select(span => new SavedSpan { From = span.From, To = span.To });
}
