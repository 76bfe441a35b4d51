using System.Numerics;
using Tracking.Engine.Fitting;
using Tracking.Engine.Frames;
using Tracking.Engine.Hands;
using Tracking.Engine.Measurements;
using Tracking.Engine.Stored;

namespace Tracking.Engine.Tracks;

/// <summary>
/// One side's hand over a whole stream: its shape, its noise, and the runs in which it comes and goes.
/// </summary>
/// <param name="known">The hand's skeleton, where it need not be learned.</param>
internal sealed class HandTrack(HandShape? known = null)
{
    // Fewer keypoints can continue a run, but cannot place a new hand.
    private const int MinKeypointsToStart = 3;

    private readonly List<HandRun> _runs = [];
    private ShapeCalibrator _calibrator = new(known);
    private NoiseEstimator _noise = new();
    private HandRun? _open;
    private HandShape? _publishedShape;

    /// <summary>The runs that still have frames to publish, oldest first.</summary>
    public IEnumerable<HandRun> Runs => _runs.Where(run => !run.Pending.IsEmpty);

    /// <summary>The newest frame, while the hand is in view.</summary>
    public FitFrame? Latest => _open?.Frames[^1];

    public void Add(double time, Observation observation)
    {
        _calibrator.Add(time, observation);
        _noise.Add(time, observation);

        // When the hand is seen again, its gap ends at the previous frame. So a pause in the whole stream counts as a
        // gap of one interval.
        if (Latest is { } last
            && Gap.IsTooLong(observation.Count > 0 ? last.Time + last.Interval : _open!.LastSeen, time))
        {
            _open!.DropUnseenEnd();
            _open = null;
        }

        if (_open is null && observation.Count >= MinKeypointsToStart)
        {
            _runs.Add(_open = new HandRun());
        }

        _open?.Append(time, observation, _calibrator.Estimate);
        _runs.RemoveAll(run => run != _open && run.Pending.IsEmpty);
    }

    /// <summary>No more frames are coming for now, so a hand that is out of view is taken to have gone.</summary>
    public void DropUnseenEnd()
    {
        if (Latest is { Observation.Count: 0 })
        {
            _open!.DropUnseenEnd();
            _open = null;
        }
    }

    /// <summary>
    /// Removes the unpublished frames from a time on, which were the other hand's, and resets what was learned from
    /// them.
    /// </summary>
    public FitFrame[] TakeBack(double since)
    {
        FitFrame[] taken = [.. _runs.SelectMany(run => run.TakeBack(since))];
        _runs.RemoveAll(run => run.Pending.IsEmpty);
        (_open, _noise) = (null, new NoiseEstimator());
        if (taken.Length > 0 && _calibrator.LastSample >= since)
        {
            (_calibrator, _publishedShape) = (new ShapeCalibrator(known), null);
        }

        return taken;
    }

    /// <summary>Makes a gap of the newest unpublished frames that have their wrist at exactly this point.</summary>
    public void Retract(Vector3 wrist)
    {
        FitFrame[] parked =
        [
            .. (_open?.Pending.ToArray() ?? []).Reverse().TakeWhile(frame =>
                frame.Observation.Count > 0 && Vector3.Distance(frame.Observation.Points[0], wrist) < 1e-4f),
        ];
        foreach (FitFrame frame in parked is [.., var first] ? _open!.TakeBack(first.Time) : [])
        {
            _open = _open?.Frames.Length > 0 ? _open : null;
            _open?.Append(frame.Time, Observation.Nothing, _calibrator.Estimate);
        }
    }

    /// <summary>Gives each unpublished frame what is now known of the hand's shape and noise.</summary>
    public void Recalibrate()
    {
        NoiseLevels noise = _noise.Estimate();
        HandShape? shape = _publishedShape;
        foreach (HandRun run in Runs)
        {
            for (int i = run.Published; i < run.Frames.Length; i++)
            {
                run.Frames[i].Noise = GlitchDetector.NoiseOf(run.Frames, i, noise);
            }

            foreach (FitFrame frame in run.Pending)
            {
                shape = shape is null ? _calibrator.Estimate : _calibrator.Approach(shape, frame.Interval);
                frame.SetShape(shape);
            }
        }
    }

    /// <summary>The unpublished frame at a time, if the hand is there then.</summary>
    public FitFrame? PendingAt(double time)
    {
        foreach (HandRun run in _runs)
        {
            foreach (FitFrame frame in run.Pending)
            {
                if (frame.Time >= time)
                {
                    return frame.Time == time ? frame : null;
                }
            }
        }

        return null;
    }

    /// <summary>Publishes the oldest unpublished frame, if it is at this time.</summary>
    public (HandRun Run, FitFrame Frame)? Publish(double time)
    {
        if (Runs.FirstOrDefault() is not { } run || run.Pending[0].Time != time)
        {
            return null;
        }

        FitFrame frame = run.Publish();
        _publishedShape = frame.Shape;
        return (run, frame);
    }

    public SavedHandLearning SaveLearning() => new()
    {
        Calibration = _calibrator.Save(),
        Noise = _noise.Save(),
        PublishedShape = _publishedShape is null ? null : Packing.Pack(_publishedShape),
    };

    public void Restore(SavedHandLearning saved)
    {
        _calibrator.Restore(saved.Calibration);
        _noise.Restore(saved.Noise);
        RestorePublishedShape(saved);
    }

    public void RestorePublishedShape(SavedHandLearning saved) =>
        _publishedShape = saved.PublishedShape is null ? null : Packing.Unpack(saved.PublishedShape);

    public SavedTrack SaveCache() => new() { Runs = { _runs.Select(run => run.Save()) }, InView = _open is not null };

    public void Restore(SavedTrack saved, FramePacker packer)
    {
        _runs.AddRange(saved.Runs.Select(run => HandRun.Restore(run, packer)));
        _open = saved.InView ? _runs[^1] : null;
    }

    /// <summary>Keeps what was learned, and lets the latest frames be added again.</summary>
    public void Rewind() => _noise.Rewind();
}
