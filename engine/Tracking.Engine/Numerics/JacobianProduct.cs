using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Tracking.Engine.Numerics;

/// <summary>
/// Adds <c>Jᵀ · information · J</c> to a matrix. A Jacobian's unknowns come in runs, so its columns are spread out by
/// unknown, and a whole vector of the matrix's rows is updated at once.
/// </summary>
internal static class JacobianProduct
{
    // A group is a vector of neighbouring unknowns, and one word says which groups are used.
    private const int GroupsAtOnce = 64;

    // For each group from the least unknown on: its X, its Y and its Z. All zeros between calls.
    [ThreadStatic]
    private static double[]? _groups;

    /// <summary>The span of the unknowns must be within the matrix's band.</summary>
    public static void Add(
        BandedSystem matrix, Jacobian jacobian, (int Least, int Most) span, in Symmetric3 information)
    {
        if (Vector512.IsHardwareAccelerated)
        {
            Add<WideDoubles, Vector512<double>>(matrix, jacobian, span.Least, span.Most, information);
        }
        else
        {
            Add<UsualDoubles, Vector<double>>(matrix, jacobian, span.Least, span.Most, information);
        }
    }

    private static void Add<TLanes, T>(
        BandedSystem matrix, Jacobian jacobian, int least, int most, in Symmetric3 information)
        where TLanes : IDoubleLanes<T>
    {
        ReadOnlySpan<int> unknowns = jacobian.Unknowns;
        ReadOnlySpan<Vector3> columns = jacobian.Columns;
        uint lanes = (uint)TLanes.Count;
        double[] room = _groups ??= new double[(3 * GroupsAtOnce + 1) * WideDoubles.Count];
        ref double groups = ref room[Aligned.FirstOnLine<double>(room)];
        for (int first = least & -TLanes.Count; first <= most; first += GroupsAtOnce * (int)lanes)
        {
            ulong used = 0;
            for (int a = 0; a < unknowns.Length; a++)
            {
                uint place = (uint)(unknowns[a] - first), group = place / lanes;
                if (group < GroupsAtOnce)
                {
                    ref double x = ref Unsafe.Add(ref groups, place + 2 * lanes * group);
                    (x, Unsafe.Add(ref x, lanes), Unsafe.Add(ref x, 2 * lanes)) =
                        (columns[a].X, columns[a].Y, columns[a].Z);
                    used |= 1ul << (int)group;
                }
            }

            for (int a = 0; a < unknowns.Length; a++)
            {
                // The group that holds the diagonal also writes above it, where a banded system has room.
                Vector3 weighted = -(information * columns[a]);
                T x = TLanes.All(weighted.X), y = TLanes.All(weighted.Y), z = TLanes.All(weighted.Z);
                int place = unknowns[a] - first, own = (int)((uint)Math.Max(place, 0) / lanes);
                ref double top = ref Unsafe.Subtract(ref matrix.Diagonal(unknowns[a]), place);
                for (ulong rest = own < GroupsAtOnce ? used >> own << own : 0; rest != 0; rest &= rest - 1)
                {
                    nuint row = lanes * (nuint)BitOperations.TrailingZeroCount(rest);
                    T sum = TLanes.LessProduct(TLanes.Load(in top, row), TLanes.Load(in groups, 3 * row), x);
                    sum = TLanes.LessProduct(sum, TLanes.Load(in groups, 3 * row + lanes), y);
                    TLanes.Store(TLanes.LessProduct(sum, TLanes.Load(in groups, 3 * row + 2 * lanes), z), ref top, row);
                }
            }

            for (; used != 0; used &= used - 1)
            {
                nuint start = 3 * lanes * (nuint)BitOperations.TrailingZeroCount(used);
                TLanes.Store(TLanes.All(0), ref groups, start);
                TLanes.Store(TLanes.All(0), ref groups, start + lanes);
                TLanes.Store(TLanes.All(0), ref groups, start + 2 * lanes);
            }
        }
    }
}
