using System.Numerics;
using Tracking.Engine;
using Tracking.Engine.Fitting;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;

namespace Tracking.Authoring.Grasps;

public enum GripKind
{
    Any,

    /// <summary>Between the thumb and some fingers, with neither the palm nor a finger's first bone.</summary>
    Pinch,

    /// <summary>With three fingers or more, and the palm or the first bones of two.</summary>
    Power,
}

/// <summary>What a grasp must be like. Points and unit directions are in the mesh's frame.</summary>
public sealed record GraspRequest
{
    /// <summary>Metres from <see cref="Near"/> to the middle of a grasp's contacts, at most.</summary>
    public const float NearRadius = 0.045f;

    // Metres from Near to the nearest contact, at most.
    private const float NearestContact = 0.025f;

    // Radians.
    private const float ApproachAngle = 0.7f;

    // Radians by which the thumb's side of the hand may slope down. A forearm turns little further than palm down.
    private const float MaxThumbDown = 0.65f;

    // In the hand's frame, in metres: the middle of the palm, and of the forearm with its radius.
    private static readonly Vector3 Palm = new(0, 0.05f, 0);
    private static readonly Ball Forearm = new(new(0, -0.12f, 0), 0.02f, 0);

    /// <summary>The object stands on a plane with this normal, and the hand stays above it.</summary>
    public Vector3? Up { get; init; }

    public Vector3? Near { get; init; }

    /// <summary>The way in which the hand moves to reach the object: from its palm to its contacts.</summary>
    public Vector3? Approach { get; init; }

    public GripKind Grip { get; init; }

    /// <summary>Metres from <see cref="Near"/> to a mesh's surface, or zero if there is no such point.</summary>
    public float DistanceToNear(ObjectMesh mesh) =>
        Near is { } near ? MathF.Abs(mesh.Solid.ExactDistance(near, out _)) : 0;

    internal GraspRequest For(Side side)
    {
        Vector3? Seen(Vector3? vector) => vector is { } given ? Mirror.For(side, given) : null;
        return this with { Up = Seen(Up), Near = Seen(Near), Approach = Seen(Approach) };
    }

    /// <summary>
    /// Whether a wrist comes to a point from the side that was asked, with its arm off the floor and not upside down.
    /// </summary>
    internal bool Allows(RigidPose wrist, Vector3 held, Plane? floor) =>
        (Approach is not { } way || Directions.Angle(held - wrist.Apply(Palm), way) < ApproachAngle)
        && (floor is not { } plane || (Plane.DotCoordinate(plane, wrist.Apply(Forearm.Centre)) > Forearm.Radius
            && Vector3.Dot(wrist.Rotate(Vector3.UnitX), plane.Normal) > -MathF.Sin(MaxThumbDown)));

    internal bool IsMet(RigidPose wrist, IReadOnlyList<GraspContact> contacts, Plane? floor)
    {
        if (contacts.Count == 0)
        {
            return false;
        }

        // The middle counts each segment once. That by area must be near too, or a palm could lie far from the point.
        Vector3[] points = [.. contacts.DistinctBy(contact => contact.Segment).Select(contact => contact.Position)];
        Vector3 middle = points.Aggregate(Vector3.Add) / points.Length;
        Vector3 byArea = contacts.Aggregate(Vector3.Zero, (sum, contact) => sum + contact.Position) / contacts.Count;
        int[] onFingers = [.. contacts.Select(contact => contact.Segment).Where(segment => segment > 3).Distinct()];
        int fingers = onFingers.DistinctBy(Anatomy.DigitOf).Count(), firstBones = onFingers.Count(s => s % 3 == 1);
        bool palm = contacts.Any(contact => contact.Segment <= 1);
        return Allows(wrist, middle, floor)
            && (Near is not { } near || (Vector3.Distance(middle, near) < NearRadius
                && Vector3.Distance(byArea, near) < NearRadius
                && contacts.Any(contact => Vector3.Distance(contact.Position, near) < NearestContact)))
            && Grip switch
            {
                GripKind.Pinch =>
                    !palm && firstBones == 0 && fingers > 0 && contacts.Any(contact => contact.Segment == 3),
                GripKind.Power => fingers >= 3 && (palm || firstBones >= 2),
                _ => true,
            };
    }
}
