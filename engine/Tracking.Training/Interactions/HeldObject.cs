using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Training.Evaluation.Peers;
using Tracking.Training.Loop;

namespace Tracking.Training.Interactions;

/// <summary>
/// A load for benchmarks: noisy hands that carry an object to and fro for ever, and never let go. As in real captures,
/// the grip is firm enough to put the skin into the object, whose pose is noisy too.
/// </summary>
public sealed class HeldObject
{
    public const string ObjectId = "object";
    public const float Rate = 30;

    // The noise repeats after this many times there and back, which is longer than anything in the engine remembers.
    private const int Trips = 5;

    // Metres: how far the skin starts inside, and how near the keypoints of two hands may come.
    private const float FleshDepth = 0.004f, HandGap = 0.035f;

    // Metres and radians on each axis.
    private const float ObjectShake = 0.001f, ObjectWobble = 0.01f;

    private static readonly TrackingFaults Faults =
        new() { Drift = 0.002f, TranslationNoise = 0.002f, KeypointNoise = 0.003f, Outliers = 0.01f };

    private readonly GeneratedObject _object;
    private readonly InputFrame[] _frames;

    private HeldObject(ObjectKind kind, GraspKind grasp, int hands = 1)
    {
        Random random = Seeded.Stream(1, $"benchmark {kind}");
        Interaction? interaction;
        Moment[] held;
        do
        {
            _object = GeneratedObject.Create(kind, random);
            interaction = Interaction.Generate(_object, Storyline.Carry, Rate, random, FleshDepth);
            held = [.. interaction?.Moments.Where(moment => moment.Holding) ?? []];
        }
        while (interaction?.Kind != grasp || (hands == 2 && !LeavesRoomForItsMirrorImage(interaction.Shape, held)));

        Moment[] moments = [.. Enumerable.Range(0, Trips).SelectMany(_ => held.Concat(Enumerable.Reverse(held)))];
        ObservedHand[][] seen =
            [.. new[] { Side.Right, Side.Left }.Take(hands).Select(side => Observe(side, interaction.Shape, moments))];
        _frames =
        [
            .. moments.Select((at, i) =>
                new InputFrame(0, [.. seen.Select(hand => hand[i])], [new(ObjectId, Shaken(at.Object))])),
        ];

        RigidPose Shaken(RigidPose pose) => new(
            pose.Position + random.GaussianVector(ObjectShake),
            Rotations.Turn(pose.Rotation, random.GaussianVector(ObjectWobble)));

        // A left hand is a right one in the mirrored world, on an object that is its own mirror image.
        ObservedHand[] Observe(Side side, HandShape shape, Moment[] path) =>
        [
            .. from points in Faults.Observe(
                   shape, path.Select(at => at.Hand with { Wrist = Mirror.For(side, at.Object) * at.Hand.Wrist }),
                   Rate, random)
               select new ObservedHand(side, [.. points.Select(point => (Vector3?)Mirror.For(side, point!.Value))]),
        ];
    }

    /// <summary>One hand round a bottle.</summary>
    public static HeldObject Bottle => field ??= new(ObjectKind.Bottle, GraspKind.Power);

    /// <summary>That, a jug, a bowl by its rim, a can, and a box in both hands.</summary>
    public static IReadOnlyList<HeldObject> Mix => field ??=
    [
        Bottle, new(ObjectKind.Jug, GraspKind.Hook), new(ObjectKind.Bowl, GraspKind.Pads),
        new(ObjectKind.Can, GraspKind.Pads), new(ObjectKind.Box, GraspKind.Pads, hands: 2),
    ];

    public int Hands => _frames[0].Hands.Count;

    /// <summary>Any frame from 0 on.</summary>
    public InputFrame this[int index] => _frames[index % _frames.Length] with { Time = index / (double)Rate };

    /// <summary>The object, with about this many triangles.</summary>
    public TriangleMesh Mesh(int triangles = 10_000)
    {
        TriangleMesh usual = _object.ToMesh();
        float cell = MathF.Sqrt(usual.Area() / triangles) * 1.7f;

        // Coarser cells would put holes in a thin wall.
        return cell < _object.Thinnest / 1.8f ? _object.ToMesh(cell) : usual;
    }

    /// <summary>
    /// Runs a plain Kalman smoother, with the live look-ahead, over every hand. Returns the number of hand-frames.
    /// </summary>
    public int SmoothWithKalman()
    {
        double[] times = [.. Enumerable.Range(0, _frames.Length).Select(i => i / (double)Rate)];
        KalmanSmoother smoother = new(LookAhead: 4, ProcessNoise: 0.1);
        return Enumerable.Range(0, Hands).Sum(hand => smoother.Apply(
            times,
            [
                .. Enumerable.Range(0, Anatomy.Keypoints)
                    .Select(k => Array.ConvertAll(_frames, frame => frame.Hands[hand].Keypoints[k]!.Value)),
            ])[0].Length);
    }

    private static bool LeavesRoomForItsMirrorImage(HandShape shape, Moment[] held) =>
        held.All(at => new PosedHand(shape, at.Hand).Keypoints.All(point => point.X > HandGap / 2));
}
