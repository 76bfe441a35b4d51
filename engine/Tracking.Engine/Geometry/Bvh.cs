using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Tracking.Engine.Geometry;

/// <summary>A tree of boxes over a mesh's triangles, for rays, nearest points and winding numbers.</summary>
/// <remarks>Queries allocate nothing and may run on many threads, though not during <see cref="Refit"/>.</remarks>
internal sealed partial class Bvh
{
    private const int Children = BoundsWide.Count;

    /// <summary>Eight triangles each. Leaves are numbered first, and the branches after them.</summary>
    private readonly TriangleWide[] _leaves;

    /// <summary>Level by level from the leaves, so the root is the last.</summary>
    private readonly Branch[] _branches;

    /// <summary>Of each leaf and branch.</summary>
    private readonly Bounds[] _bounds;

    /// <summary>The greatest stack depth that a traversal needs.</summary>
    private readonly int _maxStackDepth = 1;

    /// <summary>In the order of the leaves: each triangle's number in the mesh, and its three vertices.</summary>
    private readonly int[] _numbers, _corners;

    public Bvh(TriangleMesh mesh)
    {
        ArgumentOutOfRangeException.ThrowIfZero(mesh.TriangleCount);
        _numbers = SpatialOrder.Of([.. Enumerable.Range(0, mesh.TriangleCount).Select(t => mesh.Triangle(t).Centre)]);
        _leaves = new TriangleWide[(_numbers.Length + Children - 1) / Children];
        _corners = new int[3 * Children * _leaves.Length];
        for (int i = 0; i < _numbers.Length; i++)
        {
            mesh.Indices.AsSpan(3 * _numbers[i], 3).CopyTo(_corners.AsSpan(3 * i));
        }

        // The last leaf is filled with triangles of no area, at a corner of its last one.
        _corners.AsSpan(3 * _numbers.Length).Fill(_corners[3 * _numbers.Length - 1]);

        List<Branch> branches = [];
        (int first, int end) = (0, _leaves.Length);
        do
        {
            for (; first < end; first += Children)
            {
                branches.Add(new Branch { First = first, Count = Math.Min(Children, end - first) });
            }

            (first, end) = (end, _leaves.Length + branches.Count);
            _maxStackDepth += Children - 1;
        }
        while (end - first > 1);

        _branches = [.. branches];
        (_bounds, _dipoles) = (new Bounds[end], new Dipole[end]);
        Refit(mesh.Vertices);
    }

    /// <summary>A tree of the same mesh, which can be refitted by itself.</summary>
    public Bvh(Bvh other)
    {
        (_numbers, _corners, _maxStackDepth) = (other._numbers, other._corners, other._maxStackDepth);
        (_leaves, _branches, _bounds) = ([.. other._leaves], [.. other._branches], [.. other._bounds]);
        _dipoles = new Dipole[_bounds.Length];
    }

    public Bounds Bounds => _bounds[Root];

    private int Root => _bounds.Length - 1;

    /// <summary>Follows the mesh to new vertex positions. Queries stay exact, however far it deforms.</summary>
    public void Refit(ReadOnlySpan<Vector3> vertices)
    {
        for (int n = 0; n < _leaves.Length; n++)
        {
            _leaves[n].Set(vertices, _corners.AsSpan(3 * Children * n, 3 * Children));
            _bounds[n] = _leaves[n].Bounds;
        }

        for (int n = 0; n < _branches.Length; n++)
        {
            ref Branch branch = ref _branches[n];
            Bounds all = Bounds.Empty;
            for (int lane = 0; lane < branch.Count; lane++)
            {
                branch.OfChildren.Set(lane, _bounds[branch.First + lane]);
                all = all.Union(_bounds[branch.First + lane]);
            }

            _bounds[_leaves.Length + n] = all;
        }

        _dipolesAreFresh = false;
    }

