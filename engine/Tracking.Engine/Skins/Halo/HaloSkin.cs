using System.Buffers;
using System.Numerics;
using System.Runtime.InteropServices;
using Tracking.Engine.Hands;
using Tracking.Engine.Inference;
using Tracking.Engine.Skins.Templates;

namespace Tracking.Engine.Skins.Halo;

/// <summary>A template extracted once from HALO, posed by skinning and then moved onto HALO's level set.</summary>
/// <param name="model">The network.</param>
/// <param name="template">The mesh.</param>
/// <param name="measure">
/// Runs the network elsewhere: from keypoints and skinned vertices to the vertices' distances from its level set.
/// </param>
internal sealed class HaloSkin(
    HaloModel model, SkinTemplate template, Func<Vector3[], Vector3[], float[]>? measure = null) : HandSkin(template)
{
    // Metres. Skinning is rarely this far off. A larger step means that the vertex is buried in a fold, so it is
    // suppressed.
    private const float MaxCorrection = 0.003f;

    // The share of a vertex's step that is averaged from its neighbours. It hides the networks' facets and seams.
    private const float Smoothing = 0.5f;

    // Vertices, at 20 bytes each.
    private const int MaxVerticesOnStack = 4000;

    private readonly int[][] _carried = [.. Enumerable.Range(0, Anatomy.Segments).Select(template.CarriedBy)];
    private readonly int[][] _neighbours = template.Neighbours;

    public HaloModel Model { get; } = model;

    public override HandSkin Unbatched => field ??= measure is null ? this : new HaloSkin(Model, Template);

    public static HaloSkin Read(WeightFile file) => new(new HaloModel(file), SkinTemplate.Read(file));

    /// <summary>
    /// One Newton step along each normal, since the field's slope is trained to be one. A vertex evaluates only the
    /// parts that it is skinned to, so a finger keeps its own skin where it touches another.
    /// </summary>
    public override void PoseExactly(ReadOnlySpan<Vector3> keypoints, Span<Vector3> vertices)
    {
        CanonicalHand hand = new(keypoints);
        int count = vertices.Length;
        Span<float> scratch = count <= MaxVerticesOnStack ? stackalloc float[5 * count] : new float[5 * count];
        Span<float> creases = scratch[..count], steps = scratch.Slice(count, count);
        Span<Vector3> posed = MemoryMarshal.Cast<float, Vector3>(scratch[(2 * count)..]);
        Skinning.Pose(keypoints, hand, vertices, creases);
        if (measure is null)
        {
            Measure(hand, vertices, steps);
        }
        else
        {
            measure([.. keypoints], [.. vertices]).CopyTo(steps);
        }

        foreach (ref float step in steps)
        {
            float squaredRatio = step * step / (MaxCorrection * MaxCorrection);
            step = -step / (1 + squaredRatio * squaredRatio);
        }

        vertices.CopyTo(posed);
        for (int i = 0; i < vertices.Length; i++)
        {
            int[] ring = _neighbours[i];
            float around = 0;
            Vector3 normal = default, before = posed[ring[^1]] - posed[i];
            foreach (int next in ring)
            {
                Vector3 spoke = posed[next] - posed[i];
                normal += Vector3.Cross(before, spoke);
                before = spoke;
                around += steps[next];
            }

            float step = float.Lerp(steps[i], around / ring.Length, Smoothing) * (1 - creases[i]);
            vertices[i] += normal * (step / (normal.Length() + 1e-9f));
        }
    }

    private void Measure(CanonicalHand hand, ReadOnlySpan<Vector3> vertices, Span<float> distances)
    {
        float[] biases = ArrayPool<float>.Shared.Rent(Model.Biases);
        HaloVolume volume = Model.VolumeOf(hand, biases);
        distances.Fill(HaloVolume.Far);
        for (int part = 0; part < Anatomy.Segments; part++)
        {
            volume.Unite(part, vertices, _carried[part], distances);
        }

        ArrayPool<float>.Shared.Return(biases);
    }
}
