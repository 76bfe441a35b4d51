using System.Numerics;
using Tracking.Engine;
using Tracking.Engine.Fitting;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Objects;
using Tracking.Engine.Priors;
using Tracking.Engine.Priors.Toch;
using Tracking.Engine.Skins.Templates;
using Tracking.Formats.KeyPoses;

namespace Tracking.Authoring.Transfer;

/// <summary>What draws a transferred hand to its new object. Each can be left out, to measure the other.</summary>
[Flags]
public enum TransferCues
{
    None = 0,

    /// <summary>The source's TOCH codes, decoded on the target.</summary>
    Toch = 1,

    /// <summary>The distance that each segment of the hand kept from the source.</summary>
    Gaps = 2,
    All = Toch | Gaps,
}

/// <summary>Where the new object is put.</summary>
public enum TransferPlacing
{
    /// <summary>The same way up as the old one, and on its support. The hand moves to suit.</summary>
    Upright,

    /// <summary>In whichever rotation suits the hand best, for meshes that share no axis.</summary>
    AnyWayUp,

    /// <summary>With its origin and axes where the old one's were.</summary>
    SameFrame,
}

/// <summary>
/// <c>tracking transfer</c>: plays a performance on another object (Zhou et al. 2022, section 4.5). It serves one
/// thread at a time.
/// </summary>
/// <param name="id">The object to replace. The new one keeps its id.</param>
/// <param name="source">What it was.</param>
/// <param name="target">What it becomes.</param>
public sealed class GraspTransfer(string id, ObjectMesh source, ObjectMesh target)
{
    /// <summary>
    /// Objects are of like size when no side of one's tight box is more than so many times the other's.
    /// </summary>
    public const float LikeSize = TightBox.LikeSize;

    private const int Rounds = 5, TochFrames = 24;

    // Metres. A segment this near the source touched it, and one this far says nothing about the target.
    private const float TouchDistance = 0.004f, MaxCueDistance = 0.015f;

    // Relative to a fingertip's weight of 1. A palm that fitted one shape need not lie on another.
    private const float PhalanxWeight = 0.4f, PalmWeight = 0.1f;

    // Metres from the source's box. Between them, a hand's move to the new object fades to nothing.
    private const float FullShiftDistance = 0.04f, NoShiftDistance = 0.25f;

    private readonly Vector3[] _vertices = new Vector3[Networks.Skin.Template.Vertices.Length];

    public TransferCues Cues { get; init; } = TransferCues.All;

    public TransferPlacing Placing { get; init; }

    /// <summary>The unit direction that is up in both meshes.</summary>
    public Vector3 MeshUp { get; init; } = Vector3.UnitZ;

    /// <summary>The unit direction that is up in the take. If it is null, the object's rest and lift show it.</summary>
    public Vector3? Up { get; init; }

    /// <summary>Whether the two objects are within <see cref="LikeSize"/> of each other.</summary>
    public bool IsLikeSized => TightBox.Of(target.Solid.Mesh).IsLike(TightBox.Of(source.Solid.Mesh));

    private static TrainedNetworks Networks => TrainedNetworks.Shipped;

    public Performance Apply(Performance take, CancellationToken cancellation = default)
    {
        (RigidPose placement, Vector3 shift, Support? support) = Place(take);
        take = support is { } under ? KeptAbove(under, take, placement) : take;
        Dictionary<Side, HandPose>[] hands = [.. take.Frames.Select(frame => frame.Hands.ToDictionary())];
        foreach ((Side side, HandShape shape) in take.Shapes)
        {
            foreach (int[] run in take.Runs(frame => frame.Hands.ContainsKey(side) && frame.PoseOf(id) is not null))
            {
                // The fit is in the source's frame, where both objects stand still.
                RigidPose[] carried = [.. run.Select(i => Mirror.For(side, take.Frames[i].PoseOf(id)!.Value))];
                FitFrame[] fitted = Fit(
                    take.Skin,
                    shape,
                    new PlacedSolid(id, source.Solid, RigidPose.Identity, side),
                    new PlacedSolid(id, target.Solid, Mirror.For(side, placement), side),
                    Mirror.For(side, shift),
                    [
                        .. run.Zip(carried, (i, pose) => (
                            take.Frames[i].Time,
                            Moved(hands[i][side], pose.Inverse()),
                            support?.SeenFrom(take.Frames[i].PoseOf(id)!.Value, side))),
                    ],
                    cancellation);
                foreach ((int i, RigidPose pose, FitFrame frame) in run.Zip(carried, fitted))
                {
                    hands[i][side] = Moved(frame.State.Pose, pose);
                }
            }
        }

        ObjectPose Replace(ObjectPose item) => item.Id == id ? item with { Pose = item.Pose * placement } : item;
        return take with
        {
            Frames = [.. take.Frames.Zip(hands, (frame, own) => new PosedFrame(
                frame.Time, own, [.. frame.Objects.Select(Replace)]))],
        };
    }

