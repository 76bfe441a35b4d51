using System.Numerics;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Numerics;

namespace Tracking.Engine.Cameras;

/// <summary>Estimates each sensor's noise from its residuals, and says what looks wrong with it.</summary>
internal sealed class SensorHealth(Rig rig, RigState state)
{
    // Errors are in pixels for a camera, and in millimetres for a tracker.
    public const float MinNoise = 1;
    private const float InitialNoise = 10, MaxNoise = 50;
    private const float CameraErrorLimit = 10, TrackerErrorLimit = 20;

    // Ratios of a sensor's error to the median of its kind. Above the first, it is downweighted. Above the second, it
    // gets a warning if its error is also over half the limit above.
    private const float DownweightRatio = 2, WarningRatio = 3;

    private const int MinSamplesForWarning = 100;
    private const double ErrorDecay = 0.99;

    /// <summary>Undistorts an instant's views, each with the noise, weight and corrections of its sensor.</summary>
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
        Sensor Corrected(View view) => state.Sensors[view.Sensor].Correction.Apply(rig.Sensors[view.Sensor]);
        double[] offsets = state.ClockOffsets(instant.Time);
        return
        [
            .. all.Select((view, i) => new UndistortedView(view, Corrected(view), Noise(view), Weight(view))
            {
                Delay = (float)(
                    view.Frame.Time - instant.Time + offsets[view.Sensor] - state.Sensors[view.Sensor].ClockShift),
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
        double[] offsets = state.ClockOffsets(state.Closed);
        return [.. state.Sensors.Select((sensor, i) =>
        {
            bool isCamera = rig.Sensors[i].Lens is not null;
            float limit = isCamera ? CameraErrorLimit : TrackerErrorLimit;
            bool wrong = histograms[i].Total >= MinSamplesForWarning
                && (errors[i] > limit
                    || (errors[i] > limit / 2 && errors[i] > WarningRatio * MedianError(errors, i, false)));
            double? silence = newest - (sensor.LatestShiftedTime ?? state.Started);
            string? fault = sensor.UnfollowedOffset is { } offset
                    ? $"stamps its views {1000 * Math.Abs(offset):0} ms too {(offset < 0 ? "late" : "early")}, "
                        + "which is too much to correct; check its timing"
                : sensor.Late > sensor.Views / 10 + 1
                    ? $"has had {sensor.Late} views refused for their times; check its clock, or wait longer for it"
                : silence > rig.SilenceTimeout ? $"has sent nothing for {silence:0.#} s"
                : state.Hands.Any(hand => hand.IsOversized) ? "sees a hand metres long; check the calibration's unit"
                : wrong ? $"is {errors[i]:0} {(isCamera ? "px" : "mm")} from the others; its calibration looks wrong"
                : !sensor.Correction.IsPlausible ? sensor.Correction.Description
                : null;
            string name = rig.Sensors[i].Name;
            string? warning = fault is null ? null : $"{rig.Sensors[i].Title} {fault}";
            return new SensorReport(name, sensor.Views, sensor.Late, errors[i] / (isCamera ? 1 : 1000), warning)
            {
                PositionCorrection = sensor.Correction.Move,
                RotationCorrection = Rotations.Exp(sensor.Correction.Turn),
                ClockOffset = sensor.UnfollowedOffset ?? offsets[i],
            };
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
        int compared = 0;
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
        }

        if (compared > 0)
        {
            sensor.RecentErrors.Decay(ErrorDecay);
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
