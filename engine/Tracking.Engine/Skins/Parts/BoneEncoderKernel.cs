using Tracking.Engine.Hands;
using Tracking.Engine.Inference;

namespace Tracking.Engine.Skins.Parts;

/// <summary>HALO's global bone encoder, which PHRIT shares: two layers from all bone lengths to 16 numbers.</summary>
internal sealed class BoneEncoderKernel(WeightScope weights)
{
    public const int Size = 16, Width = 40;

    private readonly DenseLayer _first =
        new(weights.Floats("_first", CanonicalHand.Bones, Width), Width, weights.Floats("_firstBias", Width));

    private readonly DenseLayer _second = new(weights.Floats("_second", Width, Size), Size);

    public void Encode(CanonicalHand hand, Span<float> code)
    {
        Span<float> lengths = HandFeatures.Lengths(hand, stackalloc float[CanonicalHand.Bones]);
        _second.Apply(_first.Apply(lengths, stackalloc float[Width]).Relu(PartKernel.Leak), code);
    }
}
