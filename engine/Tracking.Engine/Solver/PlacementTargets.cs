using System.Numerics;
using Tracking.Engine.Fitting;
using Tracking.Engine.Measurements;
using Tracking.Engine.Numerics;
using Tracking.Engine.Priors.Toch;
using Tracking.Engine.Settings;

namespace Tracking.Engine.Solver;

/// <summary>Turns TOCH's placements into targets for the hand, and into a floor under its drift.</summary>
internal sealed class PlacementTargets(PlacementPrior prior, Tuning tuning)
{
    // In 1/m². A direction that is known to no better than 5 cm gets no target.
    private const float MinPrecision = 400;

    /// <summary>
    /// A smooth drift has no roughness to be told by, so the stream's noise does not show it. Only contacts do.
    /// </summary>
    public void WidenDrift(ReadOnlySpan<FitFrame> pending)
    {
        (HandNoise? from, float shown, HandNoise? to) = (null, 0, null);
        foreach (FitFrame frame in pending)
        {
            frame.ShownDrift ??= frame.Earlier?.ShownDrift * MathF.Exp(-frame.Interval / tuning.ShownDriftMemory);
            if (frame.ShownDrift is > 0 and float deviation)
            {
                to = ReferenceEquals(frame.Noise, from) && deviation == shown ? to : Widened(frame.Noise, deviation);
                (from, shown, frame.Noise) = (frame.Noise, deviation, to!);
            }
        }
    }

    /// <summary>Adds to the targets of a window's frames from one on, and sets the drift of those nearby.</summary>
    public void Propose(List<FitFrame> window, int first, ReadOnlySpan<FitFrame> pending)
    {
        Placement[] placements = prior.Place(
            window.ConvertAll(frame => frame.Field!.Placement!),
            window.ConvertAll(frame => frame.Grip is { IsHeld: true }),
            first);
        for (int i = 0; i < placements.Length; i++)
        {
            AddTargets(window[first + i], placements[i]);
        }

        float logit = placements.Average(placement => placement.DriftLogit);
        float belief = 1 / (1 + MathF.Exp(tuning.ShownDriftSharpness * (tuning.ShownDriftLogit - logit)));
        float deviation = belief * Plausible(window[^1]);
        foreach (FitFrame frame in pending)
        {
            if (frame.Time > window[first].Time - tuning.ShownDriftLead)
            {
                frame.ShownDrift = MathF.Max(frame.ShownDrift ?? 0, deviation);
            }
        }
    }

    private HandNoise Widened(HandNoise noise, float deviation)
    {
        float variance = deviation * deviation, lacking = variance - noise.Drift.Covariance.Trace / 3;
        return lacking <= 0.01f * variance ? noise : noise with
        {
            Drift = new Drift(
                noise.Drift.Covariance + Symmetric3.Isotropic(lacking),
                float.Lerp(noise.Drift.Seconds, tuning.ShownDriftSeconds, lacking / variance)),
        };
    }

    // A precise hand is believed over the network, and a shaky object is the likelier to be out of place.
    private float Plausible(FitFrame frame)
    {
        float noise = frame.Noise.KeypointDeviation * MathF.Sqrt(1 - frame.Noise.SlowShare) / tuning.ShownDriftNoise;
        float other = frame.ObjectNamed(frame.Field!.ObjectId) is { } item
            ? (item.Noise.Jitter + item.Noise.Drift.Deviation) / tuning.ContactPriorError
            : float.PositiveInfinity;
        return tuning.ShownDrift * MathF.Min(1, MathF.Pow(noise, 4)) / (1 + other * other);
    }

    // One plane for each principal direction. The error of a placement lasts, so frames share its precision.
    private void AddTargets(FitFrame frame, Placement placement)
    {
        PrincipalAxes axes = placement.Information.Decompose();
        var centre = HandPoint.Attach(frame.Hand, 0, Anchors.GripFrame(frame.Hand.Keypoints).Position);
        float share = tuning.TochDeviation * tuning.TochDeviation / (TochPrior.Rate * tuning.PlacementSeconds);
        ReadOnlySpan<Vector3> directions = [axes.X, axes.Y, axes.Z];
        for (int i = 0; i < directions.Length; i++)
        {
            if (axes.Values[i] is > MinPrecision and float precision)
            {
                Vector3 shift = Vector3.Dot(placement.Pull, directions[i]) / precision * directions[i];
                frame.SkinTargets.Add(new SkinPlane(
                    centre,
                    frame.Field!.Placement!.Field.Grip.Position + shift,
                    directions[i],
                    share / (1 / precision + tuning.PlacementError * tuning.PlacementError)));
            }
        }
    }
}
