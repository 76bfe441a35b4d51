using TorchSharp.Modules;
using Tracking.Hands.Canonical;
using Tracking.Hands.Networks;
using static TorchSharp.torch;

namespace Tracking.Hands.Parts;

/// <summary>HALO's global bone encoder, which PHRIT shares: two layers from all bone lengths to 16 numbers.</summary>
internal sealed class BoneEncoder : nn.Module
{
    public const int Size = 16;

    private const int Width = 40;

    private readonly Parameter _first, _firstBias, _second;

    public BoneEncoder()
        : base(nameof(BoneEncoder))
    {
        _first = PartNetworks.Normal(1 / Math.Sqrt(CanonicalHand.Bones), CanonicalHand.Bones, Width);
        _firstBias = PartNetworks.Normal(0.5, Width);
        _second = PartNetworks.Normal(1 / Math.Sqrt(Width), Width, Size);
        RegisterComponents();
    }

    /// <summary>Takes <see cref="HandFeatures.Lengths(CanonicalLayer)"/>.</summary>
    public Tensor Forward(Tensor lengths) =>
        nn.functional.leaky_relu(lengths.mm(_first) + _firstBias, PartNetworks.Leak).mm(_second);

    /// <summary>The same function without libtorch, with the weights as they are now.</summary>
    public Func<float[], float[]> ToKernel()
    {
        DenseLayer first = new(_first, _firstBias), second = new(_second);
        return lengths =>
        {
            float[] code = new float[Size];
            second.Apply(first.Apply(lengths, stackalloc float[Width]).Rectified(PartNetworks.Leak), code);
            return code;
        };
    }
}
