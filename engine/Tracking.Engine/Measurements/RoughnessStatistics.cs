using Tracking.Engine.Numerics;
using Tracking.Engine.Settings;

namespace Tracking.Engine.Measurements;

/// <summary>
/// Turns third differences into noise. Real motion is not perfectly smooth either, the less so the faster it is and the
/// lower the frame rate. That part is subtracted, and samples of slow motion weigh most.
/// </summary>
internal static class RoughnessStatistics
{
    /// <summary>The variance of a random walk's third difference over that of its step.</summary>
    public const float StepGain = 6f / 20;

    // A sample's square is clipped at this many times the median's, so that outliers count for little.
    private const float ClipRatio = 10;

    // With this many samples, the estimate is halfway between isotropic and the shape that they show.
    private const float SamplesForDirection = 3;

    /// <summary>The third difference of real motion on each axis, as a share of its step.</summary>
    public static float MotionShare(float interval, Tuning tuning) =>
        MathF.Min(1, float.Hypot(tuning.MotionRoughnessPerStep, tuning.MotionRoughnessRate * interval * interval));

    /// <summary>The covariance of the noise in the samples. Where there is little, it may be negative.</summary>
    /// <param name="samples">At least one.</param>
    /// <param name="keypoint">The covariance of a single keypoint's noise, whose part is left out.</param>
    /// <param name="atRest">The third difference that real motion has even at rest.</param>
    /// <param name="tuning">Says how rough real motion is.</param>
    /// <param name="standardError">That of the mean variance on an axis.</param>
    public static PrincipalAxes Covariance(
        ReadOnlySpan<Roughness> samples, Symmetric3 keypoint, float atRest, Tuning tuning, out float standardError)
    {
        float median = Robust.Median(samples, sample => sample.Difference.LengthSquared()) + 1e-12f;
        Symmetric3 covariance = default;
        float typical = median / 3, weights = 0;
        for (int pass = 0; pass < 2; pass++)
        {
            (Symmetric3 scatter, float gain, float motion, weights) = (default, 0, 0, 0);
            foreach (Roughness sample in samples)
            {
                float natural = atRest + MotionShare(sample.Interval, tuning) * sample.Step;
                float weight = typical / (typical + natural * natural);
                float clip = MathF.Min(1, ClipRatio * median / (sample.Difference.LengthSquared() + 1e-20f));
                weight *= weight;
                scatter += weight * clip * Symmetric3.Outer(sample.Difference);
                gain += weight * sample.KeypointGain * sample.KeypointGain;
                motion += weight * natural * natural;
                weights += weight;
            }

            float total = weights + 1e-20f, isotropy = 1 / (1 + MathF.Pow(weights / SamplesForDirection, 2));
            scatter = (1 - isotropy) * scatter + Symmetric3.Isotropic(isotropy * scatter.Trace / 3);
            covariance = 1 / total * (scatter - gain * keypoint - Symmetric3.Isotropic(motion));
            typical = MathF.Max(covariance.Trace / 3, 0) + gain / total * keypoint.Trace / 3 + atRest * atRest + 1e-12f;
        }

        // Neighbouring differences share three of their four samples, which about halves their number.
        standardError = typical * MathF.Sqrt(4 / (3 * weights + 1e-6f));
        return covariance.Decompose();
    }

    /// <summary>
    /// The variance of the third difference over that of a drift, which is a random walk over such short times. One
    /// step has <c>2 dt / T</c> of the drift's variance.
    /// </summary>
    public static float DriftGain(float interval, Tuning tuning) => 2 * StepGain * interval / tuning.DriftSeconds;

    /// <summary>
    /// How likely it is, from 0 to 1, that roughness comes from drift and not from white noise. A great roughness would
    /// take more drift than trackers have.
    /// </summary>
    public static float DriftPlausibility(float variance, float interval, Tuning tuning) =>
        1 / (1 + MathF.Pow(variance / DriftGain(interval, tuning) / (tuning.MaxDrift * tuning.MaxDrift), 8));
}
