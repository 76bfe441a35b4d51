using System.Numerics.Tensors;
using Tracking.Engine.Hands;

namespace Tracking.Engine.Skins.Parts;

/// <summary>
/// Angles and lengths as networks take them: zero for the reference hand, and with a deviation of about 1.
/// </summary>
internal static class HandFeatures
{
    public const float PerMetre = 100;

    // The palm's angles vary far less than a joint's.
    public static readonly float[] PerRadian =
    [
        5, 15, 15, 15, 3, 4, 4, .. Enumerable.Repeat(1.5f, CanonicalHand.AngleCount - CanonicalHand.PalmAngles),
    ];

    public static Span<float> Angles(CanonicalHand hand, Span<float> features)
    {
        TensorPrimitives.Subtract(hand.Angles, CanonicalHand.Reference.Angles, features);
        TensorPrimitives.Multiply(features, PerRadian, features);
        return features;
    }

    public static Span<float> Lengths(CanonicalHand hand, Span<float> features)
    {
        TensorPrimitives.Subtract(hand.Lengths, CanonicalHand.Reference.Lengths, features);
        TensorPrimitives.Multiply(features, PerMetre, features);
        return features;
    }
}
