using System.Numerics;
using Tracking.Engine;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Formats;
using Tracking.Formats.Exporting;
using Tracking.Formats.Joints;
using Tracking.Formats.Rigs;

namespace Tracking.Authoring.Retargeting;

/// <summary>Moves a user's rigged model as a take's hands move, and keeps their contacts and pinches.</summary>
public sealed class Retargeter
{
    // The model's hand over the take's. Outside this range it could not hold what the take's does, so it is scaled.
    private const float Smallest = 0.85f, Largest = 1.5f;

    // Seconds to each side of a frame: the least time in which a contact fades in, and the reach of the smoothing.
    private const double FadeTime = 0.25, SmoothingTime = 0.15;

    // Metres. A fingertip that touches and is missed by more is reported.
    private const float Tolerance = 0.003f;

    private readonly InputFrame[] _frames;
    private readonly Dictionary<string, Solid> _solids;
    private readonly RigidPose _toYUp;
    private readonly Timeline _timeline;
    private readonly CancellationToken _cancellation;

    private Retargeter(
        ExportSource source, IReadOnlyDictionary<string, ObjectMesh> meshes, CancellationToken cancellation)
    {
        (_frames, _toYUp) = ([.. source.Frames(showProgress: true)], source.ToYUp);
        (_solids, _cancellation) = (ObjectMesh.SolidsOf(meshes), cancellation);
        _timeline = new Timeline([.. _frames.Select(frame => frame.Time)]);
    }

    /// <exception cref="InputException">No frame has a whole hand.</exception>
    public static ModelMotion Retarget(
        ExportSource source,
        IReadOnlyDictionary<string, ObjectMesh> meshes,
        RiggedModel model,
        CancellationToken cancellation = default)
    {
        Retargeter retargeter = new(source, meshes, cancellation);
        HandPath[] paths = [.. Enum.GetValues<Side>().Select(retargeter.PathOf).Where(path => path.Frames is [_, ..])];
        return paths is [_, ..]
            ? retargeter.Drive(model, paths)
            : throw new InputException(source.Name, "no frame has a hand with all 21 keypoints; refine the take first");
    }

    private static Side Opposite(Side side) => side == Side.Left ? Side.Right : Side.Left;

    private static RiggedHand Scaled(RiggedHand hand, Vector3 scale) => hand with
    {
        Side = scale.X < 0 ? Opposite(hand.Side) : hand.Side,
        Rest = Array.ConvertAll(hand.Rest, point => scale * point),
        Pads = Array.ConvertAll(hand.Pads, pad => Array.ConvertAll(pad, point => scale * point)),
        Arm = hand.Arm is { } arm ? arm with { Shoulder = scale * arm.Shoulder, Elbow = scale * arm.Elbow } : null,
    };

    /// <summary>Square to the shoulders, since VRM 0.x faces -Z. With one arm it is glTF's usual +Z.</summary>
    private static Vector3 Facing(RiggedHand[] hands) =>
        hands is [{ Arm: { } first, Side: var side }, { Arm: { } second }]
        && Vector3.Cross(Vector3.UnitY, first.Shoulder - second.Shoulder) is var forward && forward.Length() > 1e-3f
            ? Vector3.Normalize(forward) * (side == Side.Right ? 1 : -1)
            : Vector3.UnitZ;

    private static void ReportDoubts(RiggedModel model, IList<string> notices)
    {
        foreach (RiggedHand hand in model.Hands)
        {
            string name = $"the model's {JointNames.Of(hand.Side)} hand";
            if (RiggedHand.SideByShape(hand.Rest) == Opposite(hand.Side))
            {
                notices.Add($"{name} is shaped like the other one; if its fingers bend backwards, correct its joints' "
                    + "side with --joints");
            }

            if (!Enumerable.Range(0, Anatomy.Segments).All(
                segment => model.Nodes.IsScaledEvenly(hand.Nodes[Anatomy.JointOf(segment)])))
            {
                notices.Add($"{name} is scaled unevenly, so its fingers shear as they bend and may miss their "
                    + "contacts; apply the scale to the mesh and the bones");
            }
        }
    }

    private HandPath PathOf(Side side)
    {
        (int Index, Vector3[]? Item)[] whole = [.. _frames
            .Select(frame => HandArmature.WholeKeypoints(frame.Hands.FirstOrDefault(hand => hand.Side == side)))
            .Index().Where(frame => frame.Item is not null)];
        return new HandPath(
            side,
            Array.ConvertAll(whole, frame => frame.Index),
            Array.ConvertAll(whole, frame => Array.ConvertAll(frame.Item!, _toYUp.Apply)));
    }

    private ModelMotion Drive(RiggedModel model, HandPath[] paths)
    {
        bool mirrors = !model.Hands.Any(hand => paths.Any(path => path.Side == hand.Side));
        float size = model.Hands.Average(hand => RiggedHand.LengthOf(hand.Rest))
            / paths.SelectMany(path => path.Keypoints).Average(RiggedHand.LengthOf);
        float scale = size is >= Smallest and <= Largest ? 1 : 1 / size;
        ModelMotion motion = new() { Scale = new Vector3(mirrors ? -scale : scale, scale, scale) };
        if (mirrors)
        {
            motion.Notices.Add($"mirrored the model, since the take has only a {JointNames.Of(paths[0].Side)} hand");
        }

        if (scale != 1)
        {
            motion.Notices.Add($"scaled the model by {scale:G3}, to give it hands of the take's size");
        }

        ReportDoubts(model, motion.Notices);
        RiggedHand[] hands = Array.ConvertAll(model.Hands, hand => Scaled(hand, motion.Scale));
        foreach (HandPath path in paths)
        {
            if (Array.Find(hands, hand => hand.Side == path.Side) is { } hand)
            {
                DriveHand(hand, path, motion);
            }
            else
            {
                motion.Notices.Add($"left out the {JointNames.Of(path.Side)} hand, which the model does not have");
            }
        }

        DriveArms(hands, motion);
        return motion;
    }

