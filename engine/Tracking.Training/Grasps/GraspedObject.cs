using System.Numerics;
using Tracking.Authoring;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Torch.Grasps;
using Tracking.Training.Interactions;
using Tracking.Training.Loop;

namespace Tracking.Training.Grasps;

/// <summary>A generated object and the default hand's grasps of it, in the frame of its tight box.</summary>
/// <param name="Half">Half of each side of the box.</param>
/// <param name="Surface">More points than the network is shown at once.</param>
/// <param name="Distance">Negative inside.</param>
/// <param name="Grasps">The keypoints of each.</param>
internal sealed record GraspedObject(Vector3 Half, Vector3[] Surface, Func<Vector3, float> Distance, Vector3[][] Grasps)
{
    private const int WantedGrasps = 32, MinGrasps = 8, Rounds = 64, TriesPerKind = 12;

    private static readonly ObjectKind[] Objects =
        [.. Enum.GetValues<ObjectKind>(), ObjectKind.Box, ObjectKind.Box, ObjectKind.Can, ObjectKind.Jug];

    // Those in which the thumb opposes the fingers.
    private static readonly GraspKind[] Kinds =
        [GraspKind.Power, GraspKind.Power, GraspKind.Pads, GraspKind.Pads, GraspKind.Pads, GraspKind.Tripod];

    /// <summary>The numbers run through the kinds of object in turn.</summary>
    public static GeneratedObject Shape(int number, Random random)
    {
        GeneratedObject usual = GeneratedObject.Create(Objects[number % Objects.Length], random);
        usual = number % Objects.Length == Objects.Length - 1 ? WithLid(usual) : usual;
        float size = random.Range(0.9f, 1.2f);
        return new GeneratedObject(
            point => size * usual.Distance(point / size), size * usual.Half, size * usual.Thinnest);
    }

    /// <summary>Null if the hand can hardly hold it.</summary>
    public static GraspedObject? Generate(int number, Random random)
    {
        GeneratedObject target = Shape(number, random);
        ContactSolver solver = new(HandShape.Default, target);
        List<Vector3[]> grasps = [];
        for (int round = 0; round < Rounds && grasps.Count < WantedGrasps; round++)
        {
            GraspKind kind = Kinds[random.Next(Kinds.Length)];
            grasps.AddRange(Enumerable.Range(0, TriesPerKind)
                .Select(_ => Grasp.Try(solver, kind, random)).OfType<Grasp>().Take(1)
                .Select(grasp => new PosedHand(solver.Shape, grasp.Pose).Keypoints));
        }

        return grasps.Count < MinGrasps ? null : Of(target, target.ToMesh(), grasps, random);
    }

    /// <summary>From the object's own frame, with the copies of each grasp that its symmetries give.</summary>
    public static GraspedObject Of(GeneratedObject target, TriangleMesh mesh, List<Vector3[]> grasps, Random random)
    {
        TightBox box = TightBox.Of(mesh);
        Vector3[] surface = [.. mesh.Sample(4 * GraspNetwork.Points, random.Next()).Select(point => point.Position)];
        return new GraspedObject(
            box.Half,
            Array.ConvertAll(surface, box.Pose.ToLocal),
            point => target.Distance(box.Pose.Apply(point)),
            [
                .. from turn in Symmetries(target, surface)
                   from grasp in grasps
                   select Array.ConvertAll(grasp, point => box.Pose.ToLocal(turn * point)),
            ]);
    }

    /// <summary>An open jug is mostly held by its rim, which would leave too few grasps of a handle.</summary>
    public static GeneratedObject WithLid(GeneratedObject jug)
    {
        Vector3 half = jug.Half, axis = new(half.Z - half.X, 0, 0);
        float Body(Vector3 point) =>
            DistanceShapes.Extrude(DistanceShapes.Radial(point - axis) - half.Z, point.Y, half.Y, 0.003f);
        return jug with { Distance = point => MathF.Min(jug.Distance(point), Body(point)) };
    }

    // Each half turn that maps the object onto itself gives a free copy of every grasp.
    private static IEnumerable<Vector3> Symmetries(GeneratedObject target, Vector3[] surface) =>
        new Vector3[] { new(1, 1, 1), new(1, -1, -1), new(-1, 1, -1), new(-1, -1, 1) }.Where(turn =>
            surface.All(point => MathF.Abs(target.Distance(turn * point) - target.Distance(point)) < 1e-4f));
}
