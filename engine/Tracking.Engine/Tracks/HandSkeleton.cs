using System.Numerics;
using Tracking.Engine.Fitting;
using Tracking.Engine.Hands;
using Tracking.Engine.Measurements;
using Tracking.Engine.Settings;
using Tracking.Engine.Stored;

namespace Tracking.Engine.Tracks;

/// <summary>
/// One hand's skeleton over a stream: first guessed from its keypoints, then learned from its fitted frames. Published
/// bones follow that estimate slowly, so that a live hand does not visibly grow or shrink.
/// </summary>
/// <param name="tuning">The solver's constants.</param>
/// <param name="known">A profile's skeleton, whose bones need not be learned.</param>
internal sealed class HandSkeleton(Tuning tuning, HandShape? known)
{
    // A bone that is wrong by more than the tuning's threshold closes this many times the excess a second.
    private const float CatchUpRate = 3;

    // The time constant with which what changes no bone's length follows the estimate.
    private const float AxisSeconds = 0.1f;

    // The guess also sets the size that the learned skeleton is kept near, so it goes on for this many samples.
    private const int GuessSamples = 60;

    // A glimpse of fewer frames is too little to keep for a whole take.
    private const int SettleFrames = 30;

    private readonly ShapeCalibrator _calibrator = new();
    private readonly SkeletonLearner _learner = new(tuning, known);
    private HandShape? _published;

    public double LastSample => Math.Max(_calibrator.LastSample, _learner.LastSample);

    private HandShape Usual => HandShape.Default.Scaled(_calibrator.Size());

    public void Add(double time, Observation observation)
    {
        if (_learner.Samples < GuessSamples)
        {
            _calibrator.Add(time, observation);
        }
    }

    /// <summary>Improves the estimate from frames that will be fitted again, and reshapes them.</summary>
    public void Preview(List<FitFrame> pending)
    {
        // Once a stream is under way, its few pending frames add little.
        if (!_learner.IsComplete && _learner.Samples < 3 * pending.Count)
        {
            _learner.Preview(pending, Usual);
            Shape(pending);
        }
    }

    public void Commit(List<FitFrame> published, bool settle)
    {
        if (!_learner.IsComplete && published.Count > 0)
        {
            _learner.Commit(published, Usual);
            if (settle && _learner.Samples > 0 && published[^1].FramesLearned >= SettleFrames)
            {
                _learner.Settle(published[^1].Shape);
            }
        }

        // A mere guess is not worth staying near.
        _published = published is [.., var last] && _learner.Samples > 0 ? last.Shape : _published;
    }

    /// <summary>
    /// Whether the palm in the latest frames has been much larger or smaller than this one's for half a second, as when
    /// a child takes over, or the stream began with something that was no hand.
    /// </summary>
    public bool IsAnothers(ReadOnlySpan<FitFrame> frames)
    {
        const float Seconds = 0.5f, MaxRatio = 1.3f;
        const int MinSamples = 15;
        if (known is not null || _calibrator.Samples < MinSamples)
        {
            return false;
        }

        for (int i = frames.Length - 1; i >= 0; i--)
        {
            if (frames[i].Observation.PalmSizeOver(frames[i].Shape) is null or (>= 1 / MaxRatio and <= MaxRatio))
            {
                return false;
            }

            if (frames[^1].Time - frames[i].Time >= Seconds)
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Gives each pending frame its shape.</summary>
    public void Shape(List<FitFrame> pending)
    {
        HandShape goal = _learner.Estimate ?? known ?? _calibrator.Estimate;
        HandShape? shape = _published;
        foreach (FitFrame frame in pending)
        {
            frame.FramesLearned = _learner.Samples + pending.Count;
            shape = shape is null || ReferenceEquals(shape, goal) ? goal : Approach(shape, goal, frame);
            if (!ReferenceEquals(shape, frame.Shape))
            {
                frame.SetShape(shape);
            }
        }
    }

    public SavedHandLearning Save() => new()
    {
        Calibration = _calibrator.Save(isDone: _learner.IsComplete),
        Skeleton = _learner.Save(),
        PublishedShape = _published is null ? null : Packing.Pack(_published),
    };

    public void Restore(SavedHandLearning saved)
    {
        _calibrator.Restore(saved.Calibration);
        if (saved.Skeleton is not null)
        {
            _learner.Restore(saved.Skeleton);
        }
        else if (_calibrator.Samples > 0)
        {
            _learner.Adopt(_calibrator.Estimate, _calibrator.Samples, _calibrator.LastSample);
        }

        RestorePublished(saved);
    }

    public void RestorePublished(SavedHandLearning saved) =>
        _published = saved.PublishedShape is null ? null : Packing.Unpack(saved.PublishedShape);

    private HandShape Approach(HandShape shape, HandShape goal, FitFrame frame)
    {
        const float Arrived = 1e-4f;
        float rate = tuning.BoneRate + tuning.EarlyBoneRate * MathF.Exp(-_learner.Samples / tuning.EarlyBoneSamples);
        float doubt = MathF.Max(1, frame.Noise.KeypointDeviation / tuning.BoneRateNoise);
        float seconds = frame.Interval, share = 1 - MathF.Exp(-seconds / AxisSeconds), left = 0;
        float Grow(float from, float to)
        {
            float step = seconds * MathF.Max(rate, CatchUpRate * (MathF.Abs(to - from) - tuning.BoneCatchUp)) / doubt;
            return from + Math.Clamp(to - from, -step, step);
        }

        HandShape next = new([.. shape.Bases], [.. shape.Lengths], [.. shape.Rolls])
        {
            Tilts = [.. shape.Tilts],
            MarkerHeight = float.Lerp(shape.MarkerHeight, goal.MarkerHeight, share),
        };
        for (int i = 0; i < Anatomy.Digits; i++)
        {
            (Vector3 from, Vector3 to) = (shape.Bases[i], goal.Bases[i]);
            next.Bases[i] = Vector3.Normalize(Vector3.Lerp(from, to, share)) * Grow(from.Length(), to.Length());
            next.Rolls[i] = float.Lerp(shape.Rolls[i], goal.Rolls[i], share);
            left += Vector3.Distance(next.Bases[i], to) + MathF.Abs(next.Rolls[i] - goal.Rolls[i]);
        }

        for (int i = 0; i < next.Lengths.Length; i++)
        {
            next.Lengths[i] = Grow(shape.Lengths[i], goal.Lengths[i]);
            next.Tilts[i] = Vector2.Lerp(shape.Tilts[i], goal.Tilts[i], share);
            left += MathF.Abs(next.Lengths[i] - goal.Lengths[i]) + Vector2.Distance(next.Tilts[i], goal.Tilts[i]);
        }

        return left + MathF.Abs(next.MarkerHeight - goal.MarkerHeight) < Arrived ? goal : next;
    }
}
