using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.InteropServices;
using Google.Protobuf;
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

    /// <summary>Rounds a struct of floats to bfloat16, which is within 0.4%, so that it is stored exactly.</summary>
    public static T Coarsen<T>(T numbers)
        where T : unmanaged
    {
        foreach (ref uint bits in MemoryMarshal.Cast<T, uint>(new Span<T>(ref numbers)))
        {
            bits = (bits + 0x8000) & 0xFFFF_0000;
        }

        return numbers;
    }

    public static ByteString PackCoarse(IEnumerable<float> numbers)
    {
        float[] all = [.. numbers];
        byte[] bytes = new byte[2 * all.Length];
        for (int i = 0; i < all.Length; i++)
        {
            BinaryPrimitives.WriteUInt16LittleEndian(
                bytes.AsSpan(2 * i), (ushort)(BitConverter.SingleToUInt32Bits(all[i]) >> 16));
        }

        return UnsafeByteOperations.UnsafeWrap(bytes);
    }

    public static IEnumerable<float> UnpackCoarse(ByteString bytes) => bytes.Chunk(2)
        .Select(pair => BitConverter.UInt32BitsToSingle((uint)BinaryPrimitives.ReadUInt16LittleEndian(pair) << 16));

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
