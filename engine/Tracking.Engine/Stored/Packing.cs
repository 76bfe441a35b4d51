using System.Numerics;
using System.Runtime.InteropServices;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;

namespace Tracking.Engine.Stored;

/// <summary>The engine's small values as the lists of numbers in a checkpoint, and back.</summary>
internal static class Packing
{
    public const int PoseLength = 7;

    public static float[] Numbers(params ReadOnlySpan<Vector3> points) =>
        MemoryMarshal.Cast<Vector3, float>(points).ToArray();

    public static float[] Numbers(RigidPose pose)
    {
        (Vector3 p, Quaternion q) = pose;
        return [p.X, p.Y, p.Z, q.X, q.Y, q.Z, q.W];
    }

    public static float[] Numbers(JointAngles angles) => [.. angles];

    public static Vector3[] Points(IEnumerable<float> numbers) => [.. numbers.Chunk(3).Select(xyz => new Vector3(xyz))];

    public static RigidPose Pose(ReadOnlySpan<float> numbers) =>
        new(new Vector3(numbers), new Quaternion(new Vector3(numbers[3..]), numbers[6]));

    public static JointAngles Angles(ReadOnlySpan<float> numbers)
    {
        JointAngles angles = default;
        numbers[..Anatomy.Angles].CopyTo(angles);
        return angles;
    }

    public static SavedShape Pack(HandShape shape) => new()
    {
        Bases = { Numbers(shape.Bases) },
        Lengths = { shape.Lengths },
        Rolls = { shape.Rolls },
        Tilts = { shape.Tilts.SelectMany(tilt => new[] { tilt.X, tilt.Y }) },
        MarkerHeight = shape.MarkerHeight,
    };

    public static HandShape Unpack(SavedShape saved) => new(Points(saved.Bases), [.. saved.Lengths], [.. saved.Rolls])
    {
        Tilts =
            saved.Tilts.Count == 0 ? HandShape.Default.Tilts : [.. saved.Tilts.Chunk(2).Select(xy => new Vector2(xy))],
        MarkerHeight = saved.MarkerHeight,
    };
}
