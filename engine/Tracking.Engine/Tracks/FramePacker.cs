using System.Numerics;
using Tracking.Engine.Fitting;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Measurements;
using Tracking.Engine.Objects;
using Tracking.Engine.Penetration;
using Tracking.Engine.Priors;
using Tracking.Engine.Stored;
using static Tracking.Engine.Stored.Packing;

namespace Tracking.Engine.Tracks;

/// <summary>
/// Saves or restores the blocks of one checkpoint, in the same order, and then the priors on them. Solids are stored by
/// name.
/// </summary>
internal sealed class FramePacker(TrainedNetworks models, IReadOnlyDictionary<string, Solid> solids)
{
    private readonly List<Block> _blocks = [];
    private HandShape? _lastShape;

    public SavedFrame Save(FitFrame frame)
    {
        SavedFrame saved = new()
        {
            Block = Save(frame, frame.IsGlitch, Save(frame.State), Save(frame.LinearisationPoint)),
            Observation = Observation.Pack((frame.Time, frame.Observation)),
            Shape = ReferenceEquals(frame.Shape, _lastShape) ? null : Pack(frame.Shape),
            InlierWeights = { frame.InlierWeights },
            Levers = { frame.Stage == BlockStage.Retired ? [] : Numbers(frame.Levers) },
            Grip = frame.Grip is not { } grip ? null : new SavedGrip
            {
                Object = grip.ObjectId,
                Touch = grip.Touch,
                Origin = { Numbers(grip.Origin) },
                Held = grip.IsHeld,
                Enclosed = grip.IsEnclosed,
                Slip = grip.Slip,
            },
            FieldObject = frame.Field?.ObjectId ?? "",
            FieldKeypoints = { Numbers(frame.Field?.Sample.Keypoints ?? []) },
            FieldContext = { frame.Field?.Sample.Context ?? [] },
            SkinTargets = { frame.SkinTargets.SelectMany(Save) },
            DriftTarget =
            {
                frame.DriftTarget is var (offset, sure) ? Numbers(offset, sure.Diagonal, sure.OffDiagonal) : [],
            },
            AngleTargets = { frame.AngleTargets is { } angles ? Numbers(angles) : [] },
            KeyPose = frame.IsKeyPose,
            Plan = { frame.Plan is { } plan ? [.. Numbers(plan.Angles), .. plan.Deviations] : Array.Empty<float>() },
            ShownDrift = frame.ShownDrift ?? -1,
        };
        _lastShape = frame.Shape;
        return saved;
    }

    public FitFrame Restore(SavedFrame saved, Side side)
    {
        _lastShape = saved.Shape is null ? _lastShape! : Unpack(saved.Shape);
        FitFrame frame = new(saved.Block.Time, Observation.Unpack(saved.Observation).Observation, _lastShape)
        {
            Side = side,
            Interval = saved.Block.Interval,
            IsGlitch = saved.Block.Glitch,
            State = HandStateOf([.. saved.Block.State]),
            LinearisationPoint = HandStateOf([.. saved.Block.LinearisationPoint]),
            Grip = saved.Grip is { } grip
                ? new Grip(grip.Object, grip.Touch, Pose([.. grip.Origin]), grip.Held, grip.Enclosed, grip.Slip)
                : null,
            DriftTarget = Points(saved.DriftTarget) is [var offset, var diagonal, var rest]
                ? new(offset, new(diagonal, rest))
                : null,
            AngleTargets = saved.AngleTargets.Count == 0 ? null : Angles([.. saved.AngleTargets]),
            IsKeyPose = saved.KeyPose,
            Plan = saved.Plan.Count == 0 ? null : new(Angles([.. saved.Plan]), [.. saved.Plan.Skip(Anatomy.Angles)]),
            ShownDrift = saved.ShownDrift < 0 ? null : saved.ShownDrift,
        };
        frame.Field = solids.TryGetValue(saved.FieldObject, out Solid? solid)
            ? EncodedField.Of(
                models.Toch,
                saved.FieldObject,
                new(solid, side, Points(saved.FieldKeypoints), frame.SeenDigits, [.. saved.FieldContext]))
            : null;
        saved.InlierWeights.CopyTo(frame.InlierWeights, 0);
        Points(saved.Levers).CopyTo(frame.Levers, 0);
        frame.SkinTargets.AddRange(saved.SkinTargets.Chunk(11).Select(
            n => new SkinPlane(new HandPoint((int)n[0], At(n, 1)), At(n, 4), At(n, 7), n[10])));
        return Restore(saved.Block, frame);
    }

    public SavedObjectFrame Save(ObjectFrame frame) => new()
    {
        Block = Save(frame, frame.IsGlitch, Save(frame.State), Save(frame.LinearisationPoint)),
        Measured = { frame.Measured is { } measured ? Numbers(measured) : [] },
        Flip = { frame.Flip.Support, frame.Flip.Dissent, frame.Flip.Correction is { } turn ? Numbers(turn) : [] },
        Stillness =
        {
            Numbers(frame.Stillness.Mean), frame.Stillness.Count, frame.Stillness.Seconds, frame.Stillness.Probation,
        },
        Resting = frame.IsResting,
        Touch = frame.Touch,
        Carried = frame.IsCarried,
        LastKnown = frame.LastKnown,
        Published = { Numbers(frame.Published) },
    };

