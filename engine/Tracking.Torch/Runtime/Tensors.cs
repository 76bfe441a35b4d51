using System.Numerics;
using System.Runtime.InteropServices;
using static TorchSharp.torch;

namespace Tracking.Torch.Runtime;

/// <summary>Copies between tensors and arrays.</summary>
internal static class Tensors
{
    /// <summary>[point, 3], on the CPU.</summary>
    public static Tensor Of(ReadOnlySpan<Vector3> points) =>
        tensor(MemoryMarshal.Cast<Vector3, float>(points).ToArray(), [points.Length, 3]);

    /// <summary>A ReLU that also runs on the META device, with which tests find tensors left on the CPU.</summary>
    public static Tensor Relu(this Tensor values) => values.clamp_min(0);

    public static float[] ToFloats(this Tensor values)
    {
        using var scope = NewDisposeScope();
        return MemoryMarshal.Cast<byte, float>(values.detach().to(float32, CPU).contiguous().bytes).ToArray();
    }

    /// <summary>One array for each index of the first dimension.</summary>
    public static float[][] ToRows(this Tensor values, int rows) =>
        [.. values.ToFloats().Chunk((int)(values.numel() / rows))];

    /// <summary>[row, ...shape], on a device.</summary>
    public static Tensor FromRows(IEnumerable<float[]> rows, Device device, params long[] shape)
    {
        List<float> values = [];
        foreach (float[] row in rows)
        {
            values.AddRange(row);
        }

        return tensor(values.ToArray(), device: device).view([-1, .. shape]);
    }

    public static Vector3[] ToPoints(this Tensor values) =>
        MemoryMarshal.Cast<float, Vector3>(values.ToFloats()).ToArray();

    /// <summary>Selecting has the faster gradient, but only plain indexing runs on the META device.</summary>
    public static Tensor RowsAt(this Tensor values, Tensor rows) =>
        values.requires_grad && is_grad_enabled() ? values.index_select(0, rows) : values.index(rows);
}
