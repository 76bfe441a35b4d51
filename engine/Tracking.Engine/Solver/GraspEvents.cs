using Tracking.Engine.Fitting;
using Tracking.Engine.Frames;
using Tracking.Engine.Stored;
using Tracking.Engine.Tracks;

namespace Tracking.Engine.Solver;

/// <summary>Turns each hand's holds into grasps and releases, which always alternate.</summary>
internal sealed class GraspEvents
{
    // A hold that is interrupted for less than this many seconds goes on.
    private const double GraceSeconds = 0.15;

    private readonly (string? ObjectId, double LastHeld)[] _hands = new (string?, double)[2];

    /// <summary>The events of the first of some moments. The others are its look-ahead.</summary>
    public IReadOnlyList<GraspEvent> At(ReadOnlySpan<Moment> moments)
    {
        List<GraspEvent>? events = null;
        Moment now = moments[0];
        for (int side = 0; side < _hands.Length; side++)
        {
            ref (string? ObjectId, double LastHeld) hand = ref _hands[side];
            Grip? grip = now.Hands[side]?.Grip;
            if (hand.ObjectId is { } held && grip?.ObjectId != held && IsOver(moments, side, held, hand.LastHeld))
            {
                (events ??= []).Add(new GraspEvent(GraspEventKind.Release, (Side)side, held));
                hand.ObjectId = null;
            }

            if (hand.ObjectId is null && grip is { IsHeld: true, ObjectId: var taken })
            {
                (events ??= []).Add(new GraspEvent(GraspEventKind.Grasp, (Side)side, hand.ObjectId = taken));
            }

            hand.LastHeld = grip?.ObjectId == hand.ObjectId ? now.Time : hand.LastHeld;
        }

        return events ?? [];
    }

    /// <summary>
    /// The state before some frames that nobody has read, whose events must come again after a restore.
    /// </summary>
    public IEnumerable<SavedGrasp> Save(IEnumerable<RefinedFrame> unread)
    {
        (string? ObjectId, double LastHeld)[] hands = [.. _hands];
        foreach (RefinedFrame frame in unread.Reverse())
        {
            foreach (GraspEvent undone in frame.Events.Reverse())
            {
                hands[(int)undone.Side].ObjectId = undone.Kind == GraspEventKind.Release ? undone.ObjectId : null;
            }

            hands = Array.ConvertAll(hands, hand => hand with { LastHeld = Math.Min(hand.LastHeld, frame.Time) });
        }

        return hands.Select(hand => new SavedGrasp { Object = hand.ObjectId ?? "", LastHeld = hand.LastHeld });
    }

    public void Restore(IEnumerable<SavedGrasp> saved)
    {
        foreach ((int side, SavedGrasp grasp) in saved.Index())
        {
            _hands[side] = (grasp.Object.Length == 0 ? null : grasp.Object, grasp.LastHeld);
        }
    }

    private static bool IsOver(ReadOnlySpan<Moment> moments, int side, string held, double lastHeld)
    {
        foreach (Moment moment in moments)
        {
            if (moment.Hands[side]?.Grip?.ObjectId == held)
            {
                return false;
            }

            if (moment.Time - lastHeld > GraceSeconds)
            {
                return true;
            }
        }

        return false;
    }
}
