using System.Numerics;
using Tracking.Engine.Skins.Templates;

namespace Tracking.Engine.Skins.Phrit;

/// <summary>PHRIT's template at some resolution, deformed by its networks to one person's build.</summary>
internal sealed class PhritSkin : HandSkin
{
    private readonly Deformer _deformer;
    private readonly float[] _shape;
    private readonly Vector3[] _offsets;

    private PhritSkin(Deformer deformer, float[] shape, Vector3[] offsets, SkinTemplate template)
        : base(template) => (_deformer, _shape, _offsets) = (deformer, shape, offsets);

    /// <param name="model">The weights.</param>
    /// <param name="resolution">From 1 to <see cref="PhritModel.MaxResolution"/>.</param>
    /// <param name="shape">A shape code, or null for the default build.</param>
    /// <param name="offsets">For <see cref="JointOffsets"/>, if there are any.</param>
    public static PhritSkin Of(PhritModel model, int resolution = 1, float[]? shape = null, Vector3[]? offsets = null)
    {
        SkinTemplate template = model.TemplateAt(resolution);
        Deformer deformer = new(model, template);
        shape ??= new float[PhritModel.ShapeSize];

        // Plain skinning has to show the person's build too.
        var rest = new Vector3[template.Vertices.Length];
        deformer.Deform(JointOffsets.Apply(template.Keypoints, offsets), shape, rest);
        return new PhritSkin(deformer, shape, offsets ?? [], template with { Vertices = rest });
    }

    public override void PoseExactly(ReadOnlySpan<Vector3> keypoints, Span<Vector3> vertices)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(vertices.Length, Template.Vertices.Length);
        _deformer.Deform(JointOffsets.Apply(keypoints, _offsets), _shape, vertices);
    }
}