    /// <summary>Each segment's move from the model's rest to the world, in each frame that has the hand.</summary>
    private RigidPose[][] Fit(RiggedHand hand, HandPath path, SourceHand[] sources)
    {
        Timeline seen = new(Array.ConvertAll(path.Frames, frame => _frames[frame].Time));
        float[][] weights = seen.Envelope(Array.ConvertAll(sources, source => source.Weights()), FadeTime);
        HandFit fit = new(Array.ConvertAll(hand.Rest, point => Mirror.For(hand.Side, point)));
        float[][] corrections = seen.Smooth(EachFrame(path, i => fit.Correct(sources[i], weights[i])), SmoothingTime);
        RigidPose[] Finish(int i) =>
            Array.ConvertAll(fit.Finish(sources[i], weights[i], corrections[i]), move => Mirror.For(hand.Side, move));

        Pads pads = new(hand);
        float[][] shifts = seen.Smooth(EachFrame(path, i => pads.Shifts(sources[i], Finish(i))), SmoothingTime);
        return EachFrame(path, i =>
        {
            sources[i].ShiftTargets(shifts[i]);
            return Finish(i);
        });
    }

    private void DriveHand(RiggedHand hand, HandPath path, ModelMotion motion)
    {
        SourceHand[] sources = EachFrame(path, i => new SourceHand(
            path.Side,
            path.Keypoints[i],
            _frames[path.Frames[i]].Objects.Where(item => _solids.ContainsKey(item.Id))
                .Select(item => (_solids[item.Id], _toYUp * item.Pose))));
        RigidPose[][] moves = Fit(hand, path, sources);

        // Gaps are filled joint by joint, each in its parent's frame, so that the bones stay joined.
        var filled = new RigidPose[Anatomy.Segments][];
        for (int segment = 0; segment < Anatomy.Segments; segment++)
        {
            RigidPose joint = new(hand.Rest[Anatomy.JointOf(segment)], Quaternion.Identity);
            int parent = segment == 0 ? -1 : Anatomy.ParentSegment(segment);
            RigidPose[] local = _timeline.Fill(path.Frames, Array.ConvertAll(moves, move =>
                (parent < 0 ? move[0] : move[parent].Inverse() * move[segment]) * joint));
            filled[segment] =
                [.. local.Select((pose, i) => (parent < 0 ? pose : filled[parent][i] * pose) * joint.Inverse())];
            motion.Moves[hand.Nodes[Anatomy.JointOf(segment)]] = filled[segment];
        }

        Array.ForEach(hand.Carried, node => motion.Moves[node] = filled[0]);
        int[] tips = [.. Enumerable.Range(0, Anatomy.Digits).Select(SourceHand.TipOf)];
        foreach (int tip in tips.Where(tip => hand.Nodes[tip] != NodeTree.None))
        {
            motion.Moves[hand.Nodes[tip]] = filled[Anatomy.SegmentOf(tip)];
        }

        float Miss(int i, int tip) =>
            Vector3.Distance(moves[i][Anatomy.SegmentOf(tip)].Apply(hand.Rest[tip]), path.Keypoints[i][tip]);
        float[] misses = Array.FindAll(
            EachFrame(path, i => tips.Max(tip => sources[i].Nearness(tip) == 1 ? Miss(i, tip) : 0)),
            miss => miss > Tolerance);
        if (misses is [_, ..])
        {
            motion.Notices.Add($"the model's {JointNames.Of(hand.Side)} hand cannot reach every contact in "
                + $"{misses.Length} of {path.Frames.Length} frames, and misses by up to {1000 * misses.Max():0} mm");
        }
    }

    private void DriveArms(RiggedHand[] hands, ModelMotion motion)
    {
        (RiggedArm Nodes, Arm Arm, RigidPose[]? Hand)[] arms =
        [
            .. from hand in hands
               where hand.Arm is not null
               let arm = new Arm(hand.Side, hand.Arm!.Shoulder, hand.Arm.Elbow, hand.Rest, Facing(hands))
               select (hand.Arm, arm, motion.Moves.GetValueOrDefault(hand.Nodes[0])),
        ];
        (Arm, RigidPose[])[] reaching = [.. arms.Where(of => of.Hand is not null).Select(of => (of.Arm, of.Hand!))];
        motion.Body = reaching is [] ? [.. _frames.Select(_ => RigidPose.Identity)] : Stance.Place(_timeline, reaching);
        foreach ((RiggedArm nodes, Arm arm, RigidPose[]? hand) in arms)
        {
            (RigidPose UpperArm, RigidPose Forearm)[] bones =
                [.. motion.Body.Select((body, i) => hand is null ? arm.Hang(body) : arm.Reach(body, hand[i]))];
            motion.Moves[nodes.UpperArm] = Array.ConvertAll(bones, moves => moves.UpperArm);
            motion.Moves[nodes.Forearm] = Array.ConvertAll(bones, moves => moves.Forearm);
        }
    }

    private T[] EachFrame<T>(HandPath path, Func<int, T> work) => [.. path.Frames.Select((_, i) =>
    {
        _cancellation.ThrowIfCancellationRequested();
        return work(i);
    })];

    /// <summary>The frames in which a hand is whole, and its keypoints in each, with +Y up.</summary>
    private sealed record HandPath(Side Side, int[] Frames, Vector3[][] Keypoints);
}
