using System.Numerics;
using System.Runtime.CompilerServices;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Skins.Templates;

namespace Tracking.Engine.Penetration;

/// <summary>The point of a skin that is nearest to some other point.</summary>
/// <param name="Gap">That point's distance from here, negative inside the skin.</param>
/// <param name="Position">On the skin.</param>
/// <param name="Vertex">The nearest corner of its triangle.</param>
/// <param name="Second">Another corner.</param>
/// <param name="Third">The last.</param>
internal readonly record struct SkinPoint(float Gap, Vector3 Position, int Vertex, int Second, int Third);

/// <summary>
/// The skin that will be published for one hand, as a right hand, with inside and nearest-point queries.
/// </summary>
internal sealed class PosedSkin(HandSkin skin)
{
    // A search for the nearest triangle moves on to a neighbouring vertex at most this often.
    private const int MaxWalk = 6;

    // Metres. A point further inside than this would move the hand, so a doubt about its side is settled exactly.
    private const float ShallowDepth = 0.001f;

    private readonly SkinTopology _topology = skin.Template.Topology;
    private readonly int[][] _neighbours = skin.Template.Neighbours;
    private readonly int[] _segments = skin.Template.Segments;

    // Made and refitted only for those doubts, and for a distorted skin.
    private Bvh? _bvh;
    private bool _refitted;
    private int _distorted;

    // The last point that was found to be well outside, and by how much, of the skin in these hulls. Queries come in
    // spatial order, so it rules out the next few.
    private (Vector3 Point, float Gap, int Hulls) _outside;

    public Vector3[] Vertices { get; } = new Vector3[skin.Template.Vertices.Length];

    public SkinHulls Hulls { get; } = new(skin.Template.Topology);

    public int[] NeighboursOf(int vertex) => _neighbours[vertex];

    public int SegmentOf(int vertex) => _segments[vertex];

    public int HullOf(int vertex) => _topology.Bones[vertex];

    public int[] VerticesOf(int hull) => _topology.OfBone[hull];

    /// <summary>From a point of the skin, at or beside a vertex, to its bone.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector3 Inward(int vertex, Vector3 point)
    {
        // A fingertip's keypoint is on the skin, so its bone is taken to stop short of it.
        const float LastBoneShare = 0.7f;
        int hull = HullOf(vertex);
        Capsule bone = Hulls.All[hull];
        bone = hull % 4 == 3 ? bone with { End = Vector3.Lerp(bone.Start, bone.End, LastBoneShare) } : bone;
        return bone.NearestOnAxis(point) - point;
    }

    public void PoseExactly(ReadOnlySpan<Vector3> keypoints, bool batched = false)
    {
        (batched ? skin : skin.Unbatched).PoseExactly(keypoints, Vertices);
        Hulls.Fit(keypoints, Vertices);
        NoteMoved();
    }

    /// <summary>By skinning alone, which is enough for a pose that the hand only passes through.</summary>
    public void PoseRoughly(ReadOnlySpan<Vector3> keypoints)
    {
        skin.Pose(keypoints, Vertices);
        Hulls.Fit(keypoints, Vertices);
        NoteMoved();
    }

    /// <summary>Call it when vertices have moved. The hulls still hold them only if that was inwards.</summary>
    /// <param name="distorted">
    /// A bit for each hull in which some have moved by an edge's length or more. The nearest triangle there need not be
    /// at the nearest vertex, so queries search them all.
    /// </param>
    public void NoteMoved(int distorted = 0) => (_refitted, _outside, _distorted) = (false, default, distorted);

    /// <summary>Finds the nearest point of the skin, for a point inside it or less than a margin outside.</summary>
    public bool IsWithin(in Vector3 point, float margin, out SkinPoint nearest)
    {
        // Metres by which the skin may rise over a vertex's tangent plane, nearer to that vertex than to any other.
        const float MaxRise = 0.001f;
        int hulls = Hulls.Near(point, margin);
        nearest = default;
        float range = _outside.Gap - margin;
        if (hulls == 0 || ((hulls & ~_outside.Hulls) == 0 && range > 0
            && Vector3.Sum((point - _outside.Point) * (point - _outside.Point)) < range * range))
        {
            return false;
        }

        int vertex = Hulls.NearestVertex(point, hulls);
        if (Vector3.Dot(point - Vertices[vertex], NormalAt(vertex)) - MaxRise is var gap && gap > margin
            && (hulls & _distorted) == 0)
        {
            _outside = (point, gap, hulls);
            return false;
        }

        nearest = NearestFrom(vertex, point);
        return nearest.Gap < margin;
    }

