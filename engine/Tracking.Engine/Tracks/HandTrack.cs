using System.Numerics;
using Tracking.Engine.Fitting;
using Tracking.Engine.Frames;
using Tracking.Engine.Hands;
using Tracking.Engine.Measurements;
using Tracking.Engine.Settings;
using Tracking.Engine.Stored;

namespace Tracking.Engine.Tracks;

/// <summary>
/// One side's hand over a whole stream: its skeleton, its noise, and the runs in which it stays in view, short gaps
/// aside.
/// </summary>
/// <param name="side">Which hand.</param>
/// <param name="tuning">The solver's constants.</param>
/// <param name="known">The hand's skeleton, where it need not be learned.</param>
internal sealed class HandTrack(Side side, Tuning tuning, HandShape? known)
{
    // How far back the networks look, in seconds.
    private const double HistorySeconds = 1.5;

    // Fewer keypoints can continue a run, but cannot place a new hand.
    private const int MinKeypointsToStart = 3;

    private HandSkeleton _skeleton = new(tuning, known);
    private NoiseEstimator _noise = new(tuning);
    private Run<FitFrame>? _open;
    private double _lastSeen;
    private Predicate<Run<FitFrame>>? _isFinished;

    public List<Run<FitFrame>> Runs { get; } = [];

    /// <summary>Every run's unpublished frames, in order of time. It serves until it is next asked for.</summary>
    private List<FitFrame> Pending
    {
        get
        {
            field.Clear();
            foreach (Run<FitFrame> run in Runs)
            {
                field.AddRange(run.Pending);
            }

            return field;
        }
    } = [];

    public void Add(double time, Observation observation)
    {
        _skeleton.Add(time, observation);
        _noise.Add(time, observation);

        // When the hand is seen again, its gap ends at the previous frame. So a pause in the whole stream counts as a
        // gap of one interval.
        if (_open?.Last is { } last
            && Gap.IsTooLong(observation.Count > 0 ? last.Time + last.Interval : _lastSeen, time))
        {
            Close();
        }

        if (_open is null && observation.Count >= MinKeypointsToStart)
        {
            Runs.Add(_open = new Run<FitFrame>(HistorySeconds));
        }

        _lastSeen = observation.Count > 0 ? time : _lastSeen;
        Append(time, observation);
    }

    /// <summary>
    /// Makes a gap of the newest unpublished frames that have their wrist at exactly this point of the world.
    /// </summary>
    public void Retract(Vector3 wrist)
    {
        List<FitFrame> parked = _open?.TakeBack(frame =>
            frame.Observation.Count > 0
                && Vector3.Distance(frame.Observation.Points[0], Mirror.For(side, wrist)) < 1e-4f) ?? [];
        _open = _open?.Last is null ? null : _open;
        parked.ForEach(frame => Append(frame.Time, Observation.Nothing));
        DropFinishedRuns();
    }

    /// <summary>No more frames are coming for now, so a hand that is out of view is taken to have gone.</summary>
    public void DropUnseenEnd()
    {
        if (_open?.Last is { Observation.Count: 0 })
        {
            Close();
        }
    }

    /// <summary>
    /// Removes the unpublished frames from a time on, which were the other hand's, and resets what was learned from
    /// them.
    /// </summary>
    public FitFrame[] TakeBack(double since)
    {
        FitFrame[] taken = [.. Runs.SelectMany(run => run.TakeBack(frame => frame.Time >= since))];
        (_open, _noise) = (null, new NoiseEstimator(tuning));
        DropFinishedRuns();
        if (taken.Length > 0 && _skeleton.LastSample >= since)
        {
            _skeleton = new HandSkeleton(tuning, known);
        }

        return taken;
    }

    /// <summary>
    /// Gives each unpublished frame what is now known of the hand's noise and shape, and a starting pose.
    /// </summary>
    public void Prepare()
    {
        if (Runs.Count == 0)
        {
            return;
        }

        HandNoise noise = _noise.Estimate();
        foreach (FitFrame frame in Pending)
        {
            frame.Noise = noise;
        }

        _skeleton.Shape(Pending);
        foreach (Run<FitFrame> run in Runs)
        {
            HandStart.Prepare(run, tuning);
        }
    }

