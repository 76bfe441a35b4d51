using System.Numerics;
using System.Runtime.InteropServices;
using static TorchSharp.torch;

namespace Tracking.Hands.Networks;

/// <summary>Copies between tensors and arrays.</summary>
internal static class Tensors
{
    /// <summary>[point, 3], on the CPU.</summary>
    public static Tensor Of(ReadOnlySpan<Vector3> points) =>
        tensor(MemoryMarshal.Cast<Vector3, float>(points).ToArray(), [points.Length, 3]);

    public static float[] ToFloats(this Tensor values)
    {
        using var scope = NewDisposeScope();
        return MemoryMarshal.Cast<byte, float>(values.detach().to(float32, CPU).contiguous().bytes).ToArray();
    }

    public static Vector3[] ToPoints(this Tensor values) =>
        MemoryMarshal.Cast<float, Vector3>(values.ToFloats()).ToArray();
}
