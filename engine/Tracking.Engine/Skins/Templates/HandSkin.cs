using System.Numerics;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;

namespace Tracking.Engine.Skins.Templates;

/// <summary>
/// A closed mesh of fixed topology on the keypoints of a right hand, in any frame, in metres. A vertex is the same
/// place on every hand. Its methods are thread-safe, and continuous functions of the keypoints alone.
/// </summary>
internal abstract class HandSkin(SkinTemplate template)
{
    public SkinTemplate Template { get; } = template;

    /// <summary>The same skin, posed on the calling thread even if this one waits for a device's batch.</summary>
    public virtual HandSkin Unbatched => this;

    protected Skinning Skinning { get; } = new(template);

    /// <summary>
    /// Whether keypoints have the size and proportions of a hand, so that a skin on them is meaningful.
    /// </summary>
    public static bool Suits(ReadOnlySpan<Vector3> keypoints)
    {
        CanonicalHand hand = new(keypoints);
        return hand.Scale is >= 0.45f and <= 1.6f && hand.Lengths.Zip(CanonicalHand.Reference.Lengths)
            .All(bone => bone.First < 2.5f * hand.Scale * bone.Second);
    }

    /// <summary>Skinning alone: cheap, and about a millimetre from what <see cref="PoseExactly"/> gives.</summary>
    public void Pose(ReadOnlySpan<Vector3> keypoints, Span<Vector3> vertices) =>
        Skinning.Pose(keypoints, CanonicalHand.Borrow(keypoints), vertices);

    /// <summary>Poses the skin with the network, which is slower and more accurate than skinning alone.</summary>
    public abstract void PoseExactly(ReadOnlySpan<Vector3> keypoints, Span<Vector3> vertices);

    public TriangleMesh MeshOf(ReadOnlySpan<Vector3> keypoints)
    {
        var vertices = new Vector3[Template.Vertices.Length];
        PoseExactly(keypoints, vertices);
        return new TriangleMesh(vertices, Template.Indices);
    }
}
