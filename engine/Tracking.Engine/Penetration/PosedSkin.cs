using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Skins.Templates;

namespace Tracking.Engine.Penetration;

/// <summary>
/// The skin that will be published for one hand, as a right hand, with inside and nearest-point queries.
/// </summary>
internal sealed class PosedSkin
{
    private readonly HandSkin _skin;
    private readonly Bvh _bvh;
    private readonly SkinFollower _follower;
    private readonly SkinHulls _hulls;
    private bool _refitted;

    public PosedSkin(HandSkin skin)
    {
        _skin = skin;
        Vertices = new Vector3[skin.Template.Vertices.Length];
        _hulls = new SkinHulls(skin.Template);
        _bvh = new Bvh(skin.Template.Tree);
        _follower = new SkinFollower(skin.Template);
    }

    public Vector3[] Vertices { get; }

    /// <summary>A capsule about each bone. Together they enclose the skin.</summary>
    public ReadOnlySpan<Capsule> Hulls => _hulls.All;

    public int[] NeighboursOf(int vertex) => _skin.Template.Neighbours[vertex];

    public int SegmentOf(int vertex) => _skin.Template.Segments[vertex];

    public int HullOf(int vertex) => _hulls.Of(vertex);

    /// <summary>From a point of the skin, at or beside a vertex, to its bone.</summary>
    public Vector3 Inward(int vertex, Vector3 point)
    {
        // A fingertip's keypoint is on the skin, so its bone is taken to stop short of it.
        const float LastBoneShare = 0.7f;
        Capsule bone = Hulls[HullOf(vertex)];
        bone = HullOf(vertex) % 4 == 3 ? bone with { End = Vector3.Lerp(bone.Start, bone.End, LastBoneShare) } : bone;
        return bone.NearestOnAxis(point) - point;
    }

    public void PoseExactly(ReadOnlySpan<Vector3> keypoints, bool batched = false)
    {
        (batched ? _skin : _skin.Unbatched).PoseExactly(keypoints, Vertices);
        _refitted = false;
        _hulls.Fit(keypoints, Vertices);
    }

    /// <summary>As <see cref="PoseExactly"/>, and keeps the result for <see cref="TryFollow"/>.</summary>
    public void Pose(PosedHand hand, in JointAngles angles, bool batched = false)
    {
        PoseExactly(hand.Keypoints, batched);
        _follower.Remember(hand, angles, Vertices);
    }

    /// <summary>Carries the skin of the last <see cref="Pose"/> to this pose, if that is near enough.</summary>
    public bool TryFollow(PosedHand hand, in JointAngles angles)
    {
        if (!_follower.TryFollow(hand, angles, Vertices))
        {
            return false;
        }

        _refitted = false;
        _hulls.Fit(hand.Keypoints, Vertices);
        return true;
    }

    /// <summary>Call it when vertices have been moved inwards.</summary>
    public void NoteMoved() => _refitted = false;

    public ReadOnlySpan<int> CornersOf(int triangle) => _skin.Template.Indices.AsSpan(3 * triangle, 3);

    /// <summary>Finds the nearest point of the skin, for a point inside it or just outside.</summary>
    /// <param name="point">The point.</param>
    /// <param name="margin">How far outside it may be.</param>
    /// <param name="depth">How far inside it may be. At least the margin.</param>
    /// <param name="gap">Its distance from the skin, negative inside.</param>
    /// <param name="onSkin">The nearest point.</param>
    /// <param name="triangle">The triangle that holds it.</param>
    public bool IsWithin(Vector3 point, float margin, float depth, out float gap, out Vector3 onSkin, out int triangle)
    {
        if (!_refitted)
        {
            _bvh.Refit(Vertices);
            _refitted = true;
        }

        (gap, onSkin, triangle) = (0, default, 0);
        if (!_bvh.Nearest(point, depth, out NearestPoint nearest))
        {
            return false;
        }

        // The nearest face's normal gives the side, unless the point is oblique to it. Then the winding number does.
        ReadOnlySpan<int> face = CornersOf(nearest.Triangle);
        Vector3 normal = Vector3.Cross(Vertices[face[1]] - Vertices[face[0]], Vertices[face[2]] - Vertices[face[0]]);
        float ahead = Vector3.Dot(point - nearest.Position, normal);
        bool inside =
            MathF.Abs(ahead) > 0.5f * nearest.Distance * normal.Length() ? ahead < 0 : _bvh.Winding(point) > 0.5f;
        (gap, onSkin, triangle) = (inside ? -nearest.Distance : nearest.Distance, nearest.Position, nearest.Triangle);
        return gap < margin;
    }

    /// <summary>A copy in the real world.</summary>
    public TriangleMesh ToMesh(Side side) =>
        new(
            side == Side.Left ? Array.ConvertAll(Vertices, Mirror.Flip) : [.. Vertices],
            side == Side.Left ? _skin.Template.MirroredIndices : _skin.Template.Indices);
}
