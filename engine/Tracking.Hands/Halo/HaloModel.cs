using System.Numerics;
using Tracking.Hands.Canonical;
using Tracking.Hands.Parts;

namespace Tracking.Hands.Halo;

/// <summary>
/// A trained <see cref="HaloNetwork"/> for queries that need no gradient. Shared freely among threads.
/// </summary>
internal sealed class HaloModel(
    DenseLayer[] projections, Func<float[], float[]>? encodeBones, PartKernel[] parts, Vector3[] margins)
{
    public HaloVolume VolumeOf(CanonicalHand hand)
    {
        List<float> roots = [];
        foreach (BoneFrame frame in hand.Frames)
        {
            Vector3 wrist = frame.ToLocal(hand.Frames[0].Origin) * HaloNetwork.RootGain;
            roots.AddRange(wrist.X, wrist.Y, wrist.Z);
        }

        float[] descriptor = [.. roots, .. HandFeatures.Angles(hand)], lengths = HandFeatures.Lengths(hand);
        float[]? allBones = encodeBones?.Invoke(lengths);
        float[][] biases = [.. parts.Select((kernel, part) => kernel.Condition(allBones is null
            ? projections[part].Apply(descriptor)
            : [.. projections[part].Apply(descriptor), lengths[CanonicalHand.BoneOf(part)], .. allBones]))];
        return new HaloVolume(hand, new PartReach(margins, hand), parts, biases);
    }
}
