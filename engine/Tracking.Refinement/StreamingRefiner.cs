using Tracking.Geometry;
using Tracking.Refinement.Frames;

namespace Tracking.Refinement;

/// <summary>Refines one stream of frames. Not thread-safe, but it may move between threads.</summary>
/// <remarks>Holds the look-ahead only: frames pass through unrefined until the fit is connected.</remarks>
internal sealed class StreamingRefiner(RefinerModels models, RefinerOptions options, IReadOnlyDictionary<string, Solid> solids)
{
    private readonly Queue<Frame> _held = new();
    private long _published;

    public override string ToString() => $"{models} {options} {solids}";

    /// <summary>Takes a valid frame, later than the last, and returns those whose look-ahead is now complete.</summary>
    public IReadOnlyList<RefinedFrame> Push(Frame frame)
    {
        _held.Enqueue(frame);
        return Publish(RefinerOptions.LiveLookAhead);
    }

    /// <summary>Returns every frame still held. The stream may go on afterwards.</summary>
    public IReadOnlyList<RefinedFrame> Flush() => Publish(0);

    private List<RefinedFrame> Publish(int keep)
    {
        List<RefinedFrame> output = [];
        while (_held.Count > keep)
        {
            Frame frame = _held.Dequeue();
            RefinedHand[] hands = [.. frame.Hands.Select(h => new RefinedHand(h.Side, [.. h.Keypoints.Select(k => k ?? default)], 0, 0, null))];
            output.Add(new RefinedFrame(_published++, frame.Time, hands, frame.Objects));
        }

        return output;
    }
}
