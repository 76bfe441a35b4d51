using System.Numerics;
using System.Text;
using System.Text.Json;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Sessions.Wire;
using V1 = Tracking.Contracts.V1;

namespace Tracking.Service.Tests.Support;

internal static class Samples
{
    /// <summary>A tetrahedron a few centimetres across, wound outward.</summary>
    public const string Obj = "v 0 0 0\nv 0.0625 0 0\nv 0 0.0625 0\nv 0 0 0.0625\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n";

    public static TriangleMesh Tetrahedron(float size = 0.0625f) => new(
        [Vector3.Zero, size * Vector3.UnitX, size * Vector3.UnitY, size * Vector3.UnitZ],
        [0, 2, 1, 0, 1, 3, 0, 3, 2, 1, 2, 3]);

    public static double TimeOf(int frame) => frame / 32.0;

    /// <summary>A relaxed right hand with a millimetre of noise, and the objects named, at the origin.</summary>
    public static InputFrame Frame(int i, params string[] objects)
    {
        Random random = new(i);
        Vector3?[] keypoints = [.. new PosedHand(HandShape.Default, HandPose.Relaxed).Keypoints.Select(k =>
            (Vector3?)(k + 0.001f * new Vector3(random.NextSingle(), random.NextSingle(), random.NextSingle())))];
        return new InputFrame(
            TimeOf(i),
            [new ObservedHand(Side.Right, keypoints)],
            [.. objects.Select(id => new ObjectPose(id, RigidPose.Identity))]);
    }

    /// <summary>A refined frame whose numbers differ between fields, and lose nothing in JSON.</summary>
    public static RefinedFrame WithEveryField(double time)
    {
        static Vector3[] Points(float x) => [.. Enumerable.Range(0, 21).Select(k => new Vector3(x, k / 32f, -1))];
        RefinedHand hand = new(Side.Left, Points(1))
        {
            Rotations = [.. Enumerable.Repeat(new Quaternion(0.6f, 0, 0, -0.8f), 21)],
            Angles = [.. Enumerable.Range(0, 21).Select(i => -i / 16f)],
            Skeleton = Points(2),
            Uncertainty = [.. Enumerable.Range(0, 21).Select(k => k / 32f)],
            Predicted = Points(3),
        };
        return new RefinedFrame(0, time, [hand], [new("mug", Vector3.One, Quaternion.Identity) { Inferred = true }])
        {
            Events = [new(GraspEventKind.Release, Side.Right, "mug"), new(GraspEventKind.Grasp, Side.Left, "mug")],
        };
    }

    public static V1.Frame Wire(int i, params string[] objects) => Frame(i, objects).ToWire();

    /// <summary>A line of frames.jsonl, written without the product's own writer.</summary>
    public static string Line(int i, params string[] objects) => JsonSerializer.Serialize(new
    {
        t = TimeOf(i),
        hands = Frame(i).Hands.Select(hand => new
        {
            side = "right",
            keypoints = hand.Keypoints.Select(k => new[] { k!.Value.X, k.Value.Y, k.Value.Z }),
        }),
        objects = objects.Select(id => new { id, position = new[] { 0, 0, 0 }, rotation = new[] { 0, 0, 0, 1 } }),
    });

    public static byte[] Utf8(this string text) => Encoding.UTF8.GetBytes(text);

    public static string NewName() => Guid.NewGuid().ToString("N");
}
