using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Engine.Hands;
using Tracking.Engine.Numerics;
using Tracking.Engine.Stored;

namespace Tracking.Engine.Measurements;

/// <summary>
/// Corrects a tracker's left and right labels. A brief swap is found by continuity, since hands do not change places
/// between frames. A swap that lasts, or that was there from the start, is found by chirality.
/// </summary>
internal sealed class SideCorrector
{
    // Metres of displacement since a hand's last observation: the cost of a hand with no match, and the margin by which
    // one assignment must beat the other.
    private const float UnmatchedCost = 0.12f;
    private const float Margin = 0.03f;

    // The mean chirality that overrules a label. Poor triangulation reaches it for a few frames, but not for long.
    private const float ChiralityThreshold = 0.2f;

    // The time constant of that mean.
    private const float MemorySeconds = 1.5f;

    // The mean starts with this many frames of zero chirality, so that no single frame decides.
    private const int PriorFrames = 2;

    // How long labels may be overruled by continuity alone.
    private const double MaxContinuitySeconds = 1;

    private readonly (double Time, Observation Observation)[] _last = [Never, Never];
    private double _appeared;
    private double _lastAgreed;
    private bool _swapping;
    private float _meanChirality;
    private int _frames;

    private static (double, Observation) Never => (double.NegativeInfinity, Observation.Nothing);

    /// <summary>Gives what was seen of each side, right first.</summary>
    /// <param name="frame">The next frame.</param>
    /// <param name="wrongSince">Set when the sides given from this time on turn out to be the wrong way round.</param>
    public Observation[] Correct(InputFrame frame, out double? wrongSince)
    {
        wrongSince = null;
        Observation[] labelled = [Observation.Of(frame, Side.Right), Observation.Of(frame, Side.Left)];
        if (labelled is [{ Count: 0 }, { Count: 0 }])
        {
            return labelled;
        }

        double time = frame.Time, latest = Math.Max(_last[0].Time, _last[1].Time);
        if (Gap.IsTooLong(latest, time))
        {
            (_appeared, _swapping, _meanChirality, _frames) = (time, false, 0, PriorFrames);
        }

        UpdateChirality(ByContinuity(time, labelled), (float)Math.Min(time - latest, Gap.Longest));
        _lastAgreed = !_swapping || _meanChirality > ChiralityThreshold / 2 ? time : _lastAgreed;
        if (_meanChirality < -ChiralityThreshold || time - _lastAgreed > MaxContinuitySeconds)
        {
            (wrongSince, _swapping, _meanChirality, _lastAgreed) = (_appeared, !_swapping, -_meanChirality, time);
            Array.Fill(_last, Never);
        }

        return Remember(time, _swapping ? Swapped(labelled) : labelled);
    }

    /// <summary>Follows the hands back through the latest frames, so that those can be corrected again.</summary>
    public void Rewind(IEnumerable<InputFrame> frames)
    {
        foreach (InputFrame frame in frames.Reverse())
        {
            Observation[] labelled = [Observation.Of(frame, Side.Right), Observation.Of(frame, Side.Left)];
            Remember(frame.Time, ByContinuity(frame.Time, labelled));
        }

        _lastAgreed = Math.Min(_lastAgreed, Math.Max(_last[0].Time, _last[1].Time));
    }

    public SavedSides Save() => new()
    {
        Last = { _last.Select(Observation.Pack) },
        Appeared = _appeared,
        LastAgreed = _lastAgreed,
        Swapping = _swapping,
        Evidence = _meanChirality,
        Frames = _frames,
    };

    public void Restore(SavedSides saved)
    {
        (_last[0], _last[1]) = (Observation.Unpack(saved.Last[0]), Observation.Unpack(saved.Last[1]));
        (_appeared, _lastAgreed, _swapping) = (saved.Appeared, saved.LastAgreed, saved.Swapping);
        (_meanChirality, _frames) = (saved.Evidence, saved.Frames);
    }

    private static bool Wins(float cost, float other) => cost + Margin < other && cost < other / 2;

    private static Observation[] Swapped(Observation[] hands) => [hands[1].Mirrored(), hands[0].Mirrored()];

    /// <summary>Decides whether the labels are swapped: the assignment with the smaller displacement wins.</summary>
    private Observation[] ByContinuity(double time, Observation[] labelled)
    {
        float keep = Displacement(time, labelled[0], 0, false) + Displacement(time, labelled[1], 1, false);
        float swap = Displacement(time, labelled[1], 0, true) + Displacement(time, labelled[0], 1, true);
        _swapping = Wins(swap, keep) || (_swapping && !Wins(keep, swap));
        return _swapping ? Swapped(labelled) : labelled;
    }

    private Observation[] Remember(double time, Observation[] hands)
    {
        for (int side = 0; side < hands.Length; side++)
        {
            _last[side] = hands[side].Count > 0 ? (time, hands[side]) : _last[side];
        }

        return hands;
    }

    private void UpdateChirality(Observation[] observations, float seconds)
    {
        if (observations.Average(hand => Chirality.Of(hand)) is { } chirality)
        {
            _frames = Math.Min(_frames + 1, 10_000);
            _meanChirality = float.Lerp(_meanChirality, chirality, MathF.Max(1f / _frames, seconds / MemorySeconds));
        }
    }

    private float Displacement(double time, Observation now, int side, bool mirrored)
    {
        (double then, Observation before) = _last[side];
        Span<float> moves = stackalloc float[Anatomy.Keypoints];
        int count = 0;
        for (int k = 0; k < Anatomy.Keypoints && !Gap.IsTooLong(then, time); k++)
        {
            if (now.Weights[k] > 0 && before.Weights[k] > 0)
            {
                moves[count++] =
                    Vector3.Distance(mirrored ? Mirror.Flip(now.Points[k]) : now.Points[k], before.Points[k]);
            }
        }

        return now.Count == 0 ? 0
            : count == 0 ? UnmatchedCost
            : MathF.Min(Robust.MedianInPlace(moves[..count]), UnmatchedCost);
    }
}
