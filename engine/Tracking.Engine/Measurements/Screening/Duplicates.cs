using Tracking.Engine.Frames;

namespace Tracking.Engine.Measurements.Screening;

/// <summary>Finds one hand that a tracker reports under both labels, and chooses the label to drop.</summary>
internal static class Duplicates
{
    // Metres. Two hands pressed flat together still have their joints about 2 cm apart. Interlocked fingers come
    // nearer, so the palms are compared too, with more room for noise since they have fewer keypoints.
    private const float MaxShift = 0.012f, MaxPalmShift = 0.018f;

    // Metres that a second detection may be off, mostly in depth, if it has the same hand's shape.
    private const float MaxShiftOfSameShape = 0.06f;

    // Metres between corresponding keypoints after the shift. Crossed or stacked hands give 4 cm or more.
    private const float MaxMisfit = 0.025f;

    // A chirality that noise does not give a flat hand.
    private const float ClearChirality = 0.1f;

    // Metres within which a hand continues the last one of its label, and the chirality that overrules that.
    private const float MaxStep = 0.08f, HistoryWeight = 0.3f;

    /// <summary>The label of the copy, or null if these are two hands.</summary>
    /// <param name="right">The hand that is labelled right.</param>
    /// <param name="left">The hand that is labelled left.</param>
    /// <param name="last">The last hand that was kept under each label.</param>
    /// <param name="shareSpace">Whether the hands' positions can be compared.</param>
    public static Side? Find(ReportedHand right, ReportedHand left, ReportedHand?[] last, bool shareSpace)
    {
        (float shift, float misfit) = right.Compare(left);
        if (!(shift < MaxShiftOfSameShape && misfit < MaxMisfit))
        {
            return null;
        }

        (float first, float second) = (right.Handedness, left.Handedness);
        (bool knownRight, bool knownLeft) = (Continues(last[0], right), Continues(last[1], left));
        bool clear = MathF.Min(MathF.Abs(first), MathF.Abs(second)) > ClearChirality;
        bool sameShape = clear && first * second > 0;

        // Mirror images that were followed to this place are two hands, which the tracker has put through each other.
        bool followed = clear && !sameShape && knownRight && knownLeft;
        bool palmsApart = right.Compare(left, palmOnly: true).Shift > MaxPalmShift;
        bool coincide = shareSpace && shift < MaxShift && !palmsApart && !followed;
        float history = (knownRight ? HistoryWeight : 0) - (knownLeft ? HistoryWeight : 0);
        return !(sameShape || coincide) ? null : (first + second) / 2 + history >= 0 ? Side.Left : Side.Right;
    }

    private static bool Continues(ReportedHand? last, ReportedHand hand) =>
        last is not null && !Gap.IsTooLong(last.Time, hand.Time) && last.Compare(hand).Shift < MaxStep;
}
