using System.Numerics;
using Tracking.Hands.Canonical;
using Tracking.Hands.Networks;
using Tracking.Hands.Parts;

namespace Tracking.Hands.Halo;

/// <summary>
/// A trained <see cref="HaloNetwork"/> for queries that need no gradient. Shared freely among threads.
/// </summary>
internal sealed class HaloModel(
    DenseLayer[] projections, Func<float[], float[]>? encodeBones, PartKernel[] parts, Vector3[] margins)
{
    /// <summary>How many numbers a volume keeps for its hand.</summary>
    public int Biases => parts.Length * parts[0].Biases;

    public HaloVolume VolumeOf(CanonicalHand hand) => VolumeOf(hand, new float[Biases]);

    /// <summary>The volume keeps its numbers in the caller's array, which has room for <see cref="Biases"/>.</summary>
    public HaloVolume VolumeOf(CanonicalHand hand, float[] biases)
    {
        Span<float> descriptor = stackalloc float[projections[0].Inputs];
        for (int part = 0; part < parts.Length; part++)
        {
            (hand.Frames[part].ToLocal(hand.Frames[0].Origin) * HaloNetwork.RootGain).CopyTo(descriptor[(3 * part)..]);
        }

        HandFeatures.Angles(hand).CopyTo(descriptor[(3 * parts.Length)..]);
        float[] lengths = HandFeatures.Lengths(hand);

        // A part's code is its projection of the pose and then, where bones are encoded, its own bone and all of them.
        int projected = projections[0].Outputs, each = parts[0].Biases;
        Span<float> code = stackalloc float[projected + 1 + BoneEncoder.Size];
        encodeBones?.Invoke(lengths).CopyTo(code[(projected + 1)..]);
        for (int part = 0; part < parts.Length; part++)
        {
            projections[part].Apply(descriptor, code[..projected]);
            code[projected] = lengths[CanonicalHand.BoneOf(part)];
            parts[part].Condition(encodeBones is null ? code[..projected] : code, biases.AsSpan(part * each, each));
        }

        return new HaloVolume(hand, margins, parts, biases);
    }
}
