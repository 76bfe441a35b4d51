using System.Numerics;
using Tracking.Engine.Fitting;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Objects;
using Tracking.Engine.Settings;
using Tracking.Engine.Tracks;

namespace Tracking.Engine.Solver;

/// <summary>
/// Goes through the unpublished frames in order, between solves, and decides what touches what, and whether each object
/// rests, is carried or moves freely.
/// </summary>
internal sealed class ContactTracker(Flesh flesh, Tuning tuning)
{
    // Metres from the middle knuckle within which something may come to touch a hand.
    private const float Reach = 0.25f;

    // Metres that two objects may come nearer during a solve, and the most points at which they are kept apart.
    private const float ObjectMargin = 0.004f;
    private const int MaxObjectContacts = 12;

    private readonly GripDetector _grips = new(flesh, tuning);

    /// <param name="scene">The tracks.</param>
    /// <param name="moments">Their unpublished frames.</param>
    /// <param name="firstIterations">How many iterations a frame has had after its first solve.</param>
    public void Update(Scene scene, ReadOnlySpan<Moment> moments, int firstIterations)
    {
        foreach (Moment moment in moments)
        {
            foreach (ObjectFrame item in moment.Objects)
            {
                var before = (ObjectFrame?)item.Predecessor;
                item.FollowsJump |= item.Measured is not null && before is not null
                    && Gap.IsTooLong(before.LastKnown, before.Time);
                (item.Touch, item.IsCarried) = (0, false);
                item.LastKnown = item.Measured is null ? before!.LastKnown : item.Time;
                if (item.Seen is null && item.Iterations == firstIterations)
                {
                    Carry(item, moment);
                }
            }

            foreach (FitFrame? hand in moment.Hands)
            {
                if (hand is not null)
                {
                    Update(hand, moment, scene.HandsShareSpace ? moment.Hands[1 - (int)hand.Side] : null);
                }
            }

            foreach (ObjectFrame item in moment.Objects)
            {
                FindContacts(item, moment.Objects);
            }
        }

        foreach (ObjectTrack track in scene.Objects.All)
        {
            RestDetector.Decide(track.Run, tuning);
        }
    }

    /// <summary>Gives a hand the objects within its reach, as they now stand.</summary>
    public static void PlaceSolids(FitFrame hand, Moment moment)
    {
        hand.Solids.Clear();
        foreach (ObjectFrame item in moment.Objects)
        {
            if (item is { IsAbsent: false, Body.Solid: not null }
                && item.PlacedFor(hand.Side).IsNear(hand.Hand.Keypoints[Anatomy.MiddleKnuckle], Reach))
            {
                hand.Solids.Add(item.PlacedFor(hand.Side));
            }
        }
    }

    /// <summary>Starts an unseen object where the hand that carried it in the frame before has taken it.</summary>
    private static void Carry(ObjectFrame item, Moment moment)
    {
        foreach (FitFrame? hand in moment.Hands)
        {
            if (hand?.Earlier is { Grip: { Carries: true } grip } before && grip.ObjectId == item.Body.Id
                && item.Earlier is { } then)
            {
                RigidPose motion = Mirror.For(hand.Side, hand.Pose * before.Pose.Inverse());
                RigidPose pose = motion * then.State.Pose;
                item.State = then.State with { Pose = pose with { Rotation = Quaternion.Normalize(pose.Rotation) } };
                return;
            }
        }
    }

    private static void FindContacts(ObjectFrame item, List<ObjectFrame> all)
    {
        item.Contacts.Clear();
        foreach (ObjectFrame other in all)
        {
            if (other == item || item.Body.Solid is null || other.Body.Solid is null || other.LastKnown < other.Time
                || !GivesWay(item, other))
            {
                continue;
            }

            bool isOwn = item.Body.Radius <= other.Body.Radius;
            (ObjectFrame small, PlacedSolid large) =
                isOwn ? (item, other.PlacedFor(Side.Right)) : (other, item.PlacedFor(Side.Right));
            float margin = ObjectMargin + 2 * small.Noise.Jitter;
            if (large.IsNear(small.Pose.Position, small.Body.Radius + margin))
            {
                foreach (Vector3 local in NearestPoints(small, large, margin).Take(MaxObjectContacts))
                {
                    item.Contacts.Add(new ObjectContact(local, other.PlacedFor(Side.Right), isOwn));
                }
            }
        }
    }

    /// <summary>Of two objects, it is the one whose pose is clearly less certain, or else the smaller.</summary>
    private static bool GivesWay(ObjectFrame item, ObjectFrame other)
    {
        static float Doubt(ObjectFrame frame) =>
            frame.Seen is null ? float.MaxValue : frame.Noise.Jitter + frame.Noise.Drift.Deviation;
        float ratio = Doubt(item) / Doubt(other), larger = item.Body.Radius - other.Body.Radius;
        return ratio is > 2 or < 0.5f ? ratio > 1
            : larger == 0 ? string.CompareOrdinal(item.Body.Id, other.Body.Id) > 0
            : larger < 0;
    }

    private static IEnumerable<Vector3> NearestPoints(ObjectFrame small, PlacedSolid large, float margin) =>
        from local in small.Body.Solid!.Outline
        let point = small.State.Pose.Apply(local)
        where large.IsNear(point, margin)
        let gap = large.Distance(point, out _)
        where gap < margin
        orderby gap
        select local;

    private void Update(FitFrame hand, Moment moment, FitFrame? otherHand)
    {
        // A hand that has never been solved may be anywhere, unless it follows one that has.
        bool placed = hand.Iterations > 0 || hand.Earlier is { Iterations: > 0 };
        if (hand.Iterations > 0 || !placed)
        {
            _grips.Detect(hand, placed ? moment.Objects : []);
        }
        else
        {
            ObjectFrame? same = moment.ObjectNamed(hand.Earlier!.Grip?.ObjectId);
            hand.Objects.Clear();
            hand.Objects.AddRange(same is null ? [] : new ReadOnlySpan<ObjectFrame>(in same));
            hand.Grip = same is null ? null : hand.Earlier!.Grip;
            same?.Touch = same.Earlier?.Touch ?? 0;
        }

        if (hand.Grip is { Carries: true } grip && hand.ObjectNamed(grip.ObjectId) is { } carried)
        {
            (carried.IsCarried, carried.LastKnown) = (true, carried.Time);
        }

        hand.OtherHand.Clear();
        if (placed && otherHand is not null && Vector3.Distance(
            hand.Hand.Keypoints[Anatomy.MiddleKnuckle],
            Mirror.Flip(otherHand.Hand.Keypoints[Anatomy.MiddleKnuckle])) < Reach)
        {
            float scale = otherHand.Shape.Scale;
            for (int k = 1; k < Anatomy.Keypoints; k++)
            {
                hand.OtherHand.Add(Mirror.Flip(Flesh.Bone(otherHand.Hand, k, scale)));
            }
        }
    }
}
