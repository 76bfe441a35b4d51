using System.Collections.Concurrent;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Tracking.Engine.Geometry;

/// <summary>A solid's exact distances and gradients, cached on lattices that get finer towards its surface.</summary>
/// <remarks>
/// A node is measured when a query first needs it, and depends on nothing but its position. So answers do not depend on
/// the order of queries or on threads, and clearing the cache when memory is full changes only the speed.
/// </remarks>
internal sealed class DistanceField(Solid solid)
{
    // Metres.
    private const float FinestSpacing = 0.002f;

    /// <summary>Each level is four times as coarse as the last; the coarsest has nodes 33 m apart.</summary>
    private const int Levels = 8;

    /// <summary>Cells along a brick's side, so that one 64-bit word says which of its cells are ready.</summary>
    private const int Cells = 4;
    private const int Nodes = Cells + 1;

    /// <summary>About 34 MB: a 24 mm band over a third of a square metre.</summary>
    private const int MaxBricks = 16_384;
    private const int RecentBits = 13;

    /// <summary>Metres from the centre within which a brick's coordinates fit 20 bits each.</summary>
    private const float MaxRange = 4000;

    private static readonly float[] PerSpacing = [.. Enumerable.Range(0, Levels).Select(level => 1 / Spacing(level))];

    private readonly ConcurrentDictionary<long, Brick> _bricks = new();

    /// <summary>A direct-mapped cache on the key's top bits, which saves most queries a dictionary lookup.</summary>
    private readonly Brick?[] _recent = new Brick?[1 << RecentBits];
    private readonly Bounds _bounds = solid.Bounds;
    private int _added;

    public float Distance(Vector3 point, out Vector3 gradient)
    {
        Vector3 local = point - _bounds.Centre;
        if (!(local.LengthSquared() < MaxRange * MaxRange))
        {
            return solid.ExactDistance(point, out gradient);
        }

        int level = 1;
        float squaredDistanceToBounds = _bounds.DistanceSquared(point);
        while (level + 1 < Levels && squaredDistanceToBounds > 4 * Spacing(level + 1) * Spacing(level + 1))
        {
            level++;
        }

        Cell cell = CellAt(local, level);
        Vector4 field = cell.Blend(local);
        if (level == 1 && MathF.Abs(field.W) < Spacing(1))
        {
            cell = CellAt(local, --level);
            field = cell.Blend(local);
        }

        // Unit gradients that disagree blend to a short one. The cell then holds a crease (a sharp edge, the middle of
        // a thin wall), which blending would round off. Far from the surface only the direction is at stake.
        float least = level == 0 ? 0.9f : 0.3f;
        if (field.AsVector3().LengthSquared() < least * least && !cell.TryCrease(local, out field))
        {
            return solid.ExactDistance(point, out gradient);
        }

        gradient = Vector3.Normalize(field.AsVector3());
        return field.W;
    }