    /// <summary>Improves the noise from the frames as they are now fitted. It needs a long window of them.</summary>
    public void LearnNoise()
    {
        List<FitFrame> pending = Pending;
        if (pending.Average(Misfit) is { } misfit)
        {
            HandNoise noise = _noise.Estimate(misfit);
            pending.ForEach(frame => frame.Noise = noise);
        }
    }

    /// <summary>Improves the skeleton from the frames as they are now fitted.</summary>
    public void LearnSkeleton() => _skeleton.Preview(Pending);

    public void Publish(double upTo, bool settleBones)
    {
        List<FitFrame> published = Pending;
        while (published is [.., var last] && last.Time > upTo)
        {
            published.RemoveAt(published.Count - 1);
        }

        _skeleton.Commit(published, settleBones);
        foreach (FitFrame frame in published)
        {
            if (Misfit(frame) is { } misfit)
            {
                _noise.AddMisfit(misfit, frame.Interval);
            }

            frame.ReleaseTermInputs();
        }

        foreach (Run<FitFrame> run in Runs)
        {
            run.Publish(upTo);
        }

        if (_open is not null && _skeleton.IsAnothers(_open.Frames))
        {
            _skeleton = new HandSkeleton(tuning, known);
        }

        DropFinishedRuns();
    }

    public SavedHandLearning SaveLearning()
    {
        SavedHandLearning saved = _skeleton.Save();
        saved.Noise = _noise.Save();
        return saved;
    }

    public void Restore(SavedHandLearning saved)
    {
        _skeleton.Restore(saved);
        _noise.Restore(saved.Noise);
    }

    public void RestorePublishedShape(SavedHandLearning saved) => _skeleton.RestorePublished(saved);

    public SavedTrack SaveCache(FramePacker packer) => new()
    {
        Runs = { Runs.Select(run => new SavedRun { Frames = { run.Frames.ToArray().Select(packer.Save) } }) },
        InView = _open is not null,
        LastSeen = _lastSeen,
    };

    public void Restore(SavedTrack saved, FramePacker packer)
    {
        foreach (SavedRun run in saved.Runs)
        {
            Runs.Add(new Run<FitFrame>(HistorySeconds));
            foreach (SavedFrame frame in run.Frames)
            {
                Runs[^1].Append(packer.Restore(frame, side));
            }
        }

        (_open, _lastSeen) = (saved.InView ? Runs[^1] : null, saved.LastSeen);
    }

    /// <summary>Keeps what was learned, and lets the latest frames be added again.</summary>
    public void Rewind(IEnumerable<InputFrame> frames) =>
        _noise.Rewind(frames.Count(frame => frame.Hands.Any(hand => hand.Side == side)));

    private float? Misfit(FitFrame frame)
    {
        Span<float> distances = stackalloc float[Anatomy.Keypoints];
        int count = 0;
        for (int k = 0; k < Anatomy.Keypoints; k++)
        {
            distances[count] = Vector3.Distance(frame.AsTracked(k), frame.Observation.Points[k]);
            count += frame.Observation.Weights[k] > 0 && float.IsFinite(distances[count]) ? 1 : 0;
        }

        return 2 * count > Anatomy.Keypoints ? _noise.Misfit(distances[..count]) : null;
    }

    private void Append(double time, Observation observation) => _open?.Append(
        new FitFrame(time, observation, HandShape.Default)
        {
            Side = side,
            Interval = _open.IntervalTo(time),
            State = new HandState { Pose = HandPose.Relaxed },
        });

    private void Close()
    {
        _open!.TakeBack(frame => frame.Observation.Count == 0);
        _open = null;
        DropFinishedRuns();
    }

    // A hand that has gone stays while it is in a prior, which it may share with an object.
    private void DropFinishedRuns() =>
        Runs.RemoveAll(_isFinished ??= run => run != _open && run.Last is null or { Stage: BlockStage.Retired });
}
