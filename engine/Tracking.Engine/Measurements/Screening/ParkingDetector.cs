using System.Numerics;
using Tracking.Engine.Stored;

namespace Tracking.Engine.Measurements.Screening;

/// <summary>
/// Finds the frames in which a tracker has lost one hand, and parked it at the origin or another fixed point. Such a
/// hand arrives by a jump and then stays. After a real jump of the scene it goes on moving, or at least shaking.
/// </summary>
internal sealed class ParkingDetector(SavedParking? saved)
{
    // No hand moves further between two frames than this many metres, plus this many a second, plus twice what its
    // last speed gives. The first is room for noise.
    private const float JumpMargin = 0.1f, JumpSpeed = 3;

    // A real hand does not hit exactly the point where hands are parked. So a jump to it need only be this many metres
    // more than twice what the last speed gives, over at most this many seconds.
    private const float KnownSpotMargin = 0.03f, MaxCoastSeconds = 0.1f;

    // Metres within which two positions are the same number, but for rounding.
    private const float Exactly = 1e-5f;

    // A position whose coordinates are all whole multiples of this many metres is a program's constant.
    private const float RoundStep = 0.05f;

    // A wrist that repeats itself this often belongs to a stream that is free of noise, or resampled.
    private const double RepeatSeconds = 0.5;

    // Metres. A frame whose origin is one hand's wrist has the other hand nearer than this.
    private const float ArmSpan = 0.8f;

    private readonly SavedParking _state = saved?.Clone() ?? new SavedParking();
    private ReportedHand? _last = ReportedHand.Unpack(saved?.Last);
    private Vector3 _spot = saved is null ? Vector3.Zero : new Vector3([.. saved.Spot]);

    /// <summary>Set by the last call, if it showed that the frames from this time on were parked too.</summary>
    public (double Since, Vector3 Wrist)? Retraction { get; private set; }

    /// <param name="hand">The hand with this label, if the frame has one.</param>
    /// <param name="other">The frame's other hand.</param>
    public bool IsParked(ReportedHand? hand, ReportedHand? other)
    {
        Retraction = null;
        if (hand is null)
        {
            return false;
        }

        _state.Parked = _last is null
            ? IsAt(hand, Vector3.Zero) && (_state.Parked || other?.Range > ArmSpan)
            : (_state.Parked && Stays(hand)) || Arrives(hand, _last);
        if (!_state.Parked)
        {
            Follow(hand);
        }

        return _state.Parked;
    }

    public SavedParking Save()
    {
        SavedParking copy = _state.Clone();
        copy.Last = _last?.Pack();
        copy.Spot.Clear();
        copy.Spot.Add(Packing.Numbers(_spot));
        return copy;
    }

    private static bool IsAt(ReportedHand hand, Vector3 spot) => Vector3.Distance(hand.Wrist, spot) < Exactly;

    private bool Stays(ReportedHand hand) => IsAt(hand, _spot) || (_spot == Vector3.Zero && hand.IsCentred);

    private bool Arrives(ReportedHand hand, ReportedHand last)
    {
        (float shift, float seconds) = (last.Compare(hand).Shift, (float)(hand.Time - last.Time));
        float coasted = 2 * _state.Speed * MathF.Min(seconds, MaxCoastSeconds);
        bool known = IsAt(hand, Vector3.Zero) || IsAt(hand, _spot);
        if ((known && !IsAt(hand, last.Wrist) && shift > KnownSpotMargin + coasted)
            || (hand.IsCentred && IsJump(shift, seconds)))
        {
            _spot = hand.IsCentred ? Vector3.Zero : _spot;
            return true;
        }

        // Any other point is known to be fixed when the hand is there twice, or at once if it is a round number.
        bool round = IsAt(hand, RoundStep * Vector3.Round(hand.Wrist / RoundStep)) && IsJump(shift, seconds);
        bool again = _state.BeforeJump is not null && IsAt(hand, last.Wrist);
        if (!(round || again) || last.Time - _state.RepeatedAt < RepeatSeconds)
        {
            return false;
        }

        _spot = hand.Wrist;
        if (again)
        {
            Retraction = (last.Time, last.Wrist);
            (_last, _state.BeforeJump) = (ReportedHand.Unpack(_state.BeforeJump), null);
        }

        return true;
    }

    private bool IsJump(float shift, float seconds) => shift > JumpMargin + (JumpSpeed + 2 * _state.Speed) * seconds;

    private void Follow(ReportedHand hand)
    {
        if (_last is null)
        {
            (_last, _state.AtOriginSince) = (hand, IsAt(hand, Vector3.Zero) ? hand.Time : null);
            return;
        }

        float shift = _last.Compare(hand).Shift, seconds = (float)Math.Max(hand.Time - _last.Time, 1e-3);
        bool jumped = IsJump(shift, seconds);
        _state.BeforeJump = jumped ? _last.Pack() : null;
        if (jumped && _state.AtOriginSince is { } since)
        {
            // The hand was parked until it was first found. Until now it looked like one centred on its wrist.
            (Retraction, _state.RepeatedAt) = ((since, _last.Wrist), null);
        }

        _state.Speed = jumped || float.IsNaN(shift) ? _state.Speed : shift / seconds;
        _state.RepeatedAt = IsAt(hand, _last.Wrist) ? hand.Time : _state.RepeatedAt;
        _state.AtOriginSince = IsAt(hand, Vector3.Zero) ? _state.AtOriginSince : null;
        _last = hand;
    }
}
