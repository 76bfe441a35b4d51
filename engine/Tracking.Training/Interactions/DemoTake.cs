using System.Numerics;
using Tracking.Geometry;
using Tracking.Hands.Skeleton;
using Tracking.Refinement.Frames;
using Tracking.Refinement.Observation;
using Tracking.Training.Loop;

namespace Tracking.Training.Interactions;

/// <summary>
/// A hand takes a bottle, carries it and lets go, as it happened and as a poor tracker saw it. +Y is up.
/// </summary>
internal sealed record DemoTake(
    double Fps,
    IReadOnlyDictionary<string, TriangleMesh> Meshes,
    IReadOnlyList<Frame> Truth,
    IReadOnlyList<Frame> Noisy)
{
    private const string ObjectId = "bottle";
    private const float Rate = 30, ReachSeconds = 1.3f;

    private static readonly TrackingFaults Faults = new()
    {
        Drift = 0.004f,
        Shake = 0.005f,
        Jitter = 0.004f,
        Outliers = 0.01f,
    };

    /// <summary>Five seconds of a right hand. No trainer draws from these random numbers, whatever the seed.</summary>
    public static DemoTake Generate(int seed) => Generate(Seeded.Stream(seed, "demo"), travel: 1);

    /// <summary>Five seconds of both hands, side by side and facing -Z, each with a bottle of its own.</summary>
    public static DemoTake GenerateTwoHands(int seed)
    {
        // Of the way that a lone hand carries its bottle. So little keeps the two apart.
        const float Travel = 0.1f;
        DemoTake right = Generate(Seeded.Stream(seed, "demo"), Travel).Placed(Side.Right, "right bottle");
        DemoTake left = Generate(Seeded.Stream(seed, "demo, left"), Travel).Placed(Side.Left, "left bottle");
        static Frame Both(Frame a, Frame b) => new(a.Time, [.. a.Hands, .. b.Hands], [.. a.Objects, .. b.Objects]);
        return new DemoTake(
            Rate,
            right.Meshes.Concat(left.Meshes).ToDictionary(),
            [.. right.Truth.Zip(left.Truth, Both)],
            [.. right.Noisy.Zip(left.Noisy, Both)]);
    }

    private static DemoTake Generate(Random random, float travel)
    {
        GeneratedObject bottle;
        Moment[]? moments;
        do
        {
            bottle = GeneratedObject.Create(ObjectKind.Bottle, random);
            moments = Perform(new ContactSolver(HandShape.Default, bottle), random, travel);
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

    private static Moment[]? Perform(ContactSolver solver, Random random, float travel)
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
        script.Reach(grasp, ReachSeconds);
        Quaternion tipped = Rotations.Exp(grasp.Pose.Wrist.Rotate(new(0, -0.7f, 0)));
        grasp = script.Carry(grasp, new(new(0.08f * travel, 0.14f, 0), tipped), 0.02f, 1.3f);
        grasp = script.Carry(grasp, new(travel * new Vector3(0.2f, 0, 0.04f), Rotations.Exp(new(0, 0.3f, 0))), 0.03f, 1.3f);
        script.Release(grasp, 1.1f);
        return script.Finish();
    }

    /// <summary>Stands the bottle on the floor to one side, with its hand's wrist behind it and further out.</summary>
    private DemoTake Placed(Side side, string id)
    {
        // Metres from the middle, and radians from +Z.
        const float Aside = 0.095f, Bearing = 1;
        TriangleMesh bottle = Meshes[ObjectId];
        Vector3 wrist = Truth[(int)(ReachSeconds * Rate)].Hands[0].Keypoints[0]!.Value;
        RigidPose place = new(
            new Vector3(Aside, -Bounds.Of(bottle.Vertices).Min.Y, 0),
            Rotations.Exp((Bearing - MathF.Atan2(wrist.X, wrist.Z)) * Vector3.UnitY));
        Vector3? Point(Vector3? point) => point is { } seen ? Mirror.For(side, place.Apply(seen)) : null;
        Frame Move(Frame frame) => new(
            frame.Time,
            [new ObservedHand(side, Array.ConvertAll(frame.Hands[0].Keypoints, Point))],
            [new ObjectPose(id, Mirror.For(side, place * frame.Objects[0].Pose))]);
        TriangleMesh mesh = side == Side.Right
            ? bottle
            : new(Array.ConvertAll(bottle.Vertices, Mirror.Flip), [.. Enumerable.Reverse(bottle.Indices)]);
        Dictionary<string, TriangleMesh> meshes = new() { [id] = mesh };
        return new DemoTake(Rate, meshes, [.. Truth.Select(Move)], [.. Noisy.Select(Move)]);
    }
}
