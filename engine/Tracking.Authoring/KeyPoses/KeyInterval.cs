using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Formats.KeyPoses;

namespace Tracking.Authoring.KeyPoses;

/// <summary>
/// The timing and the rigid motion between one key and the next, as cubic curves. The keys on either side give the
/// speed at each end, which is limited so that nothing overshoots, and so that a pose which is the same in both keys
/// does not move.
/// </summary>
/// <param name="keys">All the keys.</param>
/// <param name="first">The one at which the interval starts.</param>
internal sealed class KeyInterval(IReadOnlyList<PosedFrame> keys, int first)
{
    public PosedFrame From => keys[first];

    public PosedFrame To => keys[first + 1];

    public float ShareAt(double time) => (float)((time - From.Time) / (To.Time - From.Time));

    public RigidPose Wrist(Side side, float share) => Follow(key => key.WristOf(side), share);

    public RigidPose Object(string id, float share) => Follow(key => key.PoseOf(id), share);

    /// <summary>Those that both keys have.</summary>
    public ObjectPose[] Objects(float share) =>
    [
        .. From.Objects.Where(item => To.PoseOf(item.Id) is not null)
            .Select(item => new ObjectPose(item.Id, Object(item.Id, share))),
    ];

    /// <summary>The wrist, interpolated in an object's frame so that a grip does not slip.</summary>
    public RigidPose WristOn(string id, Side side, float share) => Mirror.For(side, Object(id, share)) * Follow(
        key => key.PoseOf(id) is { } pose ? Mirror.For(side, pose).Inverse() * key.WristOf(side) : null, share);

    /// <summary>How far the fingers are along their path, from 0 to 1.</summary>
    public float Progress(Side side, float share)
    {
        float[] Speeds(int key) => key >= 0 && key + 1 < keys.Count
            && keys[key].Hands.TryGetValue(side, out HandPose a)
            && keys[key + 1].Hands.TryGetValue(side, out HandPose b)
            ? [.. Enumerable.Range(0, Anatomy.Angles).Select(i => (b.Angles[i] - a.Angles[i]) / Length(key))]
            : new float[Anatomy.Angles];
        float[] own = Speeds(first);
        Vector3 Along(int key) => Vector3.UnitX
            * Speeds(key).Zip(own, (a, b) => a * b).Sum() / (own.Sum(speed => speed * speed) + 1e-12f);
        return Curve(Along(first - 1), Vector3.UnitX, Along(first + 1), share).X;
    }

    // The duration of the interval after a key, relative to this one's.
    private float Length(int key) => key >= 0 && key + 1 < keys.Count
        ? (float)((keys[key + 1].Time - keys[key].Time) / (To.Time - From.Time))
        : 1;

    private RigidPose Follow(Func<PosedFrame, RigidPose?> track, float share)
    {
        (Vector3 Shift, Vector3 Turn) Speed(int key) =>
            key >= 0 && key + 1 < keys.Count && track(keys[key]) is { } a && track(keys[key + 1]) is { } b
                ? ((b.Position - a.Position) / Length(key), Rotations.Between(a.Rotation, b.Rotation) / Length(key))
                : default;
        var (before, own, after) = (Speed(first - 1), Speed(first), Speed(first + 1));
        RigidPose start = track(From)!.Value;
        return new RigidPose(
            start.Position + Curve(before.Shift, own.Shift, after.Shift, share),
            Rotations.Turn(start.Rotation, Curve(before.Turn, own.Turn, after.Turn, share)));
    }

    // Hermite's cubic from zero to own, given the mean velocities of this interval and its neighbours.
    private Vector3 Curve(Vector3 before, Vector3 own, Vector3 after, float share)
    {
        Vector3 Passing(Vector3 other, float length)
        {
            // The velocity of the parabola through three keys. Fritsch and Carlson's bound keeps the cubic monotone.
            Vector3 velocity = (other + length * own) / (1 + length);
            float bound = Vector3.Dot(velocity, own) > 0 && Vector3.Dot(velocity, other) > 0
                ? 3 * MathF.Min(own.Length(), other.Length())
                : 0;
            return velocity * MathF.Min(1, bound / (velocity.Length() + 1e-12f));
        }

        Vector3 leaving = Passing(before, Length(first - 1)), arriving = Passing(after, Length(first + 1));
        return share * own + share * (1 - share) * ((1 - share) * (leaving - own) - share * (arriving - own));
    }
}
