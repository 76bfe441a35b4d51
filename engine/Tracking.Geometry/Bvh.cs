using System.Numerics;

namespace Tracking.Geometry;

/// <summary>A tree of boxes over a mesh's triangles, for rays, nearest points and winding numbers.</summary>
/// <remarks>Queries allocate nothing and may run on many threads, though not during <see cref="Refit"/>.</remarks>
internal sealed partial class Bvh
{
    private const int LeafSize = 4;

    /// <summary>Every split halves its triangles, so no tree is deeper than this.</summary>
    private const int MaxDepth = 32;

    private readonly int[] _indices;

    /// <summary>Parents come before their children.</summary>
    private readonly Node[] _nodes;

    /// <summary>Copies of the triangles in the order of the leaves, and the number of each in the mesh.</summary>
    private readonly Triangle[] _triangles;
    private readonly int[] _numbers;

    public Bvh(TriangleMesh mesh)
    {
        ArgumentOutOfRangeException.ThrowIfZero(mesh.TriangleCount);
        _indices = mesh.Indices;
        _numbers = [.. Enumerable.Range(0, mesh.TriangleCount)];
        _triangles = new Triangle[_numbers.Length];

        List<Node> nodes = [default];
        Vector3[] centres = [.. _numbers.Select(t => mesh.Triangle(t).Centre)];
        Split(nodes, 0, 0, _numbers.Length, centres, new float[_numbers.Length]);
        _nodes = [.. nodes];
        _dipoles = new Dipole[_nodes.Length];
        Refit(mesh.Vertices);
    }

    public Bounds Bounds => _nodes[0].Bounds;