    /// <summary>Walks the skin from a vertex, for as long as that comes nearer to a point.</summary>
    public SkinPoint NearestFrom(int vertex, in Vector3 point)
    {
        if (_distorted != 0 && (Hulls.Near(point, ShallowDepth) & _distorted) != 0)
        {
            return NearestOfAll(point);
        }

        (SkinPoint best, Vector3 normal) = (new(float.PositiveInfinity, default, vertex, vertex, vertex), default);
        for (int step = 0; step < MaxWalk; step++)
        {
            (int b, int c) = NearestInFan(vertex, point);
            Triangle triangle = new(Vertices[vertex], Vertices[b], Vertices[c]);
            Vector2 uv = triangle.Nearest(point);
            Vector3 position = triangle.At(uv.X, uv.Y);
            float distance = Vector3.Distance(point, position);
            if (!(distance < best.Gap))
            {
                break;
            }

            normal = triangle.AreaVector;
            best = OnTriangle(distance, position, uv, vertex, b, c);
            if (1 - uv.X - uv.Y > Triangle.EdgeSlack)
            {
                break;
            }

            vertex = best.Vertex;
        }

        return IsInside(point, best, normal) ? best with { Gap = -best.Gap } : best;
    }

    /// <summary>A copy in the real world.</summary>
    public TriangleMesh ToMesh(Side side) =>
        new(
            side == Side.Left ? Array.ConvertAll(Vertices, Mirror.Flip) : [.. Vertices],
            side == Side.Left ? skin.Template.MirroredIndices : skin.Template.Indices);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static SkinPoint OnTriangle(float distance, Vector3 position, Vector2 uv, int a, int b, int c) =>
        1 - uv.X - uv.Y >= float.MaxNative(uv.X, uv.Y) ? new(distance, position, a, b, c)
        : uv.X >= uv.Y ? new(distance, position, b, c, a)
        : new(distance, position, c, a, b);

    private SkinPoint NearestOfAll(in Vector3 point)
    {
        Tree().Nearest(point, float.PositiveInfinity, out NearestPoint nearest);
        ReadOnlySpan<int> face = skin.Template.Indices.AsSpan(3 * nearest.Triangle, 3);
        SkinPoint found =
            OnTriangle(nearest.Distance, nearest.Position, new(nearest.U, nearest.V), face[0], face[1], face[2]);
        Vector3 normal = new Triangle(Vertices[face[0]], Vertices[face[1]], Vertices[face[2]]).AreaVector;
        return IsInside(point, found, normal) ? found with { Gap = -found.Gap } : found;
    }

    /// <summary>The other two corners of the nearest of a vertex's triangles.</summary>
    private (int, int) NearestInFan(int vertex, in Vector3 point)
    {
        int[] fan = _topology.Fans[vertex];
        (int nearest, float least) = (0, float.PositiveInfinity);
        for (int first = 0; first < fan.Length; first += 3 * TriangleWide.Count)
        {
            float square = TriangleWide.Least(
                TriangleWide.Fan(Vertices, fan.AsSpan(first)).DistancesSquared(point), out int lane);
            (nearest, least) = square < least ? (first + 3 * lane, square) : (nearest, least);
        }

        return (fan[nearest + 1], fan[nearest + 2]);
    }

    /// <summary>The nearest face's normal gives the side, unless the point is oblique to it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool IsInside(Vector3 point, in SkinPoint nearest, Vector3 faceNormal)
    {
        Vector3 offset = point - nearest.Position;
        float ahead = Vector3.Dot(offset, faceNormal);
        if (MathF.Abs(ahead) > 0.5f * nearest.Gap * faceNormal.Length())
        {
            return ahead < 0;
        }

        float beyond = Vector3.Dot(offset, NormalAt(nearest.Vertex));
        if (nearest.Gap < ShallowDepth || beyond > 0.5f * nearest.Gap)
        {
            return beyond < 0;
        }

        return Tree().Winding(point) > 0.5f;
    }

    private Bvh Tree()
    {
        _bvh ??= new Bvh(skin.Template.Tree);
        if (!_refitted)
        {
            _bvh.Refit(Vertices);
            _refitted = true;
        }

        return _bvh;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vector3 NormalAt(int vertex)
    {
        int[] ring = _neighbours[vertex];
        Vector3 centre = Vertices[vertex], normal = default, before = Vertices[ring[^1]] - centre;
        foreach (int next in ring)
        {
            Vector3 spoke = Vertices[next] - centre;
            (normal, before) = (normal + Vector3.Cross(before, spoke), spoke);
        }

        return normal / (normal.Length() + 1e-12f);
    }
}