    public ObjectFrame Restore(SavedObjectFrame saved, RigidBody body)
    {
        float[] flip = [.. saved.Flip], still = [.. saved.Stillness];
        return Restore(saved.Block, new ObjectFrame(saved.Block.Time, body, PoseIfAny([.. saved.Measured]))
        {
            Interval = saved.Block.Interval,
            IsGlitch = saved.Block.Glitch,
            State = ObjectStateOf([.. saved.Block.State]),
            LinearisationPoint = ObjectStateOf([.. saved.Block.LinearisationPoint]),
            Flip = new Flip(PoseIfAny(flip.AsSpan(2)), flip[0], flip[1]),
            Stillness = new Stillness(Pose(still), still[PoseLength], still[PoseLength + 1], still[PoseLength + 2]),
            IsResting = saved.Resting,
            Touch = saved.Touch,
            IsCarried = saved.Carried,
            LastKnown = saved.LastKnown,
            Published = Pose([.. saved.Published]),
        });
    }

    public SavedMarginal Save(MarginalPrior prior) => new()
    {
        Blocks = { prior.Blocks.Select(block => _blocks.IndexOf(block)) },
        Gradient = { prior.Gradient },
        Hessian = { Array.ConvertAll(prior.Hessian, entry => (float)entry) },
    };

    public MarginalPrior Restore(SavedMarginal saved) =>
        new([.. saved.Blocks.Select(index => _blocks[index])], [.. saved.Gradient], [.. saved.Hessian]);

    public static SavedResolved Save(ResolvedFrame? resolved) => resolved is null ? new() : new()
    {
        Shape = Pack(resolved.Frame.Shape),
        State = { Save(resolved.Frame.State) },
        Fitted = { Save(resolved.Fitted) },
        Solids =
        {
            resolved.Frame.Solids.Select((solid, i) =>
                new SavedPlacement { Id = solid.Id, Pose = { Numbers(solid.Pose) }, Parts = resolved.Parts[i] }),
        },
        Clear = resolved.IsClear,
        HeldBack = resolved.HeldBack,
    };

    public ResolvedFrame? Restore(SavedResolved saved, Side side)
    {
        if (saved.Shape is null)
        {
            return null;
        }

        FitFrame frame =
            new(0, Observation.Nothing, Unpack(saved.Shape)) { Side = side, State = HandStateOf([.. saved.State]) };
        frame.Solids.AddRange(
            saved.Solids.Select(item => new PlacedSolid(item.Id, solids[item.Id], Pose([.. item.Pose]), side)));
        return new ResolvedFrame(
            frame,
            HandStateOf([.. saved.Fitted]),
            [.. saved.Solids.Select(item => item.Parts)],
            saved.Clear,
            saved.HeldBack);
    }

    private static float[] Save(HandState state) =>
    [
        .. Numbers(state.Pose.Wrist), .. Numbers(state.Pose.Angles),
        .. Numbers(state.TranslationNoiseOffset, state.RotationNoiseVector, state.DriftOffset), state.SizeErrorShare,
    ];

    private static HandState HandStateOf(float[] n)
    {
        const int Errors = PoseLength + Anatomy.Angles;
        return n is [] ? default : new HandState
        {
            Pose = new HandPose { Wrist = Pose(n), Angles = Angles(n.AsSpan(PoseLength)) },
            TranslationNoiseOffset = At(n, Errors),
            RotationNoiseVector = At(n, Errors + 3),
            DriftOffset = At(n, Errors + 6),
            SizeErrorShare = n[Errors + 9],
        };
    }

    private static float[] Save(ObjectState state) => [.. Numbers(state.Pose), .. Numbers(state.Drift)];

    private static ObjectState ObjectStateOf(float[] n) =>
        n is [] ? default : new ObjectState(Pose(n), At(n, PoseLength));

    private static float[] Save(SkinPlane plane) =>
        [plane.Point.Segment, .. Numbers(plane.Point.Local, plane.Position, plane.Normal), plane.Weight];

    private static RigidPose? PoseIfAny(ReadOnlySpan<float> numbers) => numbers.IsEmpty ? null : Pose(numbers);

    private static Vector3 At(float[] numbers, int first) => new(numbers.AsSpan(first));

    private SavedBlock Save(Block block, bool glitch, float[] state, float[] linearisationPoint)
    {
        _blocks.Add(block);
        return new SavedBlock
        {
            Time = block.Time,
            Interval = block.Interval,
            Stage = (int)block.Stage,
            Iterations = block.Iterations,
            FollowsJump = block.FollowsJump,
            Glitch = glitch,
            State = { state },
            LinearisationPoint = { block.Stage == BlockStage.InPrior ? linearisationPoint : [] },
        };
    }

    private T Restore<T>(SavedBlock saved, T block)
        where T : Block
    {
        (block.Stage, block.Iterations, block.FollowsJump) =
            ((BlockStage)saved.Stage, saved.Iterations, saved.FollowsJump);
        _blocks.Add(block);
        return block;
    }
}