    private static HandPose Moved(HandPose pose, RigidPose by) => pose with { Wrist = by * pose.Wrist };

    private (RigidPose Pose, Vector3 HandShift, Support? Support) Place(Performance take)
    {
        if (Placing == TransferPlacing.SameFrame)
        {
            return (RigidPose.Identity, default, null);
        }

        Placement placement = new(
            source.Solid,
            target.Solid,
            from frame in take.Frames
            let pose = frame.PoseOf(id)
            where pose is not null
            from point in Support.Keypoints(take, frame)
            select pose.Value.ToLocal(point));
        if (Placing == TransferPlacing.AnyWayUp)
        {
            return (placement.AnyWayUp(), default, null);
        }

        Balance balance = new(source.Solid);
        if (Support.Find(take, id, source.Solid, balance, (Up, MeshUp)) is not { } support)
        {
            return (placement.Upright(MeshUp), default, null);
        }

        (RigidPose stood, Vector3 shift) = placement.Standing(support.Plane, balance.Centre, MeshUp);
        return (stood, shift, support);
    }

    // A larger object would dip into the support as it tilts, so it is raised, and a hand that is near with it.
    private Performance KeptAbove(Support support, Performance take, RigidPose placement)
    {
        Vector3[] before = new Balance(source.Solid).Corners;
        Vector3[] after = Array.ConvertAll(new Balance(target.Solid).Corners, placement.Apply);
        PosedFrame Raised(PosedFrame frame, RigidPose pose)
        {
            Plane floor = support.SeenFrom(pose, Side.Right);
            float Sunk(Vector3[] corners) => MathF.Max(0, -corners.Min(corner => Plane.DotCoordinate(floor, corner)));
            Vector3 rise = MathF.Max(0, Sunk(after) - Sunk(before)) * pose.Rotate(floor.Normal);
            HandPose Hand(Side side) => Moved(frame.Hands[side], new RigidPose(
                Mirror.For(side, rise) * Nearness(
                    new PosedHand(take.Shapes[side], frame.Hands[side]),
                    new PlacedSolid(id, source.Solid, Mirror.For(side, pose), side)),
                Quaternion.Identity));
            RigidPose raised = pose with { Position = pose.Position + rise };
            return new PosedFrame(
                frame.Time,
                frame.Hands.Keys.ToDictionary(side => side, Hand),
                [.. frame.Objects.Select(item => item.Id == id ? item with { Pose = raised } : item)]);
        }

        return take with
        {
            Frames = [.. take.Frames.Select(frame => frame.PoseOf(id) is { } pose ? Raised(frame, pose) : frame)],
        };
    }

    private FitFrame[] Fit(
        HandSkin skin,
        HandShape shape,
        PlacedSolid original,
        PlacedSolid replacement,
        Vector3 shift,
        (double Time, HandPose Pose, Plane? Floor)[] motion,
        CancellationToken cancellation)
    {
        PosedHand[] hands = [.. motion.Select(at => new PosedHand(shape, at.Pose))];
        ContactFit fit = new(skin, shape, replacement, [
            .. motion.Zip(hands, (at, hand) => (
                at.Time,
                Moved(at.Pose, new RigidPose(Nearness(hand, original) * shift, Quaternion.Identity)),
                Contacts(skin, hand, original),
                at.Floor is { } floor ? Lowered(floor, hand, shape) : (Plane?)null)),
        ]);
        TochFrame[]? encoded =
            Cues.HasFlag(TransferCues.Toch) ? [.. hands.Select(hand => Encode(hand, original))] : null;
        for (int round = 0; round < Rounds; round++)
        {
            // The decoder corrects a field by a centimetre or so, and is run again as the hand comes nearer.
            cancellation.ThrowIfCancellationRequested();
            if (encoded is not null)
            {
                Decode(encoded, fit.Frames, replacement);
            }

            fit.Round();
        }

        return fit.Frames;
    }

