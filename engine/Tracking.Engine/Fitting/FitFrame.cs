using System.Numerics;
using System.Runtime.CompilerServices;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Measurements;
using Tracking.Engine.Numerics;
using Tracking.Engine.Objects;
using Tracking.Engine.Priors;
using Tracking.Engine.Priors.TravelNet;

namespace Tracking.Engine.Fitting;

/// <summary>One hand at one time: its unknowns, and all that the terms need to know. Left hands are mirrored.</summary>
internal sealed class FitFrame(double time, Observation observation, HandShape shape) : Block(time)
{
    private HandState _state, _start;

    public Side Side { get; init; }

    public Observation Observation => observation;

    public HandShape Shape { get; private set; } = shape;

    /// <summary>About how many frames the shape and the noise were learned from.</summary>
    public int FramesLearned { get; set; }

    public HandState State
    {
        get => _state;
        set
        {
            _state = value;
            Hand.Update(Shape, value.Pose);
        }
    }

    public HandState LinearisationPoint { get; set; }

    public PosedHand Hand { get; } = new();

    public new FitFrame? Earlier => (FitFrame?)base.Earlier;

    public new FitFrame? Previous => (FitFrame?)base.Previous;

    public HandNoise Noise { get; set; } = HandNoise.Assumed;

    /// <summary>Whether the tracker misplaced the whole hand, so that only the fingers' posture counts.</summary>
    public bool IsGlitch { get; set; }

    /// <summary>
    /// From the middle of the hand to each keypoint. The errors of rotation and size act through these.
    /// </summary>
    public Vector3[] Levers => field ??= new Vector3[Anatomy.Keypoints];

    /// <summary>From 0 to 1 for each keypoint: its confidence times its IRLS weight after the last solve.</summary>
    public float[] InlierWeights => field ??= new float[Anatomy.Keypoints];

    /// <summary>From 0 to 1, for each sensor's view of each digit.</summary>
    public float[] DigitWeights { get; } =
        observation.Sensors == 0 ? [] : [.. Enumerable.Repeat(1f, Anatomy.Digits * observation.Sensors)];

    /// <summary>As <see cref="Block.Activity"/>, for each digit's joints.</summary>
    public float[] DigitActivity { get; } = [1, 1, 1, 1, 1];

    /// <summary>As <see cref="Block.Activity"/>, for the slip on a held object.</summary>
    public float SlipActivity { get; set; } = 1;

    /// <summary>The objects that are solved with the hand, since it touches them or nearly does.</summary>
    public List<ObjectFrame> Objects { get; } = [];

    /// <summary>All the objects within its reach, where they stood after the last solve.</summary>
    public List<PlacedSolid> Solids { get; } = new(capacity: 1);

    /// <summary>The other hand's fingers and palm, when they are near enough to touch.</summary>
    public List<Capsule> OtherHand { get; } = [];

    public Grip? Grip { get; set; }

    /// <summary>The object that it grips, or else the nearest of <see cref="Objects"/>.</summary>
    public ObjectFrame? NearestObject => ObjectNamed(Grip?.ObjectId) ?? (Objects is [var first, ..] ? first : null);

    public EncodedField? Field { get; set; }

    /// <summary>
    /// TOCH's targets for points of the skin, in the frame of the object of <see cref="Field"/>. With no field, they
    /// are in the world.
    /// </summary>
    public List<SkinPlane> SkinTargets { get; } = [];

    public DriftTarget? DriftTarget { get; set; }

    /// <summary>TravelNet's targets for the joint angles.</summary>
    public JointAngles? AngleTargets { get; set; }

    /// <summary>Its decoder's plan for the hidden digits, which overrides those.</summary>
    public GapPlan? Plan { get; set; }

    /// <summary>Metres. The least drift that TOCH's contacts have shown, or null before it has been asked.</summary>
    public float? ShownDrift { get; set; }

    /// <summary>A bit for each digit that is not wholly hidden.</summary>
    public int SeenDigits => DigitLeastSquares.SeenDigits(observation.Weights);

    /// <summary>Whether TravelNet chose this frame as a key pose, the last time that it saw it.</summary>
    public bool IsKeyPose { get; set; }

    /// <summary>
    /// Each keypoint's expected distance from the truth, in metres, once the frame is ready to publish.
    /// </summary>
    public float[]? Uncertainty { get; set; }