    private static float Spacing(int level) => FinestSpacing * (1 << 2 * level);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Cell CellAt(Vector3 local, int level)
    {
        float spacing = Spacing(level);
        Vector128<float> scaled = local.AsVector128() * PerSpacing[level], floor = Vector128.Floor(scaled);
        Vector128<int> whole = Vector128.ConvertToInt32Native(floor);
        int x = whole[0], y = whole[1], z = whole[2];
        Brick brick = BrickAt(x >> 2, y >> 2, z >> 2, level);
        ulong bit = 1ul << ((x & 3) + Cells * ((y & 3) + Cells * (z & 3)));
        if ((Volatile.Read(ref brick.Ready) & bit) == 0)
        {
            Fill(brick, bit, x, y, z, spacing);
        }

        return new Cell(brick.Values[NodeIndex(x & 3, y & 3, z & 3)..], floor, scaled - floor, spacing);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Brick BrickAt(int x, int y, int z, int level)
    {
        const long Mask = (1 << 20) - 1, OddMixer = 0x2545F4914F6CDD1D;
        long key = ((long)level << 60 | (x & Mask) << 40 | (y & Mask) << 20 | (z & Mask)) * OddMixer;
        ref Brick? recent = ref _recent[(int)(key >>> 64 - RecentBits)];
        return recent is { } brick && brick.Key == key ? brick : recent = FindOrAdd(key);
    }

    private Brick FindOrAdd(long key)
    {
        if (_bricks.TryGetValue(key, out Brick? brick))
        {
            return brick;
        }

        if (Interlocked.Increment(ref _added) % MaxBricks == 0)
        {
            _bricks.Clear();
            Array.Clear(_recent);
        }

        return _bricks.GetOrAdd(key, new Brick(key));
    }

    private void Fill(Brick brick, ulong bit, int x, int y, int z, float spacing)
    {
        lock (brick)
        {
            for (int corner = 0; corner < 8; corner++)
            {
                int dx = corner & 1, dy = corner >> 1 & 1, dz = corner >> 2;
                ref Vector4 node = ref brick.Values[NodeIndex((x & 3) + dx, (y & 3) + dy, (z & 3) + dz)];
                if (node == Vector4.Zero)
                {
                    Vector3 local = new Vector3(x + dx, y + dy, z + dz) * spacing;
                    float distance = solid.ExactDistance(_bounds.Centre + local, out Vector3 gradient);
                    node = new Vector4(gradient, distance - Vector3.Dot(gradient, local) / 2);
                }
            }

            Volatile.Write(ref brick.Ready, brick.Ready | bit);
        }
    }

    private static int NodeIndex(int x, int y, int z) => x + Nodes * (y + Nodes * z);

    /// <summary>
    /// The eight nodes round a point. A node at x holds the gradient g there, and d − g·x / 2 in W. Answers hold the
    /// gradient, and the distance in W.
    /// </summary>
    private readonly ref struct Cell(
        ReadOnlySpan<Vector4> nodes, Vector128<float> floor, Vector128<float> shares, float spacing)
    {
        private const int Row = Nodes, Layer = Nodes * Nodes;

        /// <summary>How far a tangent plane may cross the field, in spacings, and still count as bounding it.</summary>
        private const float PlaneSlack = 0.08f;

        private readonly ReadOnlySpan<Vector4> _nodes = nodes;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Vector4 Blend(Vector3 point)
        {
            Vector4 x = new(shares[0]), y = new(shares[1]), z = new(shares[2]);
            Vector4 blend = Vector4.Lerp(BlendSquare(_nodes, x, y), BlendSquare(_nodes[Layer..], x, y), z);

            // Blending the values d errs to one side of a curved field, and blending the tangent planes d + g·(p − x)
            // errs as much to the other, so their mean is exact for quadratics. W holds its constant part.
            return blend with { W = blend.W + Vector3.Dot(blend.AsVector3(), point) / 2 };
        }

        /// <summary>
        /// A convex field is the highest of its tangent planes, and a concave one the lowest. Fails where the corners
        /// show that the field is neither.
        /// </summary>
        public bool TryCrease(Vector3 point, out Vector4 field)
        {
            Vector4 highest = new(float.NegativeInfinity), lowest = new(float.PositiveInfinity);
            Span<Vector4> corners = stackalloc Vector4[8];
            for (int corner = 0; corner < 8; corner++)
            {
                int dx = corner & 1, dy = corner >> 1 & 1, dz = corner >> 2;
                Vector4 node = _nodes[NodeIndex(dx, dy, dz)];
                Vector3 at = (floor.AsVector3() + new Vector3(dx, dy, dz)) * spacing, gradient = node.AsVector3();
                float distance = node.W + Vector3.Dot(gradient, at) / 2;
                corners[corner] = new Vector4(at - point, -distance);

                Vector4 plane = new(gradient, distance + Vector3.Dot(gradient, point - at));
                highest = plane.W > highest.W ? plane : highest;
                lowest = plane.W < lowest.W ? plane : lowest;
            }

            bool convex = true, concave = true;
            foreach (Vector4 corner in corners)
            {
                convex &= highest.W + Vector4.Dot(highest with { W = 1 }, corner) < PlaneSlack * spacing;
                concave &= lowest.W + Vector4.Dot(lowest with { W = 1 }, corner) > -PlaneSlack * spacing;
            }

            field = convex ? highest : lowest;
            return convex != concave;
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private static Vector4 BlendSquare(ReadOnlySpan<Vector4> n, Vector4 x, Vector4 y) =>
            Vector4.Lerp(Vector4.Lerp(n[0], n[1], x), Vector4.Lerp(n[Row], n[Row + 1], x), y);
    }

    [InlineArray(Nodes * Nodes * Nodes)]
    private struct NodeValues
    {
        private Vector4 _first;
    }

    private sealed class Brick(long key)
    {
        public readonly long Key = key;

        /// <summary>Zero means not yet computed; a computed node has a unit gradient.</summary>
        public NodeValues Values;

        /// <summary>A bit for each cell whose eight nodes are measured.</summary>
        public ulong Ready;
    }
}
