namespace Tracking.Engine.Frames;

/// <summary>The fields of a <see cref="RefinedHand"/> that can be left out, to make its frames smaller.</summary>
[Flags]
public enum HandFields
{
    /// <summary>No field.</summary>
    None = 0,

    /// <summary><see cref="RefinedHand.Rotations"/>.</summary>
    Rotations = 1,

    /// <summary><see cref="RefinedHand.Angles"/>.</summary>
    Angles = 2,

    /// <summary><see cref="RefinedHand.Skeleton"/>.</summary>
    Skeleton = 4,

    /// <summary><see cref="RefinedHand.Uncertainty"/>.</summary>
    Uncertainty = 8,
}
