using System.Numerics;
using Tracking.Engine.Hands;
using Tracking.Engine.Inference;
using Tracking.Engine.Skins.Parts;

namespace Tracking.Engine.Skins.Halo;

/// <summary>
/// HALO (Karunratanakul et al. 2021, equation 3): a hand's occupancy is the greatest of 16 parts'. Each part sees the
/// point in its own frame, its own projection of the pose, its bone's length and a code of all the bones' lengths.
/// Thread-safe.
/// </summary>
internal sealed class HaloModel
{
    public const string ModelName = "halo";

    /// <summary>The same network without its bone encoders, which is the paper's baseline.</summary>
    public const string AblationName = "nasa";

    /// <summary>Metres. Occupancy is trained to be the sigmoid of the depth below the skin, in this unit.</summary>
    public const float Softness = 0.001f;

    /// <summary>The logit of a part at a point outside its bounding box.</summary>
    public const float Empty = -30;

    /// <summary>From a part's output to its logit, and from metres to the pose descriptor.</summary>
    public const float LogitGain = 8, RootGain = 10;

    public const int Width = 40, Depth = 4, Projected = 16;
    public const int DescriptorSize = 3 * Anatomy.Segments + CanonicalHand.AngleCount;

    private readonly DenseLayer[] _projections;
    private readonly BoneEncoderKernel? _bones;
    private readonly PartKernel[] _parts;
    private readonly Vector3[] _margins;

    public HaloModel(WeightFile file)
    {
        WeightScope weights = file.Root;
        _projections =
        [
            .. weights.Floats("_projection", Anatomy.Segments, DescriptorSize, Projected)
                .Chunk(DescriptorSize * Projected).Select(matrix => new DenseLayer(matrix, Projected)),
        ];
        _bones = file.Model == AblationName ? null : new BoneEncoderKernel(weights["_bones"]);
        _parts = PartKernel.ReadAll(weights["_parts"], CodeSize(_bones is not null), Width, Depth, outputs: 1);
        _margins = weights.Points("_margins", 2 * Anatomy.Segments);
    }

    /// <summary>How many numbers a volume keeps for its hand.</summary>
    public int Biases => _parts.Length * _parts[0].Biases;

    /// <summary>
    /// A part's code is its projection of the pose, then its own bone's length and the code of all bones.
    /// </summary>
    public static int CodeSize(bool boneEncoders) => Projected + (boneEncoders ? 1 + BoneEncoderKernel.Size : 0);

    public HaloVolume VolumeOf(CanonicalHand hand) => VolumeOf(hand, new float[Biases]);

    /// <summary>The volume keeps its numbers in the caller's array, which has room for <see cref="Biases"/>.</summary>
    public HaloVolume VolumeOf(CanonicalHand hand, float[] biases)
    {
        Span<float> descriptor = stackalloc float[DescriptorSize];
        for (int part = 0; part < _parts.Length; part++)
        {
            (hand.Frames[part].ToLocal(hand.Frames[0].Origin) * RootGain).CopyTo(descriptor[(3 * part)..]);
        }

        HandFeatures.Angles(hand, descriptor[(3 * _parts.Length)..]);
        Span<float> lengths = HandFeatures.Lengths(hand, stackalloc float[CanonicalHand.Bones]);

        int each = _parts[0].Biases;
        Span<float> code = stackalloc float[CodeSize(boneEncoders: true)];
        _bones?.Encode(hand, code[(Projected + 1)..]);
        for (int part = 0; part < _parts.Length; part++)
        {
            _projections[part].Apply(descriptor, code[..Projected]);
            code[Projected] = lengths[CanonicalHand.BoneOf(part)];
            _parts[part].Condition(code[..CodeSize(_bones is not null)], biases.AsSpan(part * each, each));
        }

        return new HaloVolume(hand, _margins, _parts, biases);
    }
}