    /// <summary>Follows the mesh to new vertex positions. Queries stay exact, however far it deforms.</summary>
    public void Refit(ReadOnlySpan<Vector3> vertices)
    {
        for (int n = _nodes.Length - 1; n >= 0; n--)
        {
            ref Node node = ref _nodes[n];
            Bounds bounds = node.IsLeaf ? Bounds.Empty : _nodes[node.First].Bounds.Union(_nodes[node.First + 1].Bounds);
            for (int t = node.First; t < node.First + node.Count; t++)
            {
                ReadOnlySpan<int> corners = _indices.AsSpan(3 * _numbers[t], 3);
                Triangle triangle = new(vertices[corners[0]], vertices[corners[1]], vertices[corners[2]]);
                _triangles[t] = triangle;
                bounds = bounds.Union(triangle.Bounds);
            }

            node.Bounds = bounds;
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

        Pending pending = new(stackalloc (int, float)[MaxDepth]);
        pending.Push(0, Entry(Bounds, origin, inverse));
        while (pending.TryPop(best, out int n))
        {
            ref readonly Node node = ref _nodes[n];
            if (!node.IsLeaf)
            {
                pending.PushPair(
                    node.First,
                    Entry(_nodes[node.First].Bounds, origin, inverse),
                    Entry(_nodes[node.First + 1].Bounds, origin, inverse));
            }

            for (int t = node.First; t < node.First + node.Count; t++)
            {
                if (_triangles[t].Intersect(origin, direction, out float at, out Vector2 uv) && at >= 0 && at <= best)
                {
                    (best, found, foundAt) = (at, t, uv);
                }
            }
        }

        hit = found < 0 ? default : new RayHit(
            best, _numbers[found], foundAt.X, foundAt.Y, Vector3.Dot(direction, _triangles[found].AreaVector) > 0);
        return found >= 0;
    }

    /// <summary>The nearest point of the surface. A tight <paramref name="maxDistance"/> makes a miss cheap.</summary>
    public bool Nearest(Vector3 point, float maxDistance, out NearestPoint nearest)
    {
        float best = maxDistance * maxDistance;
        int found = -1;
        Vector2 foundAt = default;

        Pending pending = new(stackalloc (int, float)[MaxDepth]);
        pending.Push(0, Bounds.DistanceSquared(point));
        while (pending.TryPop(best, out int n))
        {
            ref readonly Node node = ref _nodes[n];
            if (!node.IsLeaf)
            {
                pending.PushPair(
                    node.First,
                    _nodes[node.First].Bounds.DistanceSquared(point),
                    _nodes[node.First + 1].Bounds.DistanceSquared(point));
            }

            for (int t = node.First; t < node.First + node.Count; t++)
            {
                ref readonly Triangle triangle = ref _triangles[t];
                if (triangle.Bounds.DistanceSquared(point) > best)
                {
                    continue;
                }

                Vector2 uv = triangle.Nearest(point);
                float squared = Vector3.DistanceSquared(point, triangle.At(uv.X, uv.Y));
                if (squared <= best)
                {
                    (best, found, foundAt) = (squared, t, uv);
                }
            }
        }

        nearest = found < 0 ? default : new NearestPoint(
            _triangles[found].At(foundAt.X, foundAt.Y), MathF.Sqrt(best), _numbers[found], foundAt.X, foundAt.Y);
        return found >= 0;
    }

    /// <summary>How far along a ray it enters a box, or infinity.</summary>
    private static float Entry(in Bounds box, Vector3 origin, Vector3 inverse)
    {
        // The margin keeps rays that graze a face, an edge or a flat box.
        Vector3 margin = new(1e-6f);
        Vector3 low = (box.Min - origin - margin) * inverse, high = (box.Max - origin + margin) * inverse;
        Vector3 near = Vector3.MinNative(low, high), far = Vector3.MaxNative(low, high);
        float enter = float.MaxNative(float.MaxNative(near.X, near.Y), float.MaxNative(near.Z, 0));
        return enter <= float.MinNative(float.MinNative(far.X, far.Y), far.Z) ? enter : float.PositiveInfinity;
    }

    private void Split(List<Node> nodes, int node, int first, int count, Vector3[] centres, float[] keys)
    {
        if (count <= LeafSize)
        {
            nodes[node] = new Node { First = first, Count = count };
            return;
        }

        Span<int> numbers = _numbers.AsSpan(first, count);
        Bounds spread = Bounds.Empty;
        foreach (int number in numbers)
        {
            spread = spread.Union(new Bounds(centres[number], centres[number]));
        }

        Vector3 size = spread.Size;
        int axis = size.X >= size.Y && size.X >= size.Z ? 0 : size.Y >= size.Z ? 1 : 2;
        for (int i = 0; i < count; i++)
        {
            keys[i] = centres[numbers[i]][axis];
        }

        keys.AsSpan(0, count).Sort(numbers);
        int children = nodes.Count, half = count / 2;
        nodes[node] = new Node { First = children };
        nodes.AddRange(default(Node), default(Node));
        Split(nodes, children, first, half, centres, keys);
        Split(nodes, children + 1, first + half, count - half, centres, keys);
    }

    /// <summary>A leaf owns <c>Count</c> triangles from <c>First</c>; a branch, the two nodes from there.</summary>
    private struct Node
    {
        public Bounds Bounds;
        public int First;
        public int Count;

        public readonly bool IsLeaf => Count > 0;
    }

    /// <summary>The nodes still to visit, each with the least distance that anything in it can have.</summary>
    private ref struct Pending(Span<(int Node, float Distance)> stack)
    {
        private readonly Span<(int Node, float Distance)> _stack = stack;
        private int _count;

        public void Push(int node, float distance) => _stack[_count++] = (node, distance);

        /// <summary>Puts the nearer sibling on top, since what it holds often rules out the other.</summary>
        public void PushPair(int first, float toFirst, float toSecond)
        {
            int nearer = toFirst <= toSecond ? 0 : 1;
            Push(first + 1 - nearer, float.MaxNative(toFirst, toSecond));
            Push(first + nearer, float.MinNative(toFirst, toSecond));
        }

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
