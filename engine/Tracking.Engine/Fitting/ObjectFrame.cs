using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Measurements;
using Tracking.Engine.Numerics;
using Tracking.Engine.Objects;

namespace Tracking.Engine.Fitting;

/// <summary>The unknowns of an object at one time.</summary>
/// <param name="Pose">From the mesh's frame to the world.</param>
/// <param name="Drift">The tracker's slowly varying error of position, in metres.</param>
internal readonly record struct ObjectState(RigidPose Pose, Vector3 Drift);

/// <summary>How a tracker's poses relate to the published ones, if it has taken the object for a turned copy.</summary>
/// <param name="Correction">In the mesh's frame: the tracker's pose times this is the true one. Null for none.</param>
/// <param name="Support">The seconds of poses that spoke for the published orientation.</param>
/// <param name="Dissent">The seconds for which the tracker has now said otherwise.</param>
internal readonly record struct Flip(RigidPose? Correction, float Support, float Dissent);

/// <summary>The latest poses of an object that agree with one fixed pose.</summary>
/// <param name="Mean">Their mean, about the pivot.</param>
/// <param name="Count">Their number.</param>
/// <param name="Seconds">The time that they cover.</param>
/// <param name="Probation">
/// The seconds that they must cover for the object to rest, if that is longer than usual.
/// </param>
internal readonly record struct Stillness(RigidPose Mean, float Count, float Seconds, float Probation = 0);

/// <summary>A point of the smaller of two objects that is near the larger, in the smaller one's frame.</summary>
/// <param name="Point">The point.</param>
/// <param name="Other">The other object, where it stood after the last solve.</param>
/// <param name="IsOwn">Whether the point is this object's, and not the other's.</param>
internal readonly record struct ObjectContact(Vector3 Point, PlacedSolid Other, bool IsOwn);

/// <summary>One object at one time: its unknowns, and all that the terms need to know.</summary>
/// <param name="time">Seconds.</param>
/// <param name="body">The object.</param>
/// <param name="measured">The tracker's pose, if it gave one.</param>
internal sealed class ObjectFrame(double time, RigidBody body, RigidPose? measured) : Block(time)
{
    // The offset of each part among the unknowns. The rotation is about the pivot and about world axes.
    public const int Drift = 0, Position = 3, Rotation = 6, Unknowns = 9;

    private ObjectState _start;
    private PlacedSolid? _right, _left;

    public RigidBody Body => body;

    public RigidPose? Measured => measured;

    public ObjectState State
    {
        get;
        set => (field, _right, _left) = (value, null, null);
    }

    public ObjectState LinearisationPoint { get; set; }

    public new ObjectFrame? Earlier => (ObjectFrame?)base.Earlier;

    public new ObjectFrame? Previous => (ObjectFrame?)base.Previous;

    public ObjectNoise Noise { get; set; } = ObjectNoise.Assumed;

    /// <summary>Whether the tracker's position jumped away and back, so that its pose is not used.</summary>
    public bool IsGlitch { get; set; }

    public Flip Flip { get; set; }

    /// <summary>The measurement as the fit uses it, with any flip undone.</summary>
    public RigidPose? Seen => IsGlitch ? null : Flip.Correction is { } correction ? measured * correction : measured;

    /// <summary>Whether the tracker's pose was missing or was overruled.</summary>
    public bool IsInferred => Seen is null || Flip.Correction is not null;

    public Stillness Stillness { get; set; }

    public bool IsResting { get; set; }

    /// <summary>From 0 to 1: how surely a hand is on it.</summary>
    public float Touch { get; set; }

    public bool IsCarried { get; set; }

    /// <summary>The last time, up to this frame's, at which it was seen or carried.</summary>
    public double LastKnown { get; set; }

    /// <summary>Whether it is in a gap too long to fill, and so is not published.</summary>
    public bool IsAbsent { get; set; }

    /// <summary>The pose that was published. At rest it may lag the state a little, so that it keeps still.</summary>
    public RigidPose Published { get; set; }

    public List<ObjectContact> Contacts { get; } = [];

    public override int Size => Unknowns;

    public override RigidPose Pose => body.Centred(State.Pose);

    public override int PoseUnknown => Unknown(Position);

    public static ObjectFrame? Named(string? id, List<ObjectFrame> among)
    {
        foreach (ObjectFrame item in among)
        {
            if (item.Body.Id == id)
            {
                return item;
            }
        }

        return null;
    }

    /// <summary>The solid at the present state, as one hand sees it. The object must have a mesh.</summary>
    public PlacedSolid PlacedFor(Side side) =>
        side == Side.Left ? _left ??= Place(side) : _right ??= Place(side);

    public override bool IsLength(int part) => part < Rotation;

    public override void BeginStep() => _start = State;

    public override void Step(ReadOnlySpan<double> step, float share)
    {
        RigidPose centre = body.Centred(_start.Pose);
        State = share == 0 ? _start : new ObjectState(
            body.Uncentred(new RigidPose(
                centre.Position + share * Steps.Part(step, Position),
                Rotations.Turn(centre.Rotation, share * Steps.Part(step, Rotation)))),
            _start.Drift + share * Steps.Part(step, Drift));
    }

    public override void EnterPrior() => LinearisationPoint = State;

    public override void StepFromPrior(Span<double> step)
    {
        RigidPose from = body.Centred(LinearisationPoint.Pose), to = Pose;
        Steps.Put(step, Drift, State.Drift - LinearisationPoint.Drift);
        Steps.Put(step, Position, to.Position - from.Position);
        Steps.Put(step, Rotation, Rotations.Between(from.Rotation, to.Rotation));
    }

    private PlacedSolid Place(Side side) => new(body.Id, body.Solid!, Mirror.For(side, State.Pose), side);
}
