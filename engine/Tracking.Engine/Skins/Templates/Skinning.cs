using System.Numerics;
using System.Runtime.CompilerServices;
using CommunityToolkit.HighPerformance.Buffers;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;

namespace Tracking.Engine.Skins.Templates;

/// <summary>
/// Puts a template on any keypoints: stretched to their bones, then bent by dual quaternions (Kavan et al. 2007), which
/// keep a joint's volume where blended matrices pinch it.
/// </summary>
internal sealed class Skinning
{
    // The vertex in each lane of each block: by segment, so that a block follows few. The last is repeated as padding.
    private readonly int[] _order;
    private readonly int _count;
    private readonly BoneStretch _stretch;
    private readonly Creases _creases;
    private readonly Vector3Wide[] _rest, _normals;
    private readonly BlockShares[][] _weights;
    private readonly Quaternion[] _fromRest;

    public Skinning(SkinTemplate template)
    {
        int[] order = [.. Enumerable.Range(0, _count = template.Vertices.Length).OrderBy(i => template.Segments[i])];
        _order = Vector3Wide.FillBlocks(order);
        (_stretch, _creases) = (new BoneStretch(template, _order), new Creases(template));
        (_rest, _normals) = (InBlocks(template.Vertices), InBlocks(template.Mesh.VertexNormals()));
        _weights = BlockShares.Of(_order.Select(i => template.Weights[i]));
        _fromRest = Array.ConvertAll(
            new CanonicalHand(template.Keypoints).Frames, frame => Quaternion.Conjugate(frame.Rotation));
    }

    /// <summary>Writes the vertices in the world.</summary>
    /// <param name="keypoints">In the world.</param>
    /// <param name="hand">Of those keypoints.</param>
    /// <param name="vertices">One for each of the template's.</param>
    /// <param name="normals">If given, receives each vertex's normal, which shrinks to zero in a crease.</param>
    /// <param name="rest">If given, vertices near the template's to pose in their place.</param>
    public void Pose(
        ReadOnlySpan<Vector3> keypoints, CanonicalHand hand, Span<Vector3> vertices, Span<Vector3> normals = default,
        Vector3[]? rest = null)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(vertices.Length, _count);
        using var stretched = SpanOwner<Vector3Wide>.Allocate(_weights.Length);
        Span<Vector3> skeleton = stackalloc Vector3[Anatomy.Keypoints];
        _stretch.Apply(keypoints, hand, rest is null ? _rest : InBlocks(rest), skeleton, stretched.Span);

        BoneFrame palm = hand.Frames[0];
        Quaternion toPalm = Quaternion.Conjugate(palm.Rotation);
        Span<Quaternion> turns = stackalloc Quaternion[Anatomy.Segments];
        Span<Quaternion> duals = stackalloc Quaternion[Anatomy.Segments];
        (turns[0], duals[0]) = (Quaternion.Identity, default);
        for (int segment = 1; segment < Anatomy.Segments; segment++)
        {
            // Of a rotation's two quaternions, the one nearer its parent's blends the short way round.
            Quaternion turn = toPalm * hand.Frames[segment].Rotation * _fromRest[segment];
            turns[segment] = Quaternion.Dot(turn, turns[Anatomy.ParentSegment(segment)]) < 0 ? -turn : turn;
            int joint = Anatomy.JointOf(segment);
            Vector3 shift = palm.ToLocal(keypoints[joint]) - Vector3.Transform(skeleton[joint], turn);
            duals[segment] = new Quaternion(shift, 0) * turns[segment];
        }

        using var scratch = SpanOwner<Vector4>.Allocate(2 * _count);
        using var depths = SpanOwner<float>.Allocate(_count);
        Span<Vector4> bent = scratch.Span[.._count], facings = scratch.Span[_count..];
        Bend(stretched.Span, turns, duals, bent, facings);
        _creases.Relax(bent, facings, _stretch.GirthOf(hand), depths.Span);
        Matrix4x4 toWorld = Matrix4x4.Create(
            palm.X.AsVector4(), palm.Y.AsVector4(), palm.Z.AsVector4(), new Vector4(palm.Origin, 1));
        for (int i = 0; i < vertices.Length; i++)
        {
            vertices[i] = Vector3.Transform(bent[i].AsVector3(), toWorld);
        }

        Span<float> creases = depths.Span;
        for (int i = 0; i < normals.Length; i++)
        {
            normals[i] = Vector3.TransformNormal(facings[i].AsVector3(), toWorld) * (1 - creases[i]);
        }
    }

    /// <summary>By the unit quaternion with this vector part and this scalar one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector3Wide Rotate(in Vector3Wide vector, in Vector3Wide axis, Vector<float> cosine)
    {
        Vector3Wide twice = Vector3Wide.Cross(axis, vector + vector);
        return vector + cosine * twice + Vector3Wide.Cross(axis, twice);
    }

    private Vector3Wide[] InBlocks(Vector3[] values) =>
        Vector3Wide.Pack(Array.ConvertAll(_order, i => values[i]), default);

    private void Bend(
        ReadOnlySpan<Vector3Wide> stretched, ReadOnlySpan<Quaternion> turns, ReadOnlySpan<Quaternion> duals,
        Span<Vector4> vertices, Span<Vector4> normals)
    {
        for (int block = 0; block < stretched.Length; block++)
        {
            Vector3Wide axis = default, dual = default;
            Vector<float> cosine = default, dualScalar = default;
            foreach (ref readonly BlockShares weight in _weights[block].AsSpan())
            {
                ref readonly Quaternion turn = ref turns[weight.Source], shift = ref duals[weight.Source];
                axis += weight.Shares * new Vector3Wide(new(turn.X), new(turn.Y), new(turn.Z));
                dual += weight.Shares * new Vector3Wide(new(shift.X), new(shift.Y), new(shift.Z));
                cosine += weight.Shares * turn.W;
                dualScalar += weight.Shares * shift.W;
            }

            Vector<float> length = Vector.SquareRoot(Vector3Wide.Dot(axis, axis) + cosine * cosine);
            Vector<float> scale = Vector<float>.One / Vector.MaxNative(length, new(CanonicalHand.Tiny));
            axis = scale * axis;
            cosine *= scale;
            Vector3Wide normal = Rotate(_normals[block], axis, cosine), vertex = Rotate(stretched[block], axis, cosine)
                + scale * (cosine * dual - dualScalar * axis + Vector3Wide.Cross(axis, dual));
            ReadOnlySpan<int> numbers = _order.AsSpan(block * Vector3Wide.Count, Vector3Wide.Count);
            vertex.Scatter(numbers, vertices);
            normal.Scatter(numbers, normals);
        }
    }
}
