using Tracking.Engine.Hands;
using Tracking.Engine.Skins.Parts;

namespace Tracking.Engine.Skins.Phrit;

/// <summary>
/// Each part's inputs from the skeleton: the angles at its own joints and the lengths of its own bones. A digit's first
/// segment also carries the webs, so it gets the palm's angles and its neighbours' too.
/// </summary>
internal static class LocalPose
{
    /// <summary>The palm's 17 angles and 5 lengths. Other parts are filled up with zeros.</summary>
    public const int Size = 22;

    private const int Zero = CanonicalHand.AngleCount + CanonicalHand.Bones;

    // For each part, indices into the hand's angles, then its lengths, then one zero.
    public static readonly long[][] Picks =
    [
        .. Enumerable.Range(0, Anatomy.Segments)
            .Select(
                part => Wanted(part).Concat(Enumerable.Repeat(Zero, Size)).Take(Size).Select(i => (long)i).ToArray()),
    ];

    /// <summary>[part][22].</summary>
    public static float[][] Of(CanonicalHand hand)
    {
        float[] all = new float[CanonicalHand.AngleCount + CanonicalHand.Bones + 1];
        HandFeatures.Angles(hand, all.AsSpan(0, CanonicalHand.AngleCount));
        HandFeatures.Lengths(hand, all.AsSpan(CanonicalHand.AngleCount, CanonicalHand.Bones));
        return Array.ConvertAll(Picks, picks => Array.ConvertAll(picks, i => all[i]));
    }

    private static IEnumerable<int> Wanted(int part)
    {
        int[] knuckles = [1, 4, 7, 10, 13];
        int[] joints = part == 0 ? knuckles
            : part % 3 == 1 ? [.. knuckles.Where(other => Math.Abs(other - part) <= 3), part + 1]
            : part % 3 == 2 ? [part, part + 1]
            : [part];
        int bone = CanonicalHand.BoneOf(part);
        int[] bones = part == 0 ? [0, 4, 8, 12, 16] : part % 3 == 0 ? [bone - 1, bone] : [bone - 1, bone, bone + 1];
        return Enumerable.Range(0, part == 0 || part % 3 == 1 ? CanonicalHand.PalmAngles : 0)
            .Concat(joints.Select(CanonicalHand.FlexionOf).SelectMany(flexion => new[] { flexion, flexion + 1 }))
            .Concat(bones.Select(index => CanonicalHand.AngleCount + index));
    }
}
