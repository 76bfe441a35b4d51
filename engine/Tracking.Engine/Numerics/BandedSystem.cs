using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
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

    /// <summary>From an entry to the one in the same row of the next column.</summary>
    public int ColumnStep => _stride - 1;

    private static int Chunk => 2 * (Vector512.IsHardwareAccelerated ? WideDoubles.Count : UsualDoubles.Count);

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
                if (Vector512.IsHardwareAccelerated)
                {
                    Eliminate<WideDoubles, Vector512<double>>(first, row, Math.Min(first, count));
                }
                else
                {
                    Eliminate<UsualDoubles, Vector<double>>(first, row, Math.Min(first, count));
                }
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
            int fresh =
                Math.Min(column.Length, 2 * Vector<double>.Count - (-column.Length & (Vector<double>.Count - 1)));
            double rest = values[j] - Dot(values[(j + fresh)..], column[fresh..]);
            for (int i = fresh - 1; i > 0; i--)
            {
                rest -= values[j + i] * column[i];
            }

            values[j] = rest * column[0];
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
    private void Eliminate<TLanes, T>(int panel, int row, int end)
        where TLanes : IDoubleLanes<T>
    {
        nuint step = (nuint)ColumnStep, half = (nuint)TLanes.Count;
        ref double factors = ref _columns[panel], terms = ref _columns[row];
        ref double sums = ref Unsafe.Add(ref terms, (nuint)panel * step);
        T a0 = TLanes.Load(in sums, 0), a1 = TLanes.Load(in sums, half);
        T b0 = TLanes.Load(in sums, step), b1 = TLanes.Load(in sums, step + half);
        T c0 = TLanes.Load(in sums, 2 * step), c1 = TLanes.Load(in sums, 2 * step + half);
        T d0 = TLanes.Load(in sums, 3 * step), d1 = TLanes.Load(in sums, 3 * step + half);
        for (nuint at = (nuint)Math.Max(0, row - Band) * step; at < (nuint)end * step; at += step)
        {
            T low = TLanes.Load(in terms, at), high = TLanes.Load(in terms, at + half);
            T a = TLanes.All(Unsafe.Add(ref factors, at)), b = TLanes.All(Unsafe.Add(ref factors, at + 1));
            T c = TLanes.All(Unsafe.Add(ref factors, at + 2)), d = TLanes.All(Unsafe.Add(ref factors, at + 3));
            a0 = TLanes.LessProduct(a0, a, low);
            a1 = TLanes.LessProduct(a1, a, high);
            b0 = TLanes.LessProduct(b0, b, low);
            b1 = TLanes.LessProduct(b1, b, high);
            c0 = TLanes.LessProduct(c0, c, low);
            c1 = TLanes.LessProduct(c1, c, high);
            d0 = TLanes.LessProduct(d0, d, low);
            d1 = TLanes.LessProduct(d1, d, high);
        }

        TLanes.Store(a0, ref sums, 0);
        TLanes.Store(a1, ref sums, half);
        TLanes.Store(b0, ref sums, step);
        TLanes.Store(b1, ref sums, step + half);
        TLanes.Store(c0, ref sums, 2 * step);
        TLanes.Store(c1, ref sums, 2 * step + half);
        TLanes.Store(d0, ref sums, 3 * step);
        TLanes.Store(d1, ref sums, 3 * step + half);
    }
}
