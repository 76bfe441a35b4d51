using System.Numerics;
using Tracking.Geometry;
using Tracking.Hands.Skeleton;
using Tracking.Refinement.Frames;
using Tracking.Training.Loop;

namespace Tracking.Training.Interactions;

/// <summary>
/// A right hand takes a bottle, carries it and lets go, as it happened and as a poor tracker saw it. +Y is up.
/// </summary>
internal sealed record DemoTake(
    double Fps,
    IReadOnlyDictionary<string, TriangleMesh> Meshes,
    IReadOnlyList<Frame> Truth,
    IReadOnlyList<Frame> Noisy)
{
    private const string ObjectId = "bottle";
    private const float Rate = 30;

    private static readonly TrackingFaults Faults = new()
    {
        Drift = 0.004f,
        Shake = 0.005f,
        Jitter = 0.004f,
        Outliers = 0.01f,
    };

    /// <summary>Five seconds. No trainer draws from this stream of random numbers, whatever the seed.</summary>
    public static DemoTake Generate(int seed)
    {
        Random random = Seeded.Stream(seed, "demo");
        GeneratedObject bottle;
        Moment[]? moments;
        do
        {
            bottle = GeneratedObject.Create(ObjectKind.Bottle, random);
            moments = Perform(new ContactSolver(HandShape.Default, bottle), random);
        }
        while (moments is null);

        HandPose[] poses =
            [.. moments.Select(moment => moment.Hand with { Wrist = moment.Object * moment.Hand.Wrist })];
        Frame[] Frames(TrackingFaults faults) =>
        [
            .. faults.Observe(HandShape.Default, poses, Rate, random).Select((keypoints, i) => new Frame(
                i / (double)Rate,
                [new ObservedHand(Side.Right, keypoints)],
                [new ObjectPose(ObjectId, moments[i].Object)])),
        ];
        return new DemoTake(
            Rate, new Dictionary<string, TriangleMesh> { [ObjectId] = bottle.ToMesh() }, Frames(new()), Frames(Faults));
    }

    private static Moment[]? Perform(ContactSolver solver, Random random)
    {
        // Thumb up and every finger on the body, as one would pour.
        if (Grasp.Try(solver, GraspKind.Power, random) is not { } grasp
            || grasp.Pose.Wrist.Rotate(Vector3.UnitX).Y < 0.85f
            || solver.Touches(grasp.Pose).Where((_, segment) => segment % 3 == 0).Skip(1).Any(tip => tip.Gap > 0.001f)
            || new PosedHand(solver.Shape, grasp.Pose).Keypoints[4].Y > 0.25f * solver.Target.Half.Y)
        {
            return null;
        }

        Choreography script = new(solver, Rate, random);
        script.Reach(grasp, 1.3f);
        Quaternion tipped = Rotations.Exp(grasp.Pose.Wrist.Rotate(new(0, -0.7f, 0)));
        grasp = script.Carry(grasp, new(new(0.08f, 0.14f, 0), tipped), 0.02f, 1.3f);
        grasp = script.Carry(grasp, new(new(0.2f, 0, 0.04f), Rotations.Exp(new(0, 0.3f, 0))), 0.03f, 1.3f);
        script.Release(grasp, 1.1f);
        return script.Finish();
    }
}
