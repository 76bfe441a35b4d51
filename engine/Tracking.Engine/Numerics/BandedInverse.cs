using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using CommunityToolkit.HighPerformance.Buffers;
using static Tracking.Engine.Numerics.ShortVectors;

namespace Tracking.Engine.Numerics;

/// <summary>Entries of a matrix's inverse, from its Cholesky factor. They are a solve's covariances.</summary>
internal static class BandedInverse
{
    // The most unknowns that are solved for together. One hand's pose fits, which is all that a live frame needs.
    private const int Width = 32;

    /// <summary>Replaces the factor's entries among some unknowns with the inverse's, within the band.</summary>
    public static void Replace(BandedSystem factor, int first, int end)
    {
        if (end - first > Math.Min(Width, factor.Band + 1))
        {
            ByRecurrence(factor, first);
        }
        else if (Vector512.IsHardwareAccelerated)
        {
            BySubstitution<WideDoubles, Vector512<double>>(factor, first, end - first);
        }
        else
        {
            BySubstitution<UsualDoubles, Vector<double>>(factor, first, end - first);
        }
    }

    /// <summary>Takahashi's recurrence, which gives every column from one on.</summary>
    private static void ByRecurrence(BandedSystem factor, int first)
    {
        Span<double> product = stackalloc double[factor.Band];
        for (int j = factor.Size - 1; j >= first; j--)
        {
            Span<double> column = factor.Column(j), below = column[1..];
            product.Clear();
            for (int k = 0; k < below.Length; k++)
            {
                Span<double> inverse = factor.Column(j + 1 + k)[..(below.Length - k)];
                AddScaled(product[k..], inverse, below[k]);
                product[k] += Dot(below[(k + 1)..], inverse[1..]);
            }

            double scale = column[0];
            column[0] = scale * scale * (1 + Dot(product, below));
            TensorPrimitives.Multiply(product[..below.Length], -scale, below);
        }
    }

    /// <summary>With <c>Y</c> the wanted columns of <c>L⁻¹</c>, the block is <c>YᵀY</c>.</summary>
    private static void BySubstitution<TLanes, T>(BandedSystem factor, int first, int count)
        where TLanes : IDoubleLanes<T>
    {
        int rows = factor.Size - first;
        using var owner = SpanOwner<double>.Allocate(
            (rows + 1) * Width + Aligned.Line / sizeof(double), AllocationMode.Clear);
        Span<double> room = Aligned.Within(owner.Span), y = room[..^Width], negated = room[^Width..];
        for (int i = 0; i < rows; i++)
        {
            Span<double> row = y.Slice(i * Width, Width);
            int from = Math.Max(0, i - factor.Band);
            if (i < count)
            {
                row[i] = 1;
            }

            Subtract<TLanes, T>(
                row, in factor[first + from, first + i], factor.ColumnStep, y[(from * Width)..(i * Width)]);
            TensorPrimitives.Multiply(row, factor[first + i, first + i], row);
        }

        for (int a = 0; a < count; a++)
        {
            negated.Clear();
            Subtract<TLanes, T>(negated, in y[a * Width + a], Width, y[(a * Width)..]);
            TensorPrimitives.Negate(negated[a..count], factor.Column(first + a));
        }
    }

    /// <summary>Subtracts some rows from one, each times a weight. The weights lie a step apart.</summary>
    private static void Subtract<TLanes, T>(
        Span<double> sums, ref readonly double weights, int step, ReadOnlySpan<double> rows)
        where TLanes : IDoubleLanes<T>
    {
        nuint lanes = (nuint)TLanes.Count;
        for (int start = 0; start < Width && !rows.IsEmpty; start += 4 * TLanes.Count)
        {
            ref double sum = ref sums[start], weight = ref Unsafe.AsRef(in weights);
            ref readonly double first = ref rows[start];
            T a = TLanes.Load(in sum, 0), b = TLanes.Load(in sum, lanes);
            T c = TLanes.Load(in sum, 2 * lanes), d = TLanes.Load(in sum, 3 * lanes);
            T e = TLanes.All(0), f = e, g = e, h = e;
            nuint at = 0, w = 0;

            // Two rows at a time, since it takes eight sums to keep a core busy.
            for (; at + Width < (nuint)rows.Length; at += 2 * Width, w += 2 * (nuint)step)
            {
                T factor = TLanes.All(Unsafe.Add(ref weight, w));
                T next = TLanes.All(Unsafe.Add(ref weight, w + (nuint)step));
                a = TLanes.LessProduct(a, TLanes.Load(in first, at), factor);
                b = TLanes.LessProduct(b, TLanes.Load(in first, at + lanes), factor);
                c = TLanes.LessProduct(c, TLanes.Load(in first, at + 2 * lanes), factor);
                d = TLanes.LessProduct(d, TLanes.Load(in first, at + 3 * lanes), factor);
                e = TLanes.LessProduct(e, TLanes.Load(in first, at + Width), next);
                f = TLanes.LessProduct(f, TLanes.Load(in first, at + Width + lanes), next);
                g = TLanes.LessProduct(g, TLanes.Load(in first, at + Width + 2 * lanes), next);
                h = TLanes.LessProduct(h, TLanes.Load(in first, at + Width + 3 * lanes), next);
            }

            T last = TLanes.All(at < (nuint)rows.Length ? Unsafe.Add(ref weight, w) : 0), add = TLanes.All(-1);
            at = (nuint)(rows.Length - Width);
            a = TLanes.LessProduct(a, TLanes.Load(in first, at), last);
            b = TLanes.LessProduct(b, TLanes.Load(in first, at + lanes), last);
            c = TLanes.LessProduct(c, TLanes.Load(in first, at + 2 * lanes), last);
            d = TLanes.LessProduct(d, TLanes.Load(in first, at + 3 * lanes), last);
            TLanes.Store(TLanes.LessProduct(a, e, add), ref sum, 0);
            TLanes.Store(TLanes.LessProduct(b, f, add), ref sum, lanes);
            TLanes.Store(TLanes.LessProduct(c, g, add), ref sum, 2 * lanes);
            TLanes.Store(TLanes.LessProduct(d, h, add), ref sum, 3 * lanes);
        }
    }
}
