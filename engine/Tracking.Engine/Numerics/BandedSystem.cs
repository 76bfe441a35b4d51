using System.Buffers;
using System.Numerics;
using System.Runtime.CompilerServices;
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
    // for what a vector writes above the diagonal of the next column. A factor keeps the inverse of its diagonal. In
    // every column, a row that is a multiple of a vector's length is aligned.
    private double[] _columns = [];
    private int _origin, _stride;

    public int Size { get; private set; }

    /// <summary>How far from the diagonal an entry may be.</summary>
    public int Band { get; private set; }

    /// <summary>From an entry to the one in the same row of the next column.</summary>
    public int ColumnStep => _stride - 1;

    private static int Chunk => 2 * (Vector512.IsHardwareAccelerated ? WideDoubles.Count : UsualDoubles.Count);

    /// <summary>An entry, or its mirror image. The caller keeps within the band.</summary>
    public ref double this[int a, int b] => ref _columns[_origin + Math.Min(a, b) * ColumnStep + Math.Max(a, b)];

    public ref double Diagonal(int column) => ref _columns[_origin + column * _stride];

    public void Reset(int size, int band)
    {
        const int Line = Aligned.Line / sizeof(double);
        (Size, Band, _stride) = (size, band, (band + Chunk + 2 * Line - 1) / Line * Line + 1);
        int length = (size + Panel) * _stride;
        if (_columns.Length < length + Line)
        {
            Release();
            _columns = ArrayPool<double>.Shared.Rent(length + Line);
        }

        _origin = Aligned.FirstOnLine<double>(_columns);
        Array.Clear(_columns, _origin, length);
    }

    /// <summary>
    /// Gives up its memory until the next reset. The next system on this thread then finds it in the cache.
    /// </summary>
    public void Release()
    {
        ArrayPool<double>.Shared.Return(_columns);
        _columns = [];
    }

    /// <summary>The diagonal entry, and those below it.</summary>
    public Span<double> Column(int column) =>
        _columns.AsSpan(_origin + column * _stride, Math.Min(Band + 1, Size - column));

    public void Factorise() => Factorise(Size);

    /// <summary>Factorises the first columns. The others become the Schur complement.</summary>
    public void Factorise(int count)
    {
        if (Vector512.IsHardwareAccelerated)
        {
            Factorise<WideDoubles, Vector512<double>>(count);
        }
        else
        {
            Factorise<UsualDoubles, Vector<double>>(count);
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

    private void Factorise<TLanes, T>(int count)
        where TLanes : IDoubleLanes<T>
    {
        Span<double> diagonal = stackalloc double[Panel];
        for (int first = 0; first < Size; first += Panel)
        {
            for (int i = 0; i < Panel; i++)
            {
                diagonal[i] = Diagonal(first + i);
            }

            for (int row = first & -TLanes.Count; row < Math.Min(Size, first + Panel + Band); row += Chunk)
            {
                Eliminate<TLanes, T>(first, row, Math.Min(first, count));
            }

            if (first < count)
            {
                FactorisePanel<TLanes, T>(first, count - first, diagonal);
            }
        }
    }

    // Factorises the panel's own corner, and then brings all its rows up to date in one pass. Only the first few
    // columns are pivots, if the factorisation ends within the panel.
    private void FactorisePanel<TLanes, T>(int first, int pivots, ReadOnlySpan<double> diagonal)
        where TLanes : IDoubleLanes<T>
    {
        nuint step = (nuint)ColumnStep;
        ref double a = ref Diagonal(first), b = ref Unsafe.Add(ref a, step);
        ref double c = ref Unsafe.Add(ref b, step), d = ref Unsafe.Add(ref c, step);
        double sa = InverseRoot(a, diagonal[0]);
        double ba = sa * Unsafe.Add(ref a, 1), ca = sa * Unsafe.Add(ref a, 2), da = sa * Unsafe.Add(ref a, 3);
        double sb = pivots > 1 ? InverseRoot(Unsafe.Add(ref b, 1) - ba * ba, diagonal[1]) : 0;
        double cb = sb * (Unsafe.Add(ref b, 2) - ca * ba), db = sb * (Unsafe.Add(ref b, 3) - da * ba);
        double sc = pivots > 2 ? InverseRoot(Unsafe.Add(ref c, 2) - ca * ca - cb * cb, diagonal[2]) : 0;
        double dc = sc * (Unsafe.Add(ref c, 3) - da * ca - db * cb);
        double sd = pivots > 3 ? InverseRoot(Unsafe.Add(ref d, 3) - da * da - db * db - dc * dc, diagonal[3]) : 0;

        T scaleB = TLanes.All(pivots > 1 ? sb : 1), scaleC = TLanes.All(pivots > 2 ? sc : 1);
        T scaleD = TLanes.All(pivots > 3 ? sd : 1);
        int above = first & (TLanes.Count - 1);
        for (int from = -above; from < Math.Min(Size - first, Panel + Band); from += TLanes.Count)
        {
            nuint row = (nuint)from;
            T inA = TLanes.Multiply(TLanes.Load(in a, row), TLanes.All(sa));
            T inB = TLanes.Multiply(TLanes.LessProduct(TLanes.Load(in b, row), inA, TLanes.All(ba)), scaleB);
            T inC = TLanes.LessProduct(TLanes.Load(in c, row), inA, TLanes.All(ca));
            inC = TLanes.Multiply(TLanes.LessProduct(inC, inB, TLanes.All(cb)), scaleC);
            T inD = TLanes.LessProduct(TLanes.Load(in d, row), inA, TLanes.All(da));
            inD = TLanes.LessProduct(TLanes.LessProduct(inD, inB, TLanes.All(db)), inC, TLanes.All(dc));
            TLanes.Store(inA, ref a, row);
            TLanes.Store(inB, ref b, row);
            TLanes.Store(inC, ref c, row);
            TLanes.Store(TLanes.Multiply(inD, scaleD), ref d, row);
        }

        ReadOnlySpan<double> scales = [sa, sb, sc, sd];
        for (int i = 0; i < Math.Min(pivots, Panel); i++)
        {
            Diagonal(first + i) = scales[i];
        }

        // Rounding can take the pivot of a stiff system below zero; the floor then acts as damping.
        static double InverseRoot(double pivot, double original) =>
            1 / Math.Sqrt(Math.Max(pivot, 1e-12 * original + 1e-30));
    }

    // Subtracts the contribution of the columns before end from one chunk of a panel's rows. The eight running sums
    // stay in registers.
    private void Eliminate<TLanes, T>(int panel, int row, int end)
        where TLanes : IDoubleLanes<T>
    {
        nuint step = (nuint)ColumnStep, half = (nuint)TLanes.Count;
        ref double factors = ref _columns[_origin + panel], terms = ref _columns[_origin + row];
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
