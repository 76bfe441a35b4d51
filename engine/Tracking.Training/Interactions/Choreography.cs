using System.Numerics;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Training.Loop;
using static Tracking.Authoring.Easing;

namespace Tracking.Training.Interactions;

/// <summary>Strings movements together into frames. Each movement starts and ends at rest.</summary>
internal sealed class Choreography(ContactSolver solver, float fps, Random random)
{
    private const float MaxPenetration = 0.001f;

    // The limit, in m/s², for any keypoint within NearDistance metres of the object. More means that a finger caught on
    // it and sprang free.
    private const float MaxAcceleration = 9, NearDistance = 0.04f;

    private readonly List<Moment> _moments = [];
    private RigidPose _object = RigidPose.Identity;

    /// <summary>The least gap between skin and object that <see cref="Finish"/> met, metres.</summary>
    public float NearestApproach { get; private set; } = float.MaxValue;

    public void Reach(Grasp grasp, float seconds) =>
        Follow(PosePath.Withdrawal(solver, grasp.Pose, random), 1, 0, seconds);

    public void Release(Grasp grasp, float seconds) =>
        Follow(PosePath.Withdrawal(solver, grasp.Pose, random), 0, 1, seconds);

    /// <summary>Lifts the object over an arc to a new place, while the grip settles and idle fingers stir.</summary>
    /// <returns>The grasp as it ends.</returns>
    public Grasp Carry(Grasp grasp, RigidPose destination, float lift, float seconds)
    {
        List<HandPose> knots = [grasp.Pose];
        float variation = random.Range(0.1f, 1);
        for (int i = 0; i < 1 + seconds; i++)
        {
            HandPose nudged = Nudged(grasp.Pose, 0.5f * variation, 0.002f * variation, 0.03f * variation);
            grasp = grasp.Towards(solver, nudged) ?? grasp;
            knots.Add(grasp.Pose);
        }

        PosePath grip = new(knots);
        RigidPose origin = _object;
        Add(seconds, holding: true, share =>
        {
            float along = PosePath.Ease(share);
            _object = RigidPose.Lerp(origin, destination, along);
            _object = _object with { Position = _object.Position + 4 * along * (1 - along) * lift * Vector3.UnitY };
            return grip.At(SmoothStep(share));
        });
        return grasp;
    }

    /// <summary>Opens the hand and closes it a little way off. Null if no grasp is there.</summary>
    public Grasp? Regrasp(Grasp grasp, float seconds)
    {
        HandPose moved = Nudged(grasp.Pose, 1, 0.012f, 0.15f);
        moved = solver.Solve(grasp.Pose, new PoseGoal(moved, 0.2f, grasp.Pulls), 8);
        if ((grasp with { Pose = moved }).Towards(solver, moved) is not { } next)
        {
            return null;
        }

        PosePath leave = PosePath.Withdrawal(solver, grasp.Pose, random);
        PosePath arrive = PosePath.Withdrawal(solver, next.Pose, random);
        float furthest = random.Range(0.2f, 0.4f);
        Add(seconds, holding: false, share =>
        {
            float progress = furthest * SmoothStep(1 - MathF.Abs(2 * share - 1));
            return HandPose.Lerp(leave.At(progress), arrive.At(progress), PosePath.Ease(2 * share - 0.5f));
        });
        return next;
    }

    /// <summary>Reaches as if to grasp, hovers for <paramref name="seconds"/> instead, and leaves.</summary>
    public void PassBy(Grasp grasp, float roam, float seconds)
    {
        PosePath way = PosePath.Withdrawal(solver, grasp.Pose, random);
        float nearest = random.Range(0.22f, 0.4f) + 0.15f * roam;
        Follow(way, 1, nearest, random.Range(0.5f, 1));
        Follow(PosePath.Hover(solver, way.At(nearest), roam, random), 0, 1, seconds);
        Follow(way, nearest, 1, random.Range(0.5f, 0.9f));
    }

    /// <summary>
    /// The frames, with any penetration from interpolation resolved. Null if that fails or makes the motion jerk.
    /// </summary>
    public Moment[]? Finish()
    {
        Moment[] moments = [.. _moments];
        Vector3[] last = [], beforeLast = [];
        for (int i = 0; i < moments.Length; i++)
        {
            HandPose pose = moments[i].Hand;
            float gap = solver.Gap(pose);
            NearestApproach = MathF.Min(NearestApproach, gap);
            if (gap < -MaxPenetration / 2)
            {
                pose = solver.Solve(pose, new PoseGoal(pose, 0.5f), 3);
                moments[i] = moments[i] with { Hand = pose };
                if (solver.Gap(pose) < -MaxPenetration)
                {
                    return null;
                }
            }

            Vector3[] now = new PosedHand(solver.Shape, pose).Keypoints;
            for (int k = 0; k < beforeLast.Length && gap < NearDistance; k++)
            {
                if ((now[k] - 2 * last[k] + beforeLast[k]).Length() * fps * fps > MaxAcceleration)
                {
                    return null;
                }
            }

            (beforeLast, last) = (last, now);
        }

        return moments;
    }

    private HandPose Nudged(HandPose pose, float fingers, float shift, float turn)
    {
        RigidPose grip = RigidPose.Identity with { Position = Postures.Grip };
        RigidPose nudge = new(random.GaussianVector(shift), Rotations.Exp(random.GaussianVector(turn)));
        return Postures.Varied(pose, random, fingers) with { Wrist = pose.Wrist * grip * nudge * grip.Inverse() };
    }

    private void Follow(PosePath path, float from, float to, float seconds) =>
        Add(seconds, holding: false, share => path.At(float.Lerp(from, to, SmoothStep(share))));

    private void Add(float seconds, bool holding, Func<float, HandPose> poseAt)
    {
        int frames = Math.Max(1, (int)MathF.Round(seconds * fps));
        for (int i = 1; i <= frames; i++)
        {
            HandPose pose = poseAt((float)i / frames);
            _moments.Add(new Moment(pose, _object, holding));
        }
    }
}