    // From 1 at the object to 0 far from it, smoothly.
    private static float Nearness(PosedHand hand, PlacedSolid solid) => Easing.Fade(
        hand.Keypoints.Min(point => solid.Solid.Bounds.Distance(solid.ToMesh(point))),
        FullShiftDistance,
        NoShiftDistance);

    // A support has an edge, so a hand may stay as far below it as it was.
    private static Plane Lowered(Plane floor, PosedHand hand, HandShape shape) =>
        floor with { D = floor.D - MathF.Min(0, FloorTerm.Clearance(hand, shape.Scale, floor)) };

    private static TochFrame Encode(PosedHand hand, PlacedSolid solid) => Networks.Toch.Encode(
        Array.ConvertAll(hand.Keypoints, solid.Pose.ToLocal), solid.Solid, solid.Side == Side.Left);

    private void Decode(TochFrame[] encoded, FitFrame[] frames, PlacedSolid solid)
    {
        // TOCH works at its own rate, so a faster take is split into several interleaved sequences.
        double seconds = Math.Max(frames[^1].Time - frames[0].Time, 1 / TochPrior.Rate);
        int stride = Math.Max(1, (int)Math.Round((frames.Length - 1) / seconds / TochPrior.Rate));
        foreach (int[] window in Enumerable.Range(0, frames.Length).GroupBy(i => i % stride)
            .SelectMany(dealt => dealt.Chunk(TochFrames)))
        {
            ContactTarget[][] decoded = Networks.Toch.Denoise(
                [.. window.Select(i => encoded[i])], .., onto: [.. window.Select(i => Encode(frames[i].Hand, solid))]);
            foreach ((FitFrame frame, ContactTarget[] targets) in window.Select(i => frames[i]).Zip(decoded))
            {
                Networks.Skin.Pose(frame.Hand.Keypoints, _vertices);
                frame.SkinTargets.Clear();
                frame.SkinTargets.AddRange(targets.Select(aim => new SkinPlane(
                    HandPoint.Attach(frame.Hand, Networks.Skin.Template.Segments[aim.Vertex], _vertices[aim.Vertex]),
                    solid.Pose.Apply(aim.Position),
                    solid.Pose.Rotate(aim.Normal),
                    aim.Confidence * frame.Duration)));
            }
        }
    }

    // Each segment's nearest point to the source, with a target gap: pressed in if it touched, or else about the same
    // distance.
    private ContactGap[] Contacts(HandSkin skin, PosedHand hand, PlacedSolid solid)
    {
        if (!Cues.HasFlag(TransferCues.Gaps) || !hand.Keypoints.Any(point => solid.IsNear(point, 3 * MaxCueDistance)))
        {
            return [];
        }

        Vector3[] vertices = skin.MeshOf(hand.Keypoints).Vertices;
        return
        [
            .. from vertex in Enumerable.Range(0, vertices.Length)
               let gap = solid.Distance(vertices[vertex], out _)
               where gap < MaxCueDistance
               group (vertex, gap) by skin.Template.Segments[vertex] into segment
               let nearest = segment.MinBy(point => point.gap)
               let apart = Math.Clamp((nearest.gap - TouchDistance) / (MaxCueDistance - TouchDistance), 0, 1)
               select new ContactGap(
                   HandPoint.Attach(hand, segment.Key, vertices[nearest.vertex]),
                   float.Lerp(-ContactTerm.PressDepth, MaxCueDistance, apart),
                   (1 - apart) * (segment.Key <= 1 ? PalmWeight : segment.Key % 3 == 0 ? 1 : PhalanxWeight)),
        ];
    }
}