    public override int Size => HandState.Size;

    public override RigidPose Pose => _state.Pose.Wrist;

    public override int PoseUnknown => Unknown(HandState.Position);

    public override IReadOnlyList<Block> Touched => Objects;

    /// <summary>The point that is tracked for a keypoint: the keypoint itself, or a glove's marker behind it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector3 Marker(int keypoint) =>
        Hand.Keypoints[keypoint] + (Shape.MarkerHeight == 0 ? default : Shape.MarkerHeight * Hand.Dorsal(keypoint));

    /// <summary>Where the tracker would see that point, with the errors that it makes on the whole hand.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector3 AsTracked(int keypoint)
    {
        // A retired frame no longer moves, so a checkpoint need not hold its levers.
        Vector3 lever = Stage == BlockStage.Retired
            ? Hand.Keypoints[keypoint] - Hand.Keypoints[Anatomy.MiddleKnuckle]
            : Levers[keypoint];
        return Marker(keypoint) + _state.TranslationNoiseOffset + _state.DriftOffset
            + Vector3.Cross(_state.RotationNoiseVector, lever) + _state.SizeErrorShare * lever;
    }

    public ObjectFrame? ObjectNamed(string? id) => ObjectFrame.Named(id, Objects);

    public void UpdateLevers()
    {
        for (int k = 0; k < Anatomy.Keypoints; k++)
        {
            Levers[k] = Hand.Keypoints[k] - Hand.Keypoints[Anatomy.MiddleKnuckle];
        }
    }

    public void SetShape(HandShape newShape)
    {
        Shape = newShape;
        State = _state;
    }

    public override bool IsLength(int part) => HandState.IsLength(part);

    public override void BeginStep() => _start = _state;

    public override void Step(ReadOnlySpan<double> step, float share) =>
        State = share > 0 ? _start.Stepped(step, share) : _start;

    public override void EnterPrior() => LinearisationPoint = _state;

    public override void StepFromPrior(Span<double> step) => _state.StepFrom(LinearisationPoint, step);

    /// <summary>Frees the data that only this frame's own terms read, once it has been marginalised.</summary>
    public void ReleaseTermInputs()
    {
        Objects.Clear();
        Solids.Clear();
        SkinTargets.Clear();
        OtherHand.Clear();
        (SkinTargets.Capacity, DriftTarget, AngleTargets, Plan) = (0, null, null, null);
    }
}

/// <summary>A point fixed to a segment, in that segment's frame.</summary>
internal readonly record struct HandPoint(int Segment, Vector3 Local)
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static HandPoint Attach(PosedHand hand, int segment, Vector3 world) =>
        new(segment, hand.Segments[segment].ToLocal(world));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector3 On(PosedHand hand) => hand.Segments[Segment].Apply(Local);
}

/// <summary>A target or constraint plane for one point of the skin. Its normal points to the hand's side.</summary>
internal readonly record struct SkinPlane(HandPoint Point, Vector3 Position, Vector3 Normal, float Weight = 1);

/// <summary>
/// What TOCH takes a hand's drift to be, less that of the object of its field. Both are in the world.
/// </summary>
/// <param name="Offset">Metres.</param>
/// <param name="Information">This frame's share of it, in 1/m².</param>
internal readonly record struct DriftTarget(Vector3 Offset, Symmetric3 Information);

/// <summary>A hand's contact with one object.</summary>
/// <param name="ObjectId">The object.</param>
/// <param name="Touch">From 0 to 1: how surely two parts of the hand are on it.</param>
/// <param name="Origin">The pose of its pivot when they met, or when it last rested.</param>
/// <param name="IsHeld">Whether it has moved from there with the hand on it.</param>
/// <param name="IsEnclosed">Whether it is unseen, between parts of the hand that oppose each other.</param>
/// <param name="Slip">The mean square of the slip since the previous frame, in the prior's deviations.</param>
internal readonly record struct Grip(
    string ObjectId, float Touch, RigidPose Origin, bool IsHeld, bool IsEnclosed = false, float Slip = 0)
{
    /// <summary>Whether the object is taken to move with the hand.</summary>
    public bool Carries => IsHeld || IsEnclosed;
}
