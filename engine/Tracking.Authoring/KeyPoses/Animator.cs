using System.Numerics;
using Tracking.Engine;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Objects;
using Tracking.Engine.Priors;
using Tracking.Engine.Skins.Templates;
using Tracking.Formats.KeyPoses;

namespace Tracking.Authoring.KeyPoses;

/// <summary><c>tracking animate</c>: the motion through some key poses.</summary>
public sealed class Animator(IReadOnlyDictionary<string, ObjectMesh> meshes)
{
    // Metres from the object to the nearest keypoint. Between them, the wrist blends from following the object to
    // following its own path.
    private const float HeldDistance = 0.01f, FreeDistance = 0.04f;

    // Metres. A wrist that moves further on its object is taking a new grip.
    private const float MaxSlip = 0.03f;

    private readonly Dictionary<string, Solid> _solids = ObjectMesh.SolidsOf(meshes);

    /// <summary>
    /// Even frames from the first key to the last. Each key moves to a frame of its own. Between two keys, a hand or
    /// an object is there only if both have it.
    /// </summary>
    public Performance Animate(Performance keyPoses, double fps, CancellationToken cancellation = default)
    {
        double start = keyPoses.Frames[0].Time;
        long[] places = FramesOf(keyPoses, fps);
        PosedFrame[] keys = [.. keyPoses.Frames.Zip(places, (key, place) => key with { Time = start + place / fps })];
        List<PosedFrame> frames = [keys[0]];
        for (int key = 0; key + 1 < keys.Length; key++)
        {
            cancellation.ThrowIfCancellationRequested();
            KeyInterval interval = new(keys, key);
            Dictionary<Side, Func<float, HandPose>> hands = interval.From.Hands.Keys.Intersect(interval.To.Hands.Keys)
                .ToDictionary(side => side, side => Hand(interval, side, keyPoses.Shapes[side], keyPoses.Skin));
            for (long place = places[key] + 1; place < places[key + 1]; place++)
            {
                double time = start + place / fps;
                float share = interval.ShareAt(time);
                frames.Add(new PosedFrame(
                    time, hands.ToDictionary(hand => hand.Key, hand => hand.Value(share)), interval.Objects(share)));
            }

            frames.Add(interval.To);
        }

        return keyPoses with { Frames = frames };
    }

    /// <summary>The frame on which each key falls.</summary>
    public static long[] FramesOf(Performance keyPoses, double fps)
    {
        long[] places = new long[keyPoses.Frames.Count];
        for (int key = 1; key < places.Length; key++)
        {
            double seconds = keyPoses.Frames[key].Time - keyPoses.Frames[0].Time;
            places[key] = Math.Max(places[key - 1] + 1, (long)Math.Round(seconds * fps));
        }

        return places;
    }

    /// <summary>Marks each hand that holds an object at a key as placed on that object.</summary>
    public Performance Anchored(Performance keyPoses) => keyPoses with
    {
        Frames =
        [
            .. keyPoses.Frames.Select(key => key with
            {
                Anchors = (from side in key.Hands.Keys
                           from held in Grips(key, side, keyPoses.Shapes[side]).Where(at => at.Grip == 1).Take(1)
                           select (side, held.Id)).ToDictionary(),
            }),
        ],
    };

    private Func<float, HandPose> Hand(KeyInterval interval, Side side, HandShape shape, HandSkin skin)
    {
        FingerPath path = new(
            TrainedNetworks.Shipped.TravelNet, shape, interval.From.Hands[side].Angles, interval.To.Hands[side].Angles);
        (string? id, float grip) = interval.From.Anchors.GetValueOrDefault(side) is { } anchor
            && anchor == interval.To.Anchors.GetValueOrDefault(side)
            ? (anchor, 1)
            : Grips(interval.From, side, shape)
                .Join(Grips(interval.To, side, shape), a => a.Id, b => b.Id, (a, b) => a.Grip < b.Grip ? a : b)
                .OrderByDescending(held => held.Grip).FirstOrDefault();
        HandPose Direct(float share) => new()
        {
            Angles = path.At(interval.Progress(side, share)),
            Wrist = grip > 0
                ? RigidPose.Lerp(interval.Wrist(side, share), interval.WristOn(id!, side, share), grip)
                : interval.Wrist(side, share),
        };

        // A detour would take the hand off an object that it carries.
        Vector3 OnObject(PosedFrame key) =>
            Mirror.For(side, key.PoseOf(id!)!.Value).ToLocal(key.Hands[side].Wrist.Position);
        bool carries = Grips(interval.From, side, shape).Contains((id!, 1)) && grip == 1
            && Vector3.Distance(OnObject(interval.From), OnObject(interval.To)) < MaxSlip;
        return carries ? Direct : Detour.Round(
            new FleshGauge(skin, shape),
            Direct,
            share => [.. PlacedSolid.All(interval.Objects(share), _solids, side)]);
    }

    private IEnumerable<(string Id, float Grip)> Grips(PosedFrame key, Side side, HandShape shape) =>
        from solid in PlacedSolid.All(key.Objects, _solids, side)
        let gap = new PosedHand(shape, key.Hands[side]).Keypoints.Min(point => solid.Distance(point, out _))
        select (solid.Id, Math.Clamp((FreeDistance - gap) / (FreeDistance - HeldDistance), 0, 1));
}
