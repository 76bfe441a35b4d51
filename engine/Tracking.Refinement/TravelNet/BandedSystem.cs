using System.Buffers;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Tracking.Refinement.TravelNet;

/// <summary>
/// A positive definite matrix whose band is full, and then its Cholesky factor, for any number of right-hand sides.
/// The fit's own equations are sparse inside their band and are solved once, which suits another layout.
/// </summary>
internal sealed class BandedSystem : IDisposable
{
    private readonly int _size, _band, _stride;

    // Each column from its diagonal down, then zeros, so that a chunk may run past the end of the band.
    private readonly double[] _columns;

    public BandedSystem(int size, int band)
    {
        (_size, _band, _stride) = (size, band, band + Chunk);
        _columns = ArrayPool<double>.Shared.Rent(size * _stride);
        Array.Clear(_columns, 0, size * _stride);
    }

    private static int Chunk => 4 * Vector<double>.Count;

    /// <summary>The diagonal entry, and those below it.</summary>
    public Span<double> Column(int column) => _columns.AsSpan(column * _stride, _band + 1);

    /// <summary>Adds a multiple of some entries to a column, from a row on or below the diagonal downwards.</summary>
    public void Add(int row, int column, double factor, ReadOnlySpan<double> entries) =>
        AddScaled(Column(column).Slice(row - column, entries.Length), factor, entries);

    public void Factorise()
    {
        for (int j = 0; j < _size; j++)
        {
            for (int below = 0; below <= _band; below += Chunk)
            {
                Eliminate(j, below);
            }

            Span<double> column = Column(j);
            double scale = 1 / Math.Sqrt(column[0]);
            foreach (ref double entry in column)
            {
                entry *= scale;
            }
        }
    }

    /// <summary>Replaces a right-hand side with its solution. Call <see cref="Factorise"/> first.</summary>
    public void Solve(Span<double> values)
    {
        for (int j = 0; j < _size; j++)
        {
            Span<double> column = Column(j), rest = values.Slice(j, Math.Min(_band + 1, _size - j));
            rest[0] /= column[0];
            AddScaled(rest[1..], -rest[0], column[1..]);
        }

        for (int j = _size - 1; j >= 0; j--)
        {
            Span<double> column = Column(j), rest = values.Slice(j, Math.Min(_band + 1, _size - j));
            double known = 0;
            for (int i = 1; i < rest.Length; i++)
            {
                known += column[i] * rest[i];
            }

            rest[0] = (rest[0] - known) / column[0];
        }
    }

    public void Dispose() => ArrayPool<double>.Shared.Return(_columns);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddScaled(Span<double> sums, double factor, ReadOnlySpan<double> entries)
    {
        ReadOnlySpan<Vector<double>> wideEntries = MemoryMarshal.Cast<double, Vector<double>>(entries);
        Span<Vector<double>> wideSums = MemoryMarshal.Cast<double, Vector<double>>(sums);
        for (int i = 0; i < wideSums.Length; i++)
        {
            wideSums[i] += factor * wideEntries[i];
        }

        for (int i = wideSums.Length * Vector<double>.Count; i < sums.Length; i++)
        {
            sums[i] += factor * entries[i];
        }
    }

    // Takes the earlier columns out of one chunk of column j, with the four running sums in registers.
    private void Eliminate(int j, int below)
    {
        Span<Vector<double>> chunk = ChunkAt(j * _stride + below);
        Vector<double> a = chunk[0], b = chunk[1], c = chunk[2], d = chunk[3];
        for (int k = Math.Max(0, j + below - _band); k < j; k++)
        {
            int entry = k * _stride + j - k;
            Vector<double> factor = new(-_columns[entry]);
            Span<Vector<double>> earlier = ChunkAt(entry + below);
            d = Vector.MultiplyAddEstimate(factor, earlier[3], d);
            c = Vector.MultiplyAddEstimate(factor, earlier[2], c);
            b = Vector.MultiplyAddEstimate(factor, earlier[1], b);
            a = Vector.MultiplyAddEstimate(factor, earlier[0], a);
        }

        (chunk[0], chunk[1], chunk[2], chunk[3]) = (a, b, c, d);
    }

    private Span<Vector<double>> ChunkAt(int start) =>
        MemoryMarshal.Cast<double, Vector<double>>(_columns.AsSpan(start, Chunk));
}
