using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Tracking.Engine.Numerics;

/// <summary>
/// Adds <c>Jᵀ · information · J</c> to a matrix. A Jacobian's unknowns come in runs, so its columns are spread out by
/// unknown, and four rows of the matrix are updated at once.
/// </summary>
internal sealed class JacobianProduct
{
    // No more than a banded system has room for above its diagonal.
    private const int Rows = 4;

    // From the least unknown on. All zeros between calls.
    private Group[] _groups = [];

    /// <summary>The span of the unknowns must be within the matrix's band.</summary>
    public void Add(BandedSystem matrix, Jacobian jacobian, (int Least, int Most) span, in Symmetric3 information)
    {
        ReadOnlySpan<int> unknowns = jacobian.Unknowns;
        ReadOnlySpan<Vector3> columns = jacobian.Columns;
        if (unknowns.IsEmpty)
        {
            return;
        }

        int last = (span.Most - span.Least) / Rows;
        _groups = _groups.Length > last ? _groups : new Group[2 * last + 1];
        Span<Group> groups = _groups.AsSpan(0, last + 1);
        for (int a = 0; a < unknowns.Length; a++)
        {
            uint place = (uint)(unknowns[a] - span.Least);
            groups[(int)(place / Rows)].Set((int)(place % Rows), columns[a]);
        }

        for (int group = last, next = last + 1; group >= 0; group--)
        {
            groups[group].Next = next;
            next = groups[group].IsUsed ? group : next;
        }

        for (int a = 0; a < unknowns.Length; a++)
        {
            Vector3 weighted = information * columns[a];
            Vector256<double> x = Vector256.Create((double)weighted.X), y = Vector256.Create((double)weighted.Y);
            Vector256<double> z = Vector256.Create((double)weighted.Z);
            int place = unknowns[a] - span.Least;
            ref double top = ref Unsafe.Subtract(ref matrix[unknowns[a], unknowns[a]], place);
            for (int group = (int)((uint)place / Rows); (uint)group < (uint)groups.Length; group = groups[group].Next)
            {
                ref Group four = ref groups[group];
                nuint row = (nuint)(Rows * group);
                (Vector256.LoadUnsafe(in top, row) + (x * four.X + y * four.Y + z * four.Z)).StoreUnsafe(ref top, row);
            }
        }

        groups.Clear();
    }

    /// <summary>The columns of four neighbouring unknowns, by axis.</summary>
    private struct Group
    {
        public Vector256<double> X, Y, Z;
        public bool IsUsed;

        /// <summary>The next group that is used.</summary>
        public int Next;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Set(int lane, Vector3 column)
        {
            Unsafe.Add(ref Unsafe.As<Vector256<double>, double>(ref X), lane) = column.X;
            Unsafe.Add(ref Unsafe.As<Vector256<double>, double>(ref Y), lane) = column.Y;
            Unsafe.Add(ref Unsafe.As<Vector256<double>, double>(ref Z), lane) = column.Z;
            IsUsed = true;
        }
    }
}
