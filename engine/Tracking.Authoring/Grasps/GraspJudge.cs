using System.Numerics;
using Tracking.Authoring.Transfer;
using Tracking.Engine.Fitting;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Objects;
using Tracking.Engine.Skins.Templates;

namespace Tracking.Authoring.Grasps;

/// <summary>
/// Scores poses of one hand on one object by <see cref="ForceClosure"/>. A pose that does not meet the request needs an
/// infinite grip.
/// </summary>
internal sealed class GraspJudge(HandSkin skin, HandShape shape, PlacedSolid solid, GraspRequest request)
{
    /// <summary>Metres: the greatest depth that a grasp may have.</summary>
    public const float MaxPenetration = 0.001f;

    /// <summary>
    /// Metres. Penetration resolution moves a keypoint this far only to pull a finger out of a wall, which contorts the
    /// hand.
    /// </summary>
    public const float MaxCorrection = 0.01f;

    // Metres within which the skin touches, and a ball of the flesh under it.
    private const float SkinGap = 0.0015f, BallGap = 0.003f;

    private const int MaxLifts = 2;

    // Metres.
    private const float LiftMargin = 0.0002f;

    private readonly FleshGauge _gauge = new(skin, shape);
    private readonly Vector3 _centre = solid.FromMesh(Balance.CentreOf(solid.Solid));

    public HandSkin Skin => skin;

    public HandShape Shape => shape;

    public PlacedSolid Solid => solid;

    /// <summary>Mirrored for a left hand, as the solid is.</summary>
    public GraspRequest Request => request;

    /// <summary>The plane on which the object stands, if the request has one.</summary>
    public Plane? Floor { get; } = request.Up is { } up
        ? new Plane(up, -solid.Solid.Mesh.Vertices.Min(vertex => Vector3.Dot(solid.FromMesh(vertex), up)))
        : null;

    /// <summary>A quick estimate, from the balls of the flesh.</summary>
    public float RoughGrip(HandPose pose) => Grip(pose, _gauge.Place(pose).ToArray(), BallGap);

    /// <summary>Resolves a pose's penetration, and scores the skin that would be published.</summary>
    public (HandPose Pose, float Grip) Finish(HandPose pose)
    {
        (HandPose resolved, float depth, float sunk) = (pose, 0, 0);
        TriangleMesh mesh = new([], []);
        PosedHand hand = new();
        for (int lift = 0; lift <= MaxLifts && (lift == 0 || sunk > 0); lift++)
        {
            // Penetration resolution knows no floor, so a hand that is in the floor is lifted and resolved again.
            Vector3 rise = lift == 0 ? default : (sunk + LiftMargin) * Floor!.Value.Normal;
            resolved.Wrist = resolved.Wrist with { Position = resolved.Wrist.Position + rise };
            (resolved, depth) = Performances.Resolve(skin, shape, resolved, [solid]);
            hand.Update(shape, resolved);
            mesh = skin.MeshOf(hand.Keypoints);
            sunk = Floor is { } floor ? -mesh.Vertices.Min(vertex => Plane.DotCoordinate(floor, vertex)) : 0;
        }

        bool sound = depth <= MaxPenetration && sunk <= 0
            && hand.FurthestFrom(new PosedHand(shape, pose).Keypoints) < MaxCorrection;
        return (resolved, sound ? Grip(resolved, Facing(mesh), SkinGap) : float.PositiveInfinity);
    }

    // Skin can press only on a surface that it faces. On a thin wall, the nearest may be the far side.
    private IEnumerable<Ball> Facing(TriangleMesh mesh)
    {
        foreach ((Vector3 at, Vector3 normal, int segment) in
            mesh.Vertices.Zip(mesh.VertexNormals(), skin.Template.Segments))
        {
            if (solid.IsNear(at, SkinGap) && solid.Distance(at, out Vector3 outward) < SkinGap
                && Vector3.Dot(normal, outward) < 0)
            {
                yield return new Ball(at, 0, segment);
            }
        }
    }

    private float Grip(HandPose pose, IEnumerable<Ball> balls, float within)
    {
        List<GraspContact> contacts = [];
        foreach (Ball ball in balls.Where(ball => solid.IsNear(ball.Centre, ball.Radius + within)))
        {
            if (solid.Distance(ball.Centre, out Vector3 normal) is var distance && distance < ball.Radius + within
                && normal.Length() > 0.5f)
            {
                normal = Vector3.Normalize(normal);
                contacts.Add(new GraspContact(ball.Centre - distance * normal, normal, ball.Segment));
            }
        }

        return request.IsMet(pose.Wrist, contacts, Floor)
            ? ForceClosure.Grip(contacts, _centre)
            : float.PositiveInfinity;
    }
}
