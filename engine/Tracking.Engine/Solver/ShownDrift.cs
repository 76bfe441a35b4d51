using Tracking.Engine.Fitting;
using Tracking.Engine.Measurements;
using Tracking.Engine.Numerics;
using Tracking.Engine.Settings;

namespace Tracking.Engine.Solver;

/// <summary>
/// A smooth drift has no roughness to be told by, so the stream's noise does not show it. Only contacts do.
/// </summary>
internal static class ShownDrift
{
    /// <summary>
    /// Sets the drift of the frames from a time on, from TOCH's log odds on a window that ends in one.
    /// </summary>
    public static void Note(
        ReadOnlySpan<FitFrame> pending, double from, FitFrame last, float logit, float trust, Tuning tuning)
    {
        float belief = trust / (1 + MathF.Exp(tuning.ShownDriftSharpness * (tuning.ShownDriftLogit - logit)));
        float deviation = belief * Plausible(last, tuning);
        foreach (FitFrame frame in pending)
        {
            if (frame.Time > from - tuning.ShownDriftLead)
            {
                frame.ShownDrift = MathF.Max(frame.ShownDrift ?? 0, deviation);
            }
        }
    }

    /// <summary>Puts what contacts have shown as a floor under the drift in the frames' noise.</summary>
    public static void Widen(ReadOnlySpan<FitFrame> pending, Tuning tuning)
    {
        (HandNoise? from, float shown, HandNoise? to) = (null, 0, null);
        foreach (FitFrame frame in pending)
        {
            frame.ShownDrift ??= frame.Earlier?.ShownDrift * MathF.Exp(-frame.Interval / tuning.ShownDriftMemory);
            if (frame.ShownDrift is > 0 and float deviation)
            {
                bool known = ReferenceEquals(frame.Noise, from) && deviation == shown;
                to = known ? to : Widened(frame.Noise, deviation, tuning);
                (from, shown, frame.Noise) = (frame.Noise, deviation, to!);
            }
        }
    }

    /// <summary>
    /// From 0 to 1. A hand that is precise, or that three cameras see, is believed over the network. So is one whose
    /// keypoints are too noisy to show its contacts.
    /// </summary>
    public static float Doubt(FitFrame frame, Tuning tuning)
    {
        float noise = frame.Noise.KeypointDeviation * MathF.Sqrt(1 - frame.Noise.SlowShare) / tuning.ShownDriftNoise;
        float clarity = tuning.MaxContactNoise / frame.Noise.KeypointDeviation;
        return frame.Observation.Sensors >= 3 ? 0 : MathF.Pow(MathF.Min(1, MathF.Min(noise, clarity)), 4);
    }

    private static HandNoise Widened(HandNoise noise, float deviation, Tuning tuning)
    {
        float variance = deviation * deviation, lacking = variance - noise.Drift.Covariance.Trace / 3;
        return lacking <= 0.01f * variance ? noise : noise with
        {
            Drift = new Drift(
                noise.Drift.Covariance + Symmetric3.Isotropic(lacking),
                float.Lerp(noise.Drift.Seconds, tuning.ShownDriftSeconds, lacking / variance))
            {
                Unwidened = noise.Drift.Unwidened ?? noise.Drift,
            },
        };
    }

    // A shaky object is the likelier to be out of place.
    private static float Plausible(FitFrame frame, Tuning tuning)
    {
        float other = frame.ObjectNamed(frame.Field!.ObjectId) is { } item
            ? (item.Noise.Jitter + item.Noise.Drift.Deviation) / tuning.ContactPriorError
            : float.PositiveInfinity;
        return tuning.ShownDrift * Doubt(frame, tuning) / (1 + other * other);
    }
}
