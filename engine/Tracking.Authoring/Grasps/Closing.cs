using System.Numerics;
using Tracking.Engine.Fitting;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Objects;
using Tracking.Engine.Skins.Templates;

namespace Tracking.Authoring.Grasps;

/// <summary>
/// Moves the fingertips that are near the object onto it. The network's output is a few millimetres off, and the
/// paper's refinement only ever moves a hand away.
/// </summary>
internal static class Closing
{
    private const int Rounds = 4, MaxRetreatSteps = 10;

    // Metres: the furthest that a fingertip reaches to close, and one step of a retreat.
    private const float MaxClosingDistance = 0.025f, RetreatStep = 0.004f;

    // In the hand's frame: along the arm, away from the palm's side, and both.
    private static readonly Vector3[] RetreatDirections =
        [-Vector3.UnitY, -Vector3.UnitZ, Vector3.Normalize(new(0, -1, -1))];

    public static HandPose Close(HandSkin skin, HandShape shape, HandPose pose, PlacedSolid solid, Plane? floor = null)
    {
        pose = Withdraw(shape, pose, solid);
        PosedHand hand = new(shape, pose);

        // Each fingertip is treated as a sphere, since a target for the middle of its pad would twist the thumb.
        ContactGap[] tips =
        [
            .. from digit in Enumerable.Range(1, Anatomy.Digits)
               let bone = FingerProxies.Of(3 * digit, hand.Keypoints, shape.Scale)
               where solid.Distance(bone.End, out _) < bone.Radius + MaxClosingDistance
               select new ContactGap(HandPoint.Attach(hand, 3 * digit, bone.End), bone.Radius),
        ];
        ContactFit fit = new(skin, shape, solid, [(0, pose, tips, floor)]);
        for (int round = 0; round < Rounds; round++)
        {
            fit.Round();
        }

        return fit.Frames[0].State.Pose;
    }

    /// <summary>Bends the fingers that are straighter than at rest, as far as they have room.</summary>
    public static HandPose Relax(HandSkin skin, HandShape shape, HandPose pose, PlacedSolid solid, Plane? floor)
    {
        JointAngles goal = pose.Angles;
        for (int i = Anatomy.FirstAngle(1); i < Anatomy.Angles; i++)
        {
            goal[i] = Anatomy.Axes[i].IsFlexion ? MathF.Max(goal[i], 1.5f * Anatomy.Axes[i].Relaxed) : goal[i];
        }

        return Curling.Close(new FleshGauge(skin, shape), pose, goal, [solid], floor);
    }

    // Backs the hand off until no bone pierces the object. A finger through a thin wall overlaps it equally wherever it
    // slides, so no gradient would pull it out.
    private static HandPose Withdraw(HandShape shape, HandPose pose, PlacedSolid solid) =>
        (from steps in Enumerable.Range(0, MaxRetreatSteps + 1)
         from direction in RetreatDirections
         select pose with { Wrist = pose.Wrist * new RigidPose(steps * RetreatStep * direction, Quaternion.Identity) })
        .FirstOrDefault(moved => !Pierces(shape, moved, solid), pose);

    // A ray from a bone's far end towards its joint hits a front face if the bone has come out of the object.
    private static bool Pierces(HandShape shape, HandPose pose, PlacedSolid solid)
    {
        Vector3[] joints = Array.ConvertAll(new PosedHand(shape, pose).Keypoints, solid.ToMesh);
        return Enumerable.Range(1, Anatomy.Keypoints - 1).Any(k =>
            solid.Solid.Bvh.Raycast(joints[k], joints[Anatomy.Parent(k)] - joints[k], 1, out RayHit hit)
            && !hit.BackFace);
    }
}
