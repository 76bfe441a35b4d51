using System.Numerics;
using System.Runtime.InteropServices;
using CommunityToolkit.HighPerformance.Buffers;
using Tracking.Engine.Hands;
using Tracking.Engine.Skins.Parts;
using Tracking.Engine.Skins.Templates;

namespace Tracking.Engine.Skins.Phrit;

/// <summary>Deforms one template to any hand and build (PHRIT's section 3.3).</summary>
internal sealed class Deformer
{
    private readonly PhritModel _model;
    private readonly (int[] Vertices, float[] Shares, Vector3[] Points)[] _parts;

    public Deformer(PhritModel model, SkinTemplate template)
    {
        _model = model;
        float[][] shares = Array.ConvertAll(template.Weights, PartBlend.Shares);
        _parts = [.. new CanonicalHand(template.Keypoints).Frames.Select((frame, part) =>
        {
            int[] own = [.. Enumerable.Range(0, shares.Length).Where(vertex => shares[vertex][part] > 0)];
            return (
                own,
                Array.ConvertAll(own, vertex => shares[vertex][part]),
                Array.ConvertAll(own, vertex => PartSpace.Enter(part, frame.ToLocal(template.Vertices[vertex]))));
        })];
    }

    public void Deform(CanonicalHand hand, ReadOnlySpan<float> shape, Span<Vector3> vertices)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(shape.Length, PhritModel.ShapeSize);
        float[][] poses = LocalPose.Of(hand);
        float[] bones = new float[BoneEncoderKernel.Size];
        _model.Bones.Encode(hand, bones);
        Vector3 wrist = hand.Frames[0].Origin;
        Span<float> biases = stackalloc float[_model.Blocks[0][0].Biases];
        vertices.Clear();
        for (int part = 0; part < Anatomy.Segments; part++)
        {
            (int[] own, float[] shares, Vector3[] start) = _parts[part];
            float[] code = [.. poses[part], .. bones, .. shape];
            using var pointsOwner = SpanOwner<Vector3>.Allocate(start.Length);
            using var movesOwner = SpanOwner<Vector3>.Allocate(start.Length);
            Span<Vector3> points = pointsOwner.Span, moves = movesOwner.Span;
            start.CopyTo(points);
            foreach (PartKernel[] block in _model.Blocks)
            {
                block[part].Run(block[part].Condition(code, biases), points, MemoryMarshal.Cast<Vector3, float>(moves));
                for (int i = 0; i < points.Length; i++)
                {
                    points[i] += moves[i];
                }
            }

            // Blended about the wrist, so that rounding in the shares does not grow with the distance to the origin.
            BoneFrame frame = hand.Frames[part] with { Origin = hand.Frames[part].Origin - wrist };
            Vector3 stretch = PhritModel.StretchOf(hand, part);
            for (int i = 0; i < points.Length; i++)
            {
                vertices[own[i]] += shares[i] * frame.ToWorld(PartSpace.Leave(part, points[i]) * stretch);
            }
        }

        foreach (ref Vector3 vertex in vertices)
        {
            vertex += wrist;
        }
    }
}
