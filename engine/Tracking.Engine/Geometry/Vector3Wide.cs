using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Tracking.Engine.Geometry;

/// <summary>As many 3D vectors as a <see cref="Vector{T}"/> has lanes.</summary>
internal readonly record struct Vector3Wide(Vector<float> X, Vector<float> Y, Vector<float> Z)
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector3Wide(Vector3 each)
        : this(new(each.X), new(each.Y), new(each.Z))
    {
    }

    public static int Count => Vector<float>.Count;

    /// <summary>The numbers of some points, with the last repeated to fill its block.</summary>
    public static int[] FillBlocks(int[] numbers) =>
        [.. numbers, .. Enumerable.Repeat(numbers.LastOrDefault(), -numbers.Length & (Count - 1))];

    /// <summary>Points in blocks. The lanes after the last hold the padding.</summary>
    public static Vector3Wide[] Pack(ReadOnlySpan<Vector3> points, Vector3 padding)
    {
        var blocks = new Vector3Wide[(points.Length + Count - 1) / Count];
        for (int i = 0; i < blocks.Length * Count; i++)
        {
            SetLane(ref blocks[i / Count], i % Count, i < points.Length ? points[i] : padding);
        }

        return blocks;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void SetLane(ref Vector3Wide wide, int lane, Vector3 point)
    {
        Span<float> numbers = Numbers(ref wide);
        (numbers[lane], numbers[Count + lane], numbers[2 * Count + lane]) = (point.X, point.Y, point.Z);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector3Wide operator +(in Vector3Wide a, in Vector3Wide b) => new(a.X + b.X, a.Y + b.Y, a.Z + b.Z);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector3Wide operator -(in Vector3Wide a, in Vector3Wide b) => new(a.X - b.X, a.Y - b.Y, a.Z - b.Z);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector3Wide operator *(Vector<float> scale, in Vector3Wide a) =>
        new(scale * a.X, scale * a.Y, scale * a.Z);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<float> Dot(in Vector3Wide a, in Vector3Wide b) =>
        Vector.MultiplyAddEstimate(a.Z, b.Z, Vector.MultiplyAddEstimate(a.Y, b.Y, a.X * b.X));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector3Wide Cross(in Vector3Wide a, in Vector3Wide b) =>
        new(a.Y * b.Z - a.Z * b.Y, a.Z * b.X - a.X * b.Z, a.X * b.Y - a.Y * b.X);

    /// <summary>Writes each lane to its own place, with a W of zero.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Scatter(ReadOnlySpan<int> places, Span<Vector4> to)
    {
        if (Avx.IsSupported && Count == Vector256<float>.Count)
        {
            // A transpose in registers. Each result holds one lane of the lower four, and one of the upper.
            Vector256<float> x = X.AsVector256(), y = Y.AsVector256(), z = Z.AsVector256();
            Vector256<float> xyLow = Avx.UnpackLow(x, y), zLow = Avx.UnpackLow(z, default);
            Vector256<float> xyHigh = Avx.UnpackHigh(x, y), zHigh = Avx.UnpackHigh(z, default);
            Store(Avx.Shuffle(xyLow, zLow, 0x44), ref to[places[0]], ref to[places[4]]);
            Store(Avx.Shuffle(xyLow, zLow, 0xEE), ref to[places[1]], ref to[places[5]]);
            Store(Avx.Shuffle(xyHigh, zHigh, 0x44), ref to[places[2]], ref to[places[6]]);
            Store(Avx.Shuffle(xyHigh, zHigh, 0xEE), ref to[places[3]], ref to[places[7]]);
            return;
        }

        for (int lane = 0; lane < Count; lane++)
        {
            to[places[lane]] = new Vector4(X[lane], Y[lane], Z[lane], 0);
        }

        static void Store(Vector256<float> two, ref Vector4 lower, ref Vector4 upper) =>
            (lower, upper) = (two.GetLower().AsVector4(), two.GetUpper().AsVector4());
    }

    /// <summary>A bit for each lane whose value is at most zero.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int NonPositive(Vector<float> values)
    {
        Vector<int> lanes = Vector.LessThanOrEqual(values, Vector<float>.Zero);
        return Count == Vector256<int>.Count ? (int)lanes.AsVector256().ExtractMostSignificantBits()
            : Count == Vector128<int>.Count ? (int)lanes.AsVector128().ExtractMostSignificantBits()
            : (int)lanes.AsVector512().ExtractMostSignificantBits();
    }

    /// <summary>The least of the lanes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static float Least(Vector<float> values)
    {
        Vector256<float> eight = Count == Vector512<float>.Count
            ? Vector256.MinNative(values.AsVector512().GetLower(), values.AsVector512().GetUpper())
            : Count == Vector256<float>.Count ? values.AsVector256() : Vector256.Create(values.AsVector128());
        return TriangleWide.Least(eight, out _);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Span<float> Numbers(ref Vector3Wide wide) =>
        MemoryMarshal.Cast<Vector3Wide, float>(new Span<Vector3Wide>(ref wide));
}
