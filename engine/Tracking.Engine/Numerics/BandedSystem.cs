using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using static Tracking.Engine.Numerics.ShortVectors;

namespace Tracking.Engine.Numerics;

/// <summary>
/// The lower triangle of a positive definite matrix, for unknowns that are coupled only to those within a band, and
/// then its Cholesky factor <c>L</c>. That costs <c>size * band²</c>, so it grows linearly with a window's length.
/// </summary>
internal sealed class BandedSystem
{
    // Columns are factorised this many at a time, which reads each earlier column once for all of them.
    private const int Panel = 4;

    // Each column from its diagonal down; then zeros, so that a vector may run past the end of the band; then room
    // for what a panel writes above the diagonal of the next column. A factor keeps the inverse of its diagonal.
    private double[] _columns = [];
    private int _stride;

    public int Size { get; private set; }

    /// <summary>How far from the diagonal an entry may be.</summary>
    public int Band { get; private set; }

    private static int Chunk => 2 * Vector<double>.Count;

    /// <summary>An entry, or its mirror image. The caller keeps within the band.</summary>
    public ref double this[int a, int b] => ref _columns[Math.Min(a, b) * (_stride - 1) + Math.Max(a, b)];

    public void Reset(int size, int band)
    {
        (Size, Band, _stride) = (size, band, band + Chunk + 2 * Panel);
        int length = (size + Panel) * _stride;
        _columns = _columns.Length < length ? new double[length] : _columns;
        Array.Clear(_columns, 0, length);
    }

    /// <summary>The diagonal entry, and those below it.</summary>
    public Span<double> Column(int column) => _columns.AsSpan(column * _stride, Math.Min(Band + 1, Size - column));

    public void Factorise() => Factorise(Size);

    /// <summary>Factorises the first columns. The others become the Schur complement.</summary>
    public void Factorise(int count)
    {
        Span<double> diagonal = stackalloc double[Panel];
        for (int first = 0; first < Size; first += Panel)
        {
            for (int i = 0; i < Panel; i++)
            {
                diagonal[i] = this[first + i, first + i];
            }

            for (int row = first; row < Math.Min(Size, first + Panel + Band); row += Chunk)
            {
                Eliminate(first, row, Math.Min(first, count));
            }

            for (int j = first; j < Math.Min(Size, first + Panel); j++)
            {
                Span<Vector<double>> column = VectorsFrom(j, j);
                for (int k = first; k < Math.Min(j, count); k++)
                {
                    Vector<double> factor = new(-this[j, k]);
                    Span<Vector<double>> earlier = VectorsFrom(j, k);
                    for (int i = 0; i < earlier.Length; i++)
                    {
                        column[i] = Vector.MultiplyAddEstimate(factor, earlier[i], column[i]);
                    }
                }

                if (j < count)
                {
                    // Rounding can take the pivot of a stiff system below zero; the floor then acts as damping.
                    double scale = 1 / Math.Sqrt(Math.Max(this[j, j], 1e-12 * diagonal[j - first] + 1e-30));
                    foreach (ref Vector<double> entries in column)
                    {
                        entries *= scale;
                    }

                    this[j, j] = scale;
                }
            }
        }
    }

    /// <summary>Replaces a right-hand side with its solution.</summary>
    public void Solve(Span<double> values)
    {
        SolveLower(values, Size);
        SolveUpper(values);
    }

    /// <summary>Multiplies by <c>L⁻¹</c>, as far as the given number of factorised columns go.</summary>
    public void SolveLower(Span<double> values, int count)
    {
        for (int j = 0; j < count; j++)
        {
            if (values[j] != 0)
            {
                Span<double> column = Column(j);
                values[j] *= column[0];
                AddScaled(values[(j + 1)..], column[1..], -values[j]);
            }
        }
    }

    /// <summary>Multiplies by <c>L⁻ᵀ</c>.</summary>
    public void SolveUpper(Span<double> values)
    {
        for (int j = Size - 1; j >= 0; j--)
        {
            // A vector load of values that were just stored stalls (failed store forwarding), so those are read singly.
            Span<double> column = Column(j);
            int fresh = Math.Min(column.Length, Chunk - (-column.Length & (Vector<double>.Count - 1)));
            double rest = values[j] - Dot(values[(j + fresh)..], column[fresh..]);
            for (int i = fresh - 1; i > 0; i--)
            {
                rest -= values[j + i] * column[i];
            }

            values[j] = rest * column[0];
        }
    }

