using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Engine.Stored;

namespace Tracking.Engine.Measurements.Screening;

/// <summary>
/// Undoes the habits of trackers that are not noise, before the solver sees a frame: it rescales confidences, and drops
/// a hand that is parked or is a copy of the other. It uses no later frame, and changes none that it is given.
/// </summary>
internal sealed class InputScreen
{
    private readonly UnsetConfidence _unset;
    private readonly Centring _centring;
    private readonly ConfidenceScale[] _scales;
    private readonly ParkingDetector[] _parking;
    private readonly DroppedHands[] _dropped;
    private readonly ReportedHand?[] _kept;
    private double? _latest;

    /// <param name="saved">Null for a new stream, and for a checkpoint of a release that had no screen.</param>
    public InputScreen(SavedScreen? saved = null)
    {
        SavedScreenedHand[] hands = saved is null ? [new(), new()] : [.. saved.Hands];
        (_latest, _unset) = (saved?.Latest, new UnsetConfidence { EndsAt = saved?.UnsetConfidenceEnds });
        _centring = new Centring(saved?.Centring);
        _scales = Array.ConvertAll(hands, hand => new ConfidenceScale(hand.Confidence));
        _parking = Array.ConvertAll(hands, hand => new ParkingDetector(hand.Parking));
        _dropped = Array.ConvertAll(hands, hand => new DroppedHands(hand.Dropped));
        _kept = Array.ConvertAll(hands, hand => ReportedHand.Unpack(hand.Kept));
    }

    /// <summary>False while each hand is centred on itself, so that neither is an obstacle to the other.</summary>
    public bool HandsShareSpace => !_centring.IsCentred;

    /// <summary>
    /// Where the last frame showed a hand to have been parked. The frames just before it that have their wrist exactly
    /// there were let through, and should count as missing if they are not yet published.
    /// </summary>
    public List<Vector3> Retracted { get; } = [];

    /// <summary>A frame that it has had before, as after a restore, loses the same hands and teaches nothing.</summary>
    public InputFrame Screen(InputFrame frame)
    {
        frame = _unset.Remove(frame);
        Retracted.Clear();
        if (!(frame.Time <= _latest))
        {
            Learn(frame);
        }

        List<ObservedHand> hands = new(frame.Hands.Count);
        foreach (ObservedHand hand in frame.Hands)
        {
            if (!_dropped[(int)hand.Side].Contains(frame.Time))
            {
                hands.Add(_scales[(int)hand.Side].Apply(hand));
            }
        }

        return frame with { Hands = hands };
    }

    public SavedScreen Save() => new()
    {
        Latest = _latest,
        UnsetConfidenceEnds = _unset.EndsAt,
        Centring = _centring.Save(),
        Hands =
        {
            _kept.Select((kept, side) => new SavedScreenedHand
            {
                Confidence = _scales[side].Save(),
                Parking = _parking[side].Save(),
                Dropped = { _dropped[side].Save() },
                Kept = kept?.Pack(),
            }),
        },
    };

    private void Learn(InputFrame frame)
    {
        double time = frame.Time;
        ReportedHand?[] reported = [ReportedHand.Of(frame, Side.Right), ReportedHand.Of(frame, Side.Left)];
        ReportedHand?[] hands = [.. reported];
        for (int side = 0; side < hands.Length; side++)
        {
            hands[side] = _parking[side].IsParked(reported[side], reported[1 - side]) ? null : reported[side];
            if (_parking[side].Retraction is var (since, wrist))
            {
                _dropped[side].Add(since, _latest ?? since, _kept[side]?.Time);
                Retracted.Add(wrist);
            }
        }

        _centring.Learn(time, hands[0], hands[1]);
        if (hands is [{ } right, { } left] && Duplicates.Find(right, left, _kept, HandsShareSpace) is { } copy)
        {
            hands[(int)copy] = null;
        }

        foreach (ObservedHand hand in frame.Hands)
        {
            int side = (int)hand.Side;
            if (hands[side] is not null)
            {
                _kept[side] = hands[side];
                _scales[side].Learn(time, hand);
            }
            else if (reported[side] is not null)
            {
                _dropped[side].Add(time, time, _kept[side]?.Time);
            }
        }

        _latest = time;
    }
}