    /// <summary>The first hit on either face of a triangle. Distances are in lengths of the direction.</summary>
    public bool Raycast(Vector3 origin, Vector3 direction, float maxDistance, out RayHit hit)
    {
        // A finite inverse keeps 0 × ∞ out of the slab test when the ray runs along a box's face.
        Vector3 inverse = Vector3.Clamp(Vector3.One / direction, new Vector3(-1e30f), new Vector3(1e30f));
        float best = MathF.Min(maxDistance, float.MaxValue);
        int found = -1;
        Vector2 foundAt = default;

        Pending pending = new(stackalloc (int, float)[_maxStackDepth], Root);
        while (pending.TryPop(best, out int n))
        {
            if (n >= _leaves.Length)
            {
                ref readonly Branch branch = ref _branches[n - _leaves.Length];
                pending.Push(branch, branch.OfChildren.Entries(origin, inverse), best);
            }
            else if (TriangleWide.Least(_leaves[n].Intersect(origin, direction, out var u, out var v), out int lane)
                is var at && at <= best)
            {
                (best, found, foundAt) = (at, n * Children + lane, new Vector2(u[lane], v[lane]));
            }
        }

        hit = found < 0 ? default : new RayHit(
            best, _numbers[found], foundAt.X, foundAt.Y, Vector3.Dot(direction, TriangleAt(found).AreaVector) > 0);
        return found >= 0;
    }

    /// <summary>The nearest point of the surface. A tight <paramref name="maxDistance"/> makes a miss cheap.</summary>
    public bool Nearest(Vector3 point, float maxDistance, out NearestPoint nearest)
    {
        float best = maxDistance * maxDistance;
        int found = -1;
        Pending pending = new(stackalloc (int, float)[_maxStackDepth], Root);
        while (pending.TryPop(best, out int n))
        {
            if (n >= _leaves.Length)
            {
                ref readonly Branch branch = ref _branches[n - _leaves.Length];
                pending.Push(branch, branch.OfChildren.DistancesSquared(point), best);
            }
            else if (TriangleWide.Least(_leaves[n].DistancesSquared(point), out int lane) is var least && least <= best)
            {
                (best, found) = (least, n * Children + lane);
            }
        }

        if (found < 0)
        {
            nearest = default;
            return false;
        }

        // Rounding can make a filler nearer than the triangle whose corner it is.
        found = Math.Min(found, _numbers.Length - 1);
        Triangle triangle = TriangleAt(found);
        Vector2 uv = triangle.Nearest(point);
        Vector3 position = triangle.At(uv.X, uv.Y);
        nearest = new NearestPoint(position, Vector3.Distance(point, position), _numbers[found], uv.X, uv.Y);
        return true;
    }

    private Triangle TriangleAt(int place) => _leaves[place / Children][place % Children];

    /// <summary>It owns <c>Count</c> leaves or branches from <c>First</c>.</summary>
    private struct Branch
    {
        public BoundsWide OfChildren;
        public int First;
        public int Count;
    }

    /// <summary>The nodes still to visit, each with the least distance that anything in it can have.</summary>
    private ref struct Pending
    {
        private readonly Span<(int Node, float Distance)> _stack;
        private int _count = 1;

        public Pending(Span<(int Node, float Distance)> stack, int root)
        {
            _stack = stack;
            stack[0] = (root, 0);
        }

        /// <summary>
        /// Adds the children within a limit. The nearest goes on top, since what it holds often rules out the others.
        /// </summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Push(in Branch branch, Vector256<float> distances, float limit)
        {
            uint lanes = Vector256.LessThanOrEqual(distances, Vector256.Create(limit)).ExtractMostSignificantBits()
                & (1u << branch.Count) - 1;
            for (int first = _count; lanes != 0; lanes &= lanes - 1)
            {
                int lane = BitOperations.TrailingZeroCount(lanes), place = _count++;
                float distance = distances[lane];
                for (; place > first && _stack[place - 1].Distance < distance; place--)
                {
                    _stack[place] = _stack[place - 1];
                }

                _stack[place] = (branch.First + lane, distance);
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public bool TryPop(float within, out int node)
        {
            while (_count > 0)
            {
                (node, float distance) = _stack[--_count];
                if (distance <= within)
                {
                    return true;
                }
            }

            node = 0;
            return false;
        }
    }
}
