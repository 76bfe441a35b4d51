using System.Numerics;
using Tracking.Engine.Numerics;
using Tracking.Engine.Stored;

namespace Tracking.Engine.Measurements;

/// <summary>
/// The third difference of four samples of a position or a rotation. It cancels constant acceleration, and has unit
/// gain for white noise.
/// </summary>
/// <param name="Difference">Metres or radians.</param>
/// <param name="Step">How far the thing moved from one of the samples to the next, in the same unit.</param>
/// <param name="Interval">The seconds from one to the next.</param>
/// <param name="KeypointGain">How much of the noise of single keypoints shows in the difference.</param>
internal readonly record struct Roughness(Vector3 Difference, float Step, float Interval, float KeypointGain = 0)
{
    public const int Length = 6;

    public static Roughness From(ReadOnlySpan<float> numbers) =>
        new(new Vector3(numbers), numbers[3], numbers[4], numbers[5]);

    public float[] ToNumbers() => [Difference.X, Difference.Y, Difference.Z, Step, Interval, KeypointGain];
}

/// <summary>What four consecutive observations of a hand show of its tracker's noise. Metres and radians.</summary>
/// <param name="Shift">Of the whole hand's position.</param>
/// <param name="Turn">Of its rotation.</param>
/// <param name="Growth">Of its size, as a share of it, on all three axes.</param>
/// <param name="Keypoint">The keypoints' median third difference, after the rigid part is removed.</param>
/// <param name="Articulation">The keypoints' median step, after the rigid part is removed.</param>
/// <param name="Directions">The scatter of those third differences, with a trace of one.</param>
/// <param name="BoneStep">The deviation of a keypoint that the bones' changes since the last frame imply.</param>
/// <param name="BoneChange">The same over about a third of a second, or zero if that is not known.</param>
/// <param name="SensorPrecision">The trace of a typical keypoint's information, as a rig's sensors state it.</param>
internal readonly record struct NoiseSample(
    Roughness Shift,
    Roughness Turn,
    Roughness Growth,
    float Keypoint,
    float Articulation,
    Symmetric3 Directions,
    float BoneStep,
    float BoneChange, float SensorPrecision)
{
    public const int Length = 3 * Roughness.Length + 11;

    public static NoiseSample From(float[] numbers)
    {
        ReadOnlySpan<float> n = numbers.AsSpan(3 * Roughness.Length);
        return new NoiseSample(
            Roughness.From(numbers),
            Roughness.From(numbers.AsSpan(Roughness.Length)),
            Roughness.From(numbers.AsSpan(2 * Roughness.Length)),
            n[0],
            n[1],
            new Symmetric3(new Vector3(n[2..]), new Vector3(n[5..])),
            n[8],
            n[9],
            n[10]);
    }

    /// <summary>From an earlier release's seven numbers, which have no directions. So the axes take turns.</summary>
    public static NoiseSample FromLengths(float[] n, int index)
    {
        Vector3 axis = Vector3.Zero.WithElement(index % 3, 1);
        return new NoiseSample(
            new Roughness(n[1] * axis, n[6], n[5], n[3]),
            new Roughness(n[2] * axis, 0, n[5], n[4]),
            new Roughness(default, 0, n[5]),
            n[0],
            0,
            Symmetric3.Isotropic(1f / 3),
            0,
            0,
            0);
    }

    public float[] ToNumbers() =>
    [
        .. Shift.ToNumbers(), .. Turn.ToNumbers(), .. Growth.ToNumbers(), Keypoint, Articulation,
        .. Packing.Numbers(Directions.Diagonal, Directions.OffDiagonal), BoneStep, BoneChange, SensorPrecision,
    ];
}
