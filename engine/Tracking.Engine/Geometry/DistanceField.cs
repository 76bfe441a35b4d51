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

    /// <summary>Metres from the solid's box within which the two finest levels serve.</summary>
    private const float NearRange = 32 * FinestSpacing;

    /// <summary>Metres from the centre beyond which nothing is cached.</summary>
    private const float MaxRange = 4000;

    /// <summary>In bricks of 2 kB, so about 34 MB. A block counts as three.</summary>
    private const int MaxBricks = 16_384, BricksInBlock = 3;

    // Each cell of the finest lattice has a lower bound on its distance, in these metres. It rules out points that are
    // far away, and picks the level: the finest serves under the band, unless the cell is deep inside.
    private const float BoundUnit = 0.0005f;
    private const sbyte FineBand = 6, Unknown = 0, AtSurface = -1, DeepInside = -2;

    private readonly ConcurrentDictionary<(int, int, int, int), Block> _blocks = new();

    /// <summary>Level 1's blocks by their place modulo 16, which saves most queries a dictionary lookup.</summary>
    private readonly Block?[] _recent = new Block?[1 << 12];
    private readonly Vector128<float> _centre = solid.Bounds.Centre.AsVector4().AsVector128();
    private readonly Vector128<float> _halfSize = (solid.Bounds.Size / 2).AsVector4().AsVector128();
    private int _bricks;

    /// <summary>The gradient, and the distance in W. That is infinite for most points beyond the limit.</summary>
    /// <param name="point">With a W of zero.</param>
    /// <param name="limit">Metres.</param>
    public Vector128<float> At(Vector128<float> point, float limit)
    {
        Vector128<float> local = point - _centre;
        float squareToBox = SquareToBox(local);
        if (squareToBox > limit * limit)
        {
            return Vector128.Create(float.PositiveInfinity);
        }

        if (!(squareToBox <= NearRange * NearRange))
        {
            return Far(local, squareToBox);
        }

        Vector128<float> scaled = local * (1 / FinestSpacing), floor = Vector128.Floor(scaled);
        Vector128<int> whole = Vector128.ConvertToInt32Native(floor);
        Block block = NearBlock(whole);
        int bound = BoundAt(block, whole), x = whole[0], y = whole[1], z = whole[2];
        if (RulesOut(bound, limit))
        {
            return Vector128.Create(float.PositiveInfinity);
        }

        bool fine = bound is not DeepInside and < FineBand;
        FieldCell cell = fine
            ? new(ref block.Finer[CellIndex(x >> 2, y >> 2, z >> 2)]!.Value, x, y, z)
            : new(ref block.Nodes, x >> 2, y >> 2, z >> 2);
        return Read(cell, local, fine ? scaled : scaled * (1f / FieldCell.Side), fine ? 0 : 1);
    }

    /// <summary>False only if a point is further than a limit outside.</summary>
    public bool MayBeWithin(Vector128<float> point, float limit)
    {
        Vector128<float> local = point - _centre;
        Vector128<int> whole = Vector128.ConvertToInt32Native(Vector128.Floor(local * (1 / FinestSpacing)));
        float squareToBox = SquareToBox(local);
        return squareToBox <= limit * limit
            && (squareToBox > NearRange * NearRange || !RulesOut(BoundAt(NearBlock(whole), whole), limit));
    }

    private static float Spacing(int level) => FinestSpacing * (1 << 2 * level);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool RulesOut(int bound, float limit) => bound > 0 && bound * BoundUnit >= limit;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int CellIndex(int x, int y, int z) => (x & 3) | (y & 3) << 2 | (z & 3) << 4;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int IndexModulo16(Vector128<int> coordinates) =>
        (coordinates[0] & 15) | (coordinates[1] & 15) << 4 | (coordinates[2] & 15) << 8;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private float SquareToBox(Vector128<float> local)
    {
        // The second operand passes NaN on.
        Vector128<float> outside = Vector128.MaxNative(Vector128<float>.Zero, Vector128.Abs(local) - _halfSize);
        return Vector128.Sum(outside * outside);
    }

    private Vector128<float> Far(Vector128<float> local, float squareToBox)
    {
        if (!(Vector128.Sum(local * local) < MaxRange * MaxRange))
        {
            return Exact(local);
        }

        int level = 2;
        while (level + 1 < Levels && squareToBox > 4 * Spacing(level + 1) * Spacing(level + 1))
        {
            level++;
        }

        Vector128<float> scaled = local / Spacing(level);
        Vector128<int> whole = Vector128.ConvertToInt32Native(Vector128.Floor(scaled));
        Block block = FindOrAdd(whole >> 2, level);
        lock (block)
        {
            return Read(Filled(ref block.Nodes, whole, level), local, scaled, level);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vector128<float> Read(FieldCell cell, Vector128<float> local, Vector128<float> scaled, int level)
    {
        Vector128<float> floor = Vector128.Floor(scaled), field = cell.Blend(local, scaled - floor);
        Vector128<float> gradient = field.WithElement(3, 0);

        // Unit gradients that disagree blend to a short one. The cell then holds a crease (a sharp edge, the middle of
        // a thin wall), which blending would round off. Far from the surface only the direction is at stake.
        float least = level == 0 ? 0.9f : 0.3f, square = Vector128.Sum(gradient * gradient);
        return square < least * least
            ? AtCrease(cell, local, floor, level)
            : (gradient / MathF.Sqrt(square)).WithElement(3, field[3]);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private Vector128<float> AtCrease(FieldCell cell, Vector128<float> local, Vector128<float> floor, int level) =>
        cell.TryCrease(local, floor, Spacing(level), out Vector128<float> field) ? field : Exact(local);

    private Vector128<float> Exact(Vector128<float> local)
    {
        float distance = solid.ExactDistance((_centre + local).AsVector3(), out Vector3 gradient);
        return new Vector4(gradient, distance).AsVector128();
    }

    /// <summary>The block of level 1 that holds a cell of the finest lattice.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Block NearBlock(Vector128<int> cell)
    {
        int index = IndexModulo16(cell >> 4);
        return _recent[index] is { } block && block.Place == cell >> 4
            ? block
            : _recent[index] = FindOrAdd(cell >> 4, level: 1);
    }

    /// <summary>Once it is known, the nodes that serve the cell are measured.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int BoundAt(Block block, Vector128<int> cell) =>
        Volatile.Read(ref block.Bounds[IndexModulo16(cell)]) is not Unknown and var bound
            ? bound
            : Prepare(block, cell);

    /// <summary>A convex or a concave field lies between the tangent planes of the nodes round it.</summary>
    private sbyte Prepare(Block block, Vector128<int> cell)
    {
        lock (block)
        {
            Vector128<float> centre = Vector128.ConvertToSingle(cell) + Vector128.Create(0.5f, 0.5f, 0.5f, 0);
            (float lowest, float highest) = Filled(ref block.Nodes, cell >> 2, level: 1).PlaneRange(
                centre * FinestSpacing, FinestSpacing / 2, Vector128.ConvertToSingle(cell >> 2), Spacing(1));
            sbyte bound = highest < -2 * FineBand * BoundUnit ? DeepInside
                : lowest >= BoundUnit ? (sbyte)MathF.Min(lowest / BoundUnit, sbyte.MaxValue)
                : AtSurface;
            if (bound is not DeepInside and < FineBand)
            {
                ref StrongBox<FieldCell.Brick>? finer =
                    ref block.Finer[CellIndex(cell[0] >> 2, cell[1] >> 2, cell[2] >> 2)];
                if (finer is null)
                {
                    Count(bricks: 1);
                    finer = new();
                }

                Filled(ref finer.Value, cell, level: 0);
            }

            Volatile.Write(ref block.Bounds[IndexModulo16(cell)], bound);
            return bound;
        }
    }

    private FieldCell Filled(ref FieldCell.Brick brick, Vector128<int> place, int level)
    {
        FieldCell cell = new(ref brick, place[0], place[1], place[2]);
        cell.Fill(solid, _centre.AsVector3(), Vector128.ConvertToSingle(place), Spacing(level));
        return cell;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private Block FindOrAdd(Vector128<int> place, int level)
    {
        (int, int, int, int) key = (place[0], place[1], place[2], level);
        if (_blocks.TryGetValue(key, out Block? block))
        {
            return block;
        }

        Count(BricksInBlock);
        return _blocks.GetOrAdd(key, new Block(place));
    }

    private void Count(int bricks)
    {
        if (Interlocked.Add(ref _bricks, bricks) > MaxBricks)
        {
            _bricks = 0;
            _blocks.Clear();
            Array.Clear(_recent);
        }
    }

    [InlineArray(16 * 16 * 16)]
    private struct FineBounds
    {
        private sbyte _bound;
    }

    [InlineArray(FieldCell.Side * FieldCell.Side * FieldCell.Side)]
    private struct FineBricks
    {
        private StrongBox<FieldCell.Brick>? _brick;
    }

    /// <summary>A brick of some level. On level 1 it also holds the finest lattice within it.</summary>
    private sealed class Block(Vector128<int> place)
    {
        public readonly Vector128<int> Place = place;
        public FieldCell.Brick Nodes;
        public FineBricks Finer;
        public FineBounds Bounds;
    }
}
