using System.Collections.Immutable;
using System.Numerics;
using Tracking.Engine.Hands;
using Tracking.Engine.Skins.Phrit;

namespace Tracking.Engine.Skins;

/// <summary>
/// One person's hand, from <c>tracking personalize</c>. It describes a right hand, and the left is its mirror image.
/// Immutable.
/// </summary>
public sealed record HandProfile
{
    /// <summary>Training saw no code nearly this far out.</summary>
    internal const float MaxShape = 6;

    // Metres.
    private const float MaxOffset = 0.025f;

    /// <summary>Copies the fields of a profile file, which have the same names.</summary>
    public HandProfile(
        ReadOnlySpan<Vector3> bases, ReadOnlySpan<float> lengths, ReadOnlySpan<float> shape, string model) =>
        (Bases, Lengths, Shape, Model) = ([.. bases], [.. lengths], [.. shape], model);

    /// <summary>Copies the fields of a profile file that has offsets.</summary>
    public HandProfile(
        ReadOnlySpan<Vector3> bases,
        ReadOnlySpan<float> lengths,
        ReadOnlySpan<float> shape,
        string model,
        ReadOnlySpan<Vector3> offsets)
        : this(bases, lengths, shape, model) => Offsets = [.. offsets];

    /// <summary>The first keypoint of each digit, thumb first, in metres in the hand's frame.</summary>
    public ImmutableArray<Vector3> Bases { get; internal init; }

    /// <summary>The three bones of each digit, in metres.</summary>
    public ImmutableArray<float> Lengths { get; internal init; }

    /// <summary>PHRIT's shape code.</summary>
    public ImmutableArray<float> Shape { get; internal init; }

    /// <summary>
    /// From each keypoint to the joint that the skin hangs on, in metres in that joint's axes. There are 21, or none.
    /// </summary>
    public ImmutableArray<Vector3> Offsets { get; internal init; } = [];

    /// <summary>Names the PHRIT weights that the shape code was fitted with.</summary>
    public string Model { get; internal init; }

    internal HandShape Skeleton => HandShape.Default with { Bases = [.. Bases], Lengths = [.. Lengths] };

    internal static HandProfile Of(Vector3[] keypoints, float[] shape, string model)
    {
        CanonicalHand hand = new(keypoints);
        return new HandProfile(
            [.. Enumerable.Range(0, Anatomy.Digits).Select(digit => hand.Frames[0].ToLocal(keypoints[1 + 4 * digit]))],
            [.. Enumerable.Range(1, Anatomy.Segments - 1).Select(part => hand.Lengths[CanonicalHand.BoneOf(part)])],
            Array.ConvertAll(shape, value => Math.Clamp(value, -MaxShape, MaxShape)),
            model);
    }

    /// <summary>Null for a profile that these weights can use; otherwise the field and what is wrong with it.</summary>
    internal string? Check(PhritModel weights) => CheckSkeleton()
        ?? (Model != weights.Id ? "model: made for other PHRIT weights; run `tracking personalize` on the scan again"
        : Shape.Length != PhritModel.ShapeSize ? $"shape: expected {PhritModel.ShapeSize}, found {Shape.Length}"
        : Array.FindIndex([.. Shape], value => !(MathF.Abs(value) <= MaxShape)) is >= 0 and var bad
            ? $"shape[{bad}]: not from -{MaxShape} to {MaxShape}"
        : Offsets.Length is not (0 or Anatomy.Keypoints)
            ? $"offsets: expected {Anatomy.Keypoints}, found {Offsets.Length}"
        : Array.FindIndex([.. Offsets], offset => !(offset.Length() <= MaxOffset)) is >= 0 and var far
            ? $"offsets[{far}]: longer than {MaxOffset} m"
        : null);

    /// <summary>
    /// As <see cref="Check"/>, for the bones alone. The limits are wide, and refuse only what is no hand.
    /// </summary>
    internal string? CheckSkeleton()
    {
        if (Bases.Length != Anatomy.Digits || Lengths.Length != Anatomy.Segments - 1)
        {
            return Bases.Length != Anatomy.Digits
                ? $"bases: expected {Anatomy.Digits}, found {Bases.Length}"
                : $"lengths: expected {Anatomy.Segments - 1}, found {Lengths.Length}";
        }

        float scale = Skeleton.Scale;
        HandShape usual = HandShape.Default.Scaled(scale);
        int knuckle = Array.FindIndex([.. Bases.Zip(usual.Bases, Vector3.Distance)], off => !(off <= 0.03f * scale));
        int bone = Array.FindIndex(
            [.. Lengths.Zip(usual.Lengths, (a, b) => a / b)], share => share is not (> 0.3f and < 2.2f));
        return scale is not (>= 0.45f and <= 1.6f)
            ? $"bases: the palm is {scale:G3} times an adult's; lengths are in metres"
            : knuckle >= 0 ? $"bases[{knuckle}]: too far from where a hand has that joint"
            : bone >= 0 ? $"lengths[{bone}]: {Lengths[bone]:G3} m does not fit a palm of this size"
            : null;
    }
}
