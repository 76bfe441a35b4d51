using System.Numerics;

namespace Tracking.Engine.Geometry;

/// <summary>
/// Fixed points in a tree of bounding spheres, with a child in each vector lane. A filter says which points count. It
/// is asked when a query first finds a point, and racing threads must get the same answer from it.
/// </summary>
/// <remarks>A query takes a bit of stack for each point: 10 kB for twice <see cref="EvenSamples.MaxCount"/>.</remarks>
internal sealed class PointTree
{
    /// <summary>Metres added to each sphere, so that rounding loses no point.</summary>
    private const float Slack = 1e-4f;

    private const int WordBits = 64;

    private readonly int[] _numbers;
    private readonly Vector3[] _points;
    private readonly Predicate<int> _filter;

    /// <summary>From the points themselves up to the root. Padded with NaN, which is inside nothing.</summary>
    private readonly List<Node[]> _levels = [];

    public PointTree(Vector3[] points, Predicate<int> filter)
    {
        (_numbers, _filter) = (SpatialOrder.Of(points), filter);
        _points = Array.ConvertAll(_numbers, number => points[number]);
        Bounds[] boxes = Array.ConvertAll(_points, point => new Bounds(point, point));
        do
        {
            Vector3Wide[] centres = Vector3Wide.Pack(Array.ConvertAll(boxes, box => box.Centre), Vector3.NaN);
            float slack = _levels.Count > 0 ? Slack : 0;
            float[] radii = Array.ConvertAll(boxes, box => box.Size.Length() / 2 + slack);
            Array.Resize(ref radii, centres.Length * Vector3Wide.Count);

            var nodes = new Node[centres.Length];
            var parents = new Bounds[centres.Length];
            parents.AsSpan().Fill(Bounds.Empty);
            for (int i = 0; i < boxes.Length; i++)
            {
                parents[i / Vector3Wide.Count] = parents[i / Vector3Wide.Count].Union(boxes[i]);
                nodes[i / Vector3Wide.Count].Live |= 1 << i % Vector3Wide.Count;
            }

            for (int i = 0; i < nodes.Length; i++)
            {
                (nodes[i].Centres, nodes[i].Radii) = (centres[i], new(radii, i * Vector3Wide.Count));
            }

            _levels.Add(nodes);
            boxes = parents;
        }
        while (boxes.Length > 1);
    }

    /// <summary>Replaces the list's contents with the points in any capsule, always in the same order.</summary>
    public void Within(ReadOnlySpan<Capsule> capsules, List<Vector3> found)
    {
        Span<ulong> inside = stackalloc ulong[_points.Length / WordBits + 1];
        foreach (Capsule capsule in capsules)
        {
            Visit(new CapsuleWide(capsule), _levels.Count - 1, 0, inside);
        }

        found.Clear();
        for (int word = 0; word < inside.Length; word++)
        {
            for (ulong bits = inside[word]; bits != 0; bits &= bits - 1)
            {
                found.Add(_points[word * WordBits + BitOperations.TrailingZeroCount(bits)]);
            }
        }
    }

    /// <summary>Returns whether the node may still hold a point that counts.</summary>
    private bool Visit(in CapsuleWide capsule, int level, int index, Span<ulong> inside)
    {
        ref Node node = ref _levels[level][index];
        int first = index * Vector3Wide.Count;
        int lanes = Vector3Wide.NonPositive(capsule.Excess(node.Centres, node.Radii)) & node.Live;
        for (int rest = level == 0 ? lanes & ~node.Accepted : lanes; rest != 0; rest &= rest - 1)
        {
            int child = first + BitOperations.TrailingZeroCount(rest), lane = rest & -rest;
            if (level == 0 ? !_filter(_numbers[child]) : !Visit(capsule, level - 1, child, inside))
            {
                Interlocked.And(ref node.Live, ~lane);
                lanes &= ~lane;
            }
            else if (level == 0)
            {
                Interlocked.Or(ref node.Accepted, lane);
            }
        }

        if (level == 0)
        {
            inside[first / WordBits] |= (ulong)lanes << first % WordBits;
        }

        return node.Live != 0;
    }

    private struct Node
    {
        public Vector3Wide Centres;
        public Vector<float> Radii;

        /// <summary>A bit for each child that may hold a point that counts, and for each point known to.</summary>
        public int Live, Accepted;
    }
}
