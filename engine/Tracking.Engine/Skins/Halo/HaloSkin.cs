using System.Buffers;
using System.Numerics;
using CommunityToolkit.HighPerformance.Buffers;
using Tracking.Engine.Hands;
using Tracking.Engine.Inference;
using Tracking.Engine.Skins.Templates;

namespace Tracking.Engine.Skins.Halo;

/// <summary>A template extracted once from HALO, posed by skinning and then moved onto HALO's level set.</summary>
/// <param name="model">The network.</param>
/// <param name="template">The mesh.</param>
/// <param name="measure">
/// Runs the network elsewhere: from keypoints and skinned anchors to the anchors' distances from its level set.
/// </param>
internal sealed class HaloSkin(
    HaloModel model, SkinTemplate template, Func<Vector3[], Vector3[], float[]>? measure = null) : HandSkin(template)
{
    // Metres. Skinning is rarely this far off. A larger step means that the vertex is buried in a fold, so it is
    // suppressed.
    private const float MaxCorrection = 0.003f;

    public HaloModel Model { get; } = model;

    public SkinAnchors Anchors { get; } = new(template);

    public override HandSkin Unbatched => field ??= measure is null ? this : new HaloSkin(Model, Template);

    public static HaloSkin Read(WeightFile file) => new(new HaloModel(file), SkinTemplate.Read(file));

    /// <summary>
    /// One Newton step along each normal, since the field's slope is trained to be one. An anchor evaluates only the
    /// parts that it is skinned to, so a finger keeps its own skin where it touches another.
    /// </summary>
    public override void PoseExactly(ReadOnlySpan<Vector3> keypoints, Span<Vector3> vertices)
    {
        CanonicalHand hand = CanonicalHand.Borrow(keypoints);
        int count = Anchors.Vertices.Length;
        using var points = SpanOwner<Vector3>.Allocate(vertices.Length + count);
        using var distances = SpanOwner<float>.Allocate(count);
        Span<Vector3> normals = points.Span[count..], anchors = points.Span[..count];
        Span<float> steps = distances.Span;
        Skinning.Pose(keypoints, hand, vertices, normals);
        for (int i = 0; i < anchors.Length; i++)
        {
            anchors[i] = vertices[Anchors.Vertices[i]];
        }

        if (measure is null)
        {
            Measure(hand, anchors, steps);
        }
        else
        {
            measure([.. keypoints], [.. anchors]).CopyTo(steps);
        }

        foreach (ref float step in steps)
        {
            float squaredRatio = step * step / (MaxCorrection * MaxCorrection);
            step = -step / (1 + squaredRatio * squaredRatio);
        }

        for (int i = 0; i < vertices.Length; i++)
        {
            vertices[i] += Anchors.Interpolate(steps, i) * normals[i];
        }
    }

    private void Measure(CanonicalHand hand, ReadOnlySpan<Vector3> anchors, Span<float> distances)
    {
        float[] biases = ArrayPool<float>.Shared.Rent(Model.Biases);
        HaloVolume volume = Model.VolumeOf(hand, biases);
        distances.Fill(HaloVolume.Far);
        for (int part = 0; part < Anatomy.Segments; part++)
        {
            volume.Unite(part, anchors, Anchors.Carried[part], distances);
        }

        ArrayPool<float>.Shared.Return(biases);
    }
}