    /// <summary>
    /// Replaces the factor's columns from one on with those of the matrix's inverse, within the band (Takahashi's
    /// recurrence). For normal equations, that is the covariance.
    /// </summary>
    public void Invert(int first)
    {
        Span<double> product = stackalloc double[Band];
        for (int j = Size - 1; j >= first; j--)
        {
            Span<double> column = Column(j), below = column[1..];
            product.Clear();
            for (int k = 0; k < below.Length; k++)
            {
                Span<double> inverse = Column(j + 1 + k)[..(below.Length - k)];
                AddScaled(product[k..], inverse, below[k]);
                product[k] += Dot(below[(k + 1)..], inverse[1..]);
            }

            double scale = column[0];
            column[0] = scale * scale * (1 + Dot(product, below));
            TensorPrimitives.Multiply(product[..below.Length], -scale, below);
        }
    }

    /// <summary>A column from a row to the end of its band or of the matrix, in whole vectors.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<Vector<double>> VectorsFrom(int row, int column) => MemoryMarshal.Cast<double, Vector<double>>(
        _columns.AsSpan(
            column * _stride + row - column,
            Math.Max(0, Math.Min(column + Band + 1, Size) - row) + Vector<double>.Count - 1));

    // Subtracts the contribution of the columns before end from one chunk of a panel's rows. The eight running sums
    // stay in registers.
    private void Eliminate(int panel, int row, int end)
    {
        nuint step = (nuint)_stride - 1, half = (nuint)Vector<double>.Count;
        ref double factors = ref _columns[panel], terms = ref _columns[row];
        ref double sums = ref Unsafe.Add(ref terms, (nuint)panel * step);
        Vector<double> a0 = Vector.LoadUnsafe(in sums), a1 = Vector.LoadUnsafe(in sums, half);
        Vector<double> b0 = Vector.LoadUnsafe(in sums, step), b1 = Vector.LoadUnsafe(in sums, step + half);
        Vector<double> c0 = Vector.LoadUnsafe(in sums, 2 * step), c1 = Vector.LoadUnsafe(in sums, 2 * step + half);
        Vector<double> d0 = Vector.LoadUnsafe(in sums, 3 * step), d1 = Vector.LoadUnsafe(in sums, 3 * step + half);
        for (nuint at = (nuint)Math.Max(0, row - Band) * step; at < (nuint)end * step; at += step)
        {
            Vector<double> low = -Vector.LoadUnsafe(in terms, at), high = -Vector.LoadUnsafe(in terms, at + half);
            Vector<double> a = new(Unsafe.Add(ref factors, at)), b = new(Unsafe.Add(ref factors, at + 1));
            Vector<double> c = new(Unsafe.Add(ref factors, at + 2)), d = new(Unsafe.Add(ref factors, at + 3));
            a0 = Vector.MultiplyAddEstimate(a, low, a0);
            a1 = Vector.MultiplyAddEstimate(a, high, a1);
            b0 = Vector.MultiplyAddEstimate(b, low, b0);
            b1 = Vector.MultiplyAddEstimate(b, high, b1);
            c0 = Vector.MultiplyAddEstimate(c, low, c0);
            c1 = Vector.MultiplyAddEstimate(c, high, c1);
            d0 = Vector.MultiplyAddEstimate(d, low, d0);
            d1 = Vector.MultiplyAddEstimate(d, high, d1);
        }

        a0.StoreUnsafe(ref sums);
        a1.StoreUnsafe(ref sums, half);
        b0.StoreUnsafe(ref sums, step);
        b1.StoreUnsafe(ref sums, step + half);
        c0.StoreUnsafe(ref sums, 2 * step);
        c1.StoreUnsafe(ref sums, 2 * step + half);
        d0.StoreUnsafe(ref sums, 3 * step);
        d1.StoreUnsafe(ref sums, 3 * step + half);
    }
}
