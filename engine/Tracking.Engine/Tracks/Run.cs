using System.Runtime.InteropServices;
using Tracking.Engine.Fitting;
using Tracking.Engine.Numerics;

namespace Tracking.Engine.Tracks;

/// <summary>One body's recent frames, in order of time. The oldest are already published.</summary>
/// <param name="historySeconds">How long a published frame is kept.</param>
internal sealed class Run<T>(double historySeconds)
    where T : Block
{
    private const int MaxHistoryFrames = 400;

    private readonly List<T> _frames = [];

    public ReadOnlySpan<T> Frames => CollectionsMarshal.AsSpan(_frames);

    /// <summary>How many of <see cref="Frames"/> have been published.</summary>
    public int Published { get; private set; }

    public ReadOnlySpan<T> Pending => Frames[Published..];

    public T? Last => _frames is [.., var last] ? last : null;

    /// <summary>The interval that a frame at this time would have.</summary>
    public float IntervalTo(double time) =>
        Last is { } last ? MathF.Max((float)(time - last.Time), Block.MinInterval) : 1 / Block.ReferenceRate;

    public void Append(T frame)
    {
        frame.Predecessor = Last;
        _frames.Add(frame);
        Published += frame.Stage == BlockStage.Pending ? 0 : 1;
    }

    /// <summary>Takes back the newest unpublished frames, as long as they meet a condition.</summary>
    public List<T> TakeBack(Predicate<T> condition)
    {
        int kept = Math.Max(Published, _frames.FindLastIndex(frame => !condition(frame)) + 1);
        List<T> taken = _frames[kept..];
        _frames.RemoveRange(kept, taken.Count);
        return taken;
    }

    /// <summary>Counts the frames up to a time as published, and drops those that are older than the history.</summary>
    public void Publish(double upTo)
    {
        while (Pending is [var next, ..] && next.Time <= upTo)
        {
            Published++;
        }

        int dropped = 0;
        while (Published - dropped > Robust.SpikeWindow
            && (upTo - _frames[dropped].Time > historySeconds || Published - dropped > MaxHistoryFrames))
        {
            _frames[++dropped].Predecessor = null;
        }

        _frames.RemoveRange(0, dropped);
        Published -= dropped;
    }

    /// <summary>
    /// Two frames and a share of the way from the first to the second, which give the motion at a later time than a
    /// pending frame's. Beyond the last frame, the velocity decays with the given time constant.
    /// </summary>
    public (T From, T To, float Share) Forecast(T frame, double time, float seconds)
    {
        int index = _frames.LastIndexOf(frame);
        while (_frames[index].Time < time && index + 1 < _frames.Count && !_frames[index + 1].FollowsJump)
        {
            index++;
        }

        T to = _frames[index];
        float beyond = (float)(time - to.Time);
        float coasted = beyond > 0 ? seconds * (1 - MathF.Exp(-beyond / seconds)) : beyond;
        return ((T?)to.Earlier ?? to, to, 1 + coasted / to.Interval);
    }
}
