using System.Numerics;
using Tracking.Engine.Hands;
using Tracking.Engine.Numerics;

namespace Tracking.Engine.Cameras;

/// <summary>
/// Estimates each sensor's noise and clock offset from its residuals against the triangulated points.
/// </summary>
internal sealed class SensorHealth(Rig rig, RigState state)
{
    // Errors are in pixels for a camera, and in millimetres for a tracker.
    private const float InitialNoise = 10, MinNoise = 1, MaxNoise = 50;
    private const float CameraErrorLimit = 10, TrackerErrorLimit = 20;

    // Ratios of a sensor's error to the median of its kind. Above the first, it is downweighted. Above the second, it
    // gets a warning if its error is also over half the limit above.
    private const float DownweightRatio = 2, WarningRatio = 3;

    private const int MinSamplesForWarning = 100;
    private const double ErrorDecay = 0.99;

    // Seconds: the prior's standard deviation for a clock offset, and the limit on the estimate.
    private const float ClockPriorDeviation = 0.01f, MaxClockOffset = 0.05f;
    private const float ClockDecay = 0.998f;

    /// <summary>Undistorts an instant's views, each with the noise, weight and clock offset of its sensor.</summary>
    public UndistortedView[] Undistort(Instant instant)
    {
        float?[] errors = [.. state.Sensors.Select(sensor => sensor.RecentErrors.Median)];
        View[] all = [.. instant.Fresh, .. instant.Held];
        state.UnsetConfidence.Note(instant.Time, all.SelectMany(view => view.Frame.Hands));
        all = [.. all.Select(view => view with { Frame = state.UnsetConfidence.Remove(view.Frame, instant.Time) })];

        // Noise is the median over sensors of one kind, so that a camera that was moved cannot widen its own gate.
        float Noise(View view) =>
            Math.Clamp(MedianError(errors, view.Sensor, true) ?? InitialNoise, MinNoise, MaxNoise);
        float Weight(View view) => MathF.Pow(MathF.Min(1, DownweightRatio * Noise(view) / errors[view.Sensor] ?? 1), 2);
        float Offset(View view) => state.Sensors[view.Sensor].ClockOffset;

        // Only the differences between clocks can be measured, so the rig's time is that of their mean.
        float mean = all.Sum(view => Weight(view) * Offset(view)) / all.Sum(Weight);
        return
        [
            .. all.Select((view, i) => new UndistortedView(view, rig.Sensors[view.Sensor], Noise(view), Weight(view))
            {
                Delay = (float)(view.Frame.Time - instant.Time) + Offset(view) - mean,
                IsFresh = i < instant.Fresh.Length,
            }),
        ];
    }

    public void Learn(UndistortedView[] views, HandTriangulator[] hands)
    {
        foreach (UndistortedView view in views.Where(view => view.IsFresh))
        {
            for (int side = 0; side < hands.Length; side++)
            {
                Learn(view, side, hands[side], k => views.Count(other => other.Hands[side][k] is not null) > 1);
            }
        }
    }

    /// <param name="newest">The rig's latest stamp.</param>
    /// <param name="whole">Whether to report on the whole stream instead of its last seconds.</param>
    public SensorReport[] Report(double newest, bool whole)
    {
        ErrorHistogram[] histograms = [.. state.Sensors.Select(s => whole ? s.AllErrors : s.RecentErrors)];
        float?[] errors = [.. histograms.Select(histogram => histogram.Median)];
        return [.. state.Sensors.Select((sensor, i) =>
        {
            bool isCamera = rig.Sensors[i].Lens is not null;
            float limit = isCamera ? CameraErrorLimit : TrackerErrorLimit;
            bool wrong = histograms[i].Total >= MinSamplesForWarning
                && (errors[i] > limit
                    || (errors[i] > limit / 2 && errors[i] > WarningRatio * MedianError(errors, i, false)));
            double? silence = newest - (sensor.LatestTime ?? state.Started);
            string? fault = sensor.Late > sensor.Views / 10 + 1
                    ? $"has had {sensor.Late} views refused for their times; check its clock, or wait longer for it"
                : silence > rig.SilenceTimeout ? $"has sent nothing for {silence:0.#} s"
                : state.Hands.Any(hand => hand.IsOversized) ? "sees a hand metres long; check the calibration's unit"
                : wrong ? $"is {errors[i]:0} {(isCamera ? "px" : "mm")} from the others; its calibration looks wrong"
                : null;
            string name = rig.Sensors[i].Name;
            string? warning = fault is null ? null : $"{(isCamera ? "camera" : "tracker")} \"{name}\" {fault}";
            return new SensorReport(name, sensor.Views, sensor.Late, errors[i] / (isCamera ? 1 : 1000), warning);
        })];
    }

    /// <summary>The median error over the sensors of the same kind as this one: cameras, or trackers.</summary>
    private float? MedianError(float?[] errors, int sensor, bool withItself)
    {
        bool isTracker = rig.Sensors[sensor].Lens is null;
        float[] alike = [.. errors
            .Where((_, i) => rig.Sensors[i].Lens is null == isTracker && (withItself || i != sensor))
            .OfType<float>()];
        return alike is [] ? null : Robust.Median(alike);
    }

    private void Learn(UndistortedView view, int side, HandTriangulator hand, Func<int, bool> isShared)
    {
        SensorState sensor = state.Sensors[view.View.Sensor];
        (float gradient, float information, int compared) = (0, 0, 0);
        for (int k = 0; k < Anatomy.Keypoints; k++)
        {
            if (view.At(side, k, hand.Velocity) is not { } measurement || hand.Points[k] is not { } triangulated
                || !isShared(k))
            {
                continue;
            }

            float error = Error(rig.Sensors[view.View.Sensor], measurement, triangulated.Point);
            sensor.RecentErrors.Add(error);
            sensor.AllErrors.Add(error);
            compared++;
            if (triangulated.IsConstrained && measurement.NormalisedError(triangulated.Point) < 2 * Triangulation.Gate)
            {
                // A view taken later than its stamp shows the hand displaced along its velocity.
                Vector3 motion = measurement.Perpendicular(hand.Velocity) / measurement.Deviation(triangulated.Point);
                gradient += Vector3.Dot(measurement.Origin - triangulated.Point, motion)
                    / measurement.Deviation(triangulated.Point);
                information += motion.LengthSquared();
            }
        }

        if (compared > 0)
        {
            // Recursive least squares. The errors of a hand's keypoints are correlated, so they count as one
            // measurement.
            sensor.RecentErrors.Decay(ErrorDecay);
            sensor.ClockInformation = ClockDecay * sensor.ClockInformation + information / Anatomy.Keypoints;
            float step = gradient / Anatomy.Keypoints
                / (sensor.ClockInformation + 1 / (ClockPriorDeviation * ClockPriorDeviation));
            sensor.ClockOffset = Math.Clamp(sensor.ClockOffset + step, -MaxClockOffset, MaxClockOffset);
        }
    }

    private static float Error(Sensor sensor, KeypointMeasurement measurement, Vector3 point)
    {
        Quaternion toCamera = Quaternion.Conjugate(sensor.Pose.Rotation);
        return sensor.Lens is not { } lens ? 1000 * Vector3.Distance(measurement.Origin, point)
            : (lens.Project(Vector3.Transform(point - measurement.Origin, toCamera))
                - lens.Project(Vector3.Transform(measurement.Direction, toCamera)))?.Length() ?? float.PositiveInfinity;
    }
}
