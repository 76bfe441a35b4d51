using System.Buffers;
using System.Numerics;
using Tracking.Hands.Canonical;
using Tracking.Hands.Skeleton;

namespace Tracking.Hands.Skin;

/// <summary>
/// Puts a template on any keypoints: stretched to their bones, then bent by dual quaternions (Kavan et al. 2007), which
/// keep a joint's volume where blended matrices pinch it.
/// </summary>
internal sealed class Skinning(SkinTemplate template)
{
    private readonly BoneStretch _stretch = new(template);
    private readonly Creases _creases = new(template);
    private readonly Vector3[] _normals = template.Mesh.VertexNormals();

    private readonly Quaternion[] _fromRest =
        [.. new CanonicalHand(template.Keypoints).Frames.Select(frame => Quaternion.Conjugate(frame.Rotation))];

    private readonly (int Segment, float Share)[][] _weights =
        [.. template.Weights.Select(shares => shares.Index().Where(share => share.Item > 0).ToArray())];

    /// <summary>
    /// Poses <paramref name="rest"/>, the template's vertices or ones near them, into the world. If
    /// <paramref name="creases"/> is given, it receives how deep in a crease each vertex is, from 0 to 1.
    /// </summary>
    public void Pose(
        ReadOnlySpan<Vector3> keypoints, CanonicalHand hand, ReadOnlySpan<Vector3> rest, Span<Vector3> vertices,
        Span<float> creases = default)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(vertices.Length, _normals.Length);
        Vector3[] skeleton = _stretch.Apply(keypoints, hand, rest, vertices);
        BoneFrame palm = hand.Frames[0];
        Quaternion toPalm = Quaternion.Conjugate(palm.Rotation);
        Span<Quaternion> turns = stackalloc Quaternion[Anatomy.Segments];
        Span<Quaternion> duals = stackalloc Quaternion[Anatomy.Segments];
        (turns[0], duals[0]) = (Quaternion.Identity, default);
        for (int segment = 1; segment < Anatomy.Segments; segment++)
        {
            // Of a rotation's two quaternions, the one nearer its parent's blends the short way round.
            Quaternion turn = toPalm * hand.Frames[segment].Rotation * _fromRest[segment];
            turns[segment] = Quaternion.Dot(turn, turns[segment % 3 == 1 ? 0 : segment - 1]) < 0 ? -turn : turn;
            int joint = Anatomy.JointOf(segment);
            Vector3 shift = palm.ToLocal(keypoints[joint]) - Vector3.Transform(skeleton[joint], turn);
            duals[segment] = new Quaternion(shift, 0) * turns[segment];
        }

        Vector3[] normals = ArrayPool<Vector3>.Shared.Rent(vertices.Length);
        for (int i = 0; i < vertices.Length; i++)
        {
            Quaternion turn = default, dual = default;
            foreach ((int segment, float share) in _weights[i])
            {
                turn += turns[segment] * share;
                dual += duals[segment] * share;
            }

            float scale = 1 / MathF.Max(turn.Length(), CanonicalHand.Tiny);
            turn *= scale;
            Vector3 shift = (dual * Quaternion.Conjugate(turn)).AsVector4().AsVector3() * scale;
            vertices[i] = Vector3.Transform(vertices[i], turn) + shift;
            normals[i] = Vector3.Transform(_normals[i], turn);
        }

        float[] depths = ArrayPool<float>.Shared.Rent(vertices.Length);
        _creases.Relax(vertices, normals, _stretch.GirthOf(hand), depths.AsSpan(0, vertices.Length));
        depths.AsSpan(0, creases.Length).CopyTo(creases);
        ArrayPool<float>.Shared.Return(depths);
        ArrayPool<Vector3>.Shared.Return(normals);
        foreach (ref Vector3 vertex in vertices)
        {
            vertex = palm.ToWorld(vertex);
        }
    }
}
