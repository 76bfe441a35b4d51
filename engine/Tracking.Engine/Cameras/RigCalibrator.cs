using System.Numerics;
using Tracking.Engine.Hands;
using Tracking.Engine.Numerics;

namespace Tracking.Engine.Cameras;

/// <summary>
/// Corrects each sensor's pose and clock from its residuals: a recursive bundle adjustment, from which each keypoint's
/// position is eliminated by a Schur complement.
/// </summary>
internal sealed class RigCalibrator(Rig rig, RigState state)
{
    /// <summary>Seconds. A ray cannot be moved much further in time by the hand's velocity alone.</summary>
    public const float MaxClockOffset = 0.05f;

    // A detector repeats its errors while a hand stays put, so a hand is sampled only when it has moved this many
    // metres, and this many seconds have passed. A sample counts in full after the errors' correlation time.
    private const float MinTravel = 0.02f, MinInterval = 0.06f, CorrelationTime = 0.3f;

    // A view's 21 keypoints share errors, and count as this many independent ones.
    private const float IndependentKeypoints = 5;
    private const int MinKeypoints = 6;

    // Metres: the least deviation of a measurement. And in medians of its view's residuals, the Cauchy loss's scale.
    private const float MinDeviation = 0.0005f, LossScale = 2;

    // Evidence fades over this many full samples. It fades much faster while a sensor's error is several times what it
    // used to be, as after a knock.
    private const double Memory = 100, NoiseMemory = 10, MemoryAfterChange = 1, ChangeRatio = 3;

    // A keypoint's equations have its position first, and then each view's turn, move and clock offset.
    private const int PointSize = 3, ViewSize = SensorCorrection.DriftAt;

    private static readonly Vector3[] Axes = [Vector3.UnitX, Vector3.UnitY, Vector3.UnitZ];

    private readonly BandedSystem _equations = new();

    public void Learn(double time, UndistortedView[] views, HandTriangulator[] hands)
    {
        for (int side = 0; side < hands.Length; side++)
        {
            HandMemory memory = state.Hands[side];
            Vector3?[] points = Array.ConvertAll(
                hands[side].Points, p => p is { IsConstrained: true } ? p.Value.Point : (Vector3?)null);
            Vector3 centre = Robust.Median([.. points.OfType<Vector3>()]), velocity = hands[side].Velocity;
            double elapsed = time - memory.Sampled;
            if (velocity == Vector3.Zero || memory.IsOversized || elapsed < MinInterval
                || Vector3.Distance(centre, memory.SampledAt) < MinTravel
                || Observe(views, side, points, velocity) is not [_, _, ..] observations)
            {
                continue;
            }

            (memory.Sampled, memory.SampledAt) = (time, centre);
            float share = (float)Math.Min(elapsed / CorrelationTime, 1);
            CalibrationEvidence evidence = Advance(time, share);
            foreach (Observation seen in observations)
            {
                ref double noise = ref evidence.Noise[seen.View.View.Sensor];
                noise = noise == 0 ? seen.Scatter : double.Lerp(noise, seen.Scatter, share / NoiseMemory);
            }

            for (int k = 0; k < Anatomy.Keypoints; k++)
            {
                if (points[k] is { } point
                    && Array.FindAll(observations, seen => seen.Keypoints[k] is not null) is [_, _, ..] shared)
                {
                    Add(evidence, shared, k, point, velocity, share * IndependentKeypoints / Anatomy.Keypoints);
                }
            }

            Correct(evidence);
        }
    }

    private static Vector3 Residual(KeypointMeasurement measurement, Vector3 point) =>
        measurement.Perpendicular(measurement.Origin - point);

    /// <summary>The share of the noise's variance that is left in the residuals, once a point is fitted.</summary>
    private float Redundancy(Observation[] views) =>
        1 - PointSize / (float)views.Sum(seen => rig.Sensors[seen.View.View.Sensor].Lens is null ? 3 : 2);

    /// <summary>The views that see enough of a hand, each with the size of its residuals in this instant.</summary>
    private Observation[] Observe(UndistortedView[] views, int side, Vector3?[] points, Vector3 velocity)
    {
        Observation[] all =
        [
            .. from view in views
               where view.IsFresh && state.Sensors[view.View.Sensor].UnfollowedOffset is null
               let seen = points.Select((point, k) => point is null ? null : view.At(side, k, velocity)).ToArray()
               let residuals = seen.Zip(points).Where(pair => pair.First is not null)
                   .Select(pair => Residual(pair.First!.Value, pair.Second!.Value)).ToArray()
               where residuals.Length >= MinKeypoints
               let shared = Robust.Median(residuals)
               select new Observation(
                   view,
                   seen,
                   Robust.Median(residuals.Select(residual => residual.Length())),
                   Robust.Median(residuals.Select(residual => Vector3.Distance(residual, shared)))),
        ];

        // A view that the points happen to fit is no more certain than the typical one.
        float typical = MathF.Max(Robust.Median(all.Select(seen => seen.Deviation)), MinDeviation);
        float understated = MathF.Sqrt(Redundancy(all));
        return Array.ConvertAll(all, seen => seen with
        {
            Deviation = MathF.Max(seen.Deviation, typical),
            Scatter = MathF.Max(seen.Scatter / understated, MinDeviation),
        });
    }

    /// <summary>Brings the evidence and the clock offsets to a time, and fades the evidence for a new sample.</summary>
    private CalibrationEvidence Advance(double time, float share)
    {
        double seconds = state.DriftTime(time);
        state.Calibrated = time;
        foreach (SensorState sensor in state.Sensors)
        {
            sensor.Correction = sensor.Correction with { ClockOffset = (float)sensor.ClockOffsetAfter(seconds) };
        }

        bool changed = state.Sensors.Any(
            s => s.RecentErrors.Median > ChangeRatio * Math.Max(s.AllErrors.Median ?? 0, SensorHealth.MinNoise));
        CalibrationEvidence evidence = state.Evidence ??= new CalibrationEvidence(rig.Sensors.Length);
        evidence.Advance(seconds);
        evidence.Decay(Math.Exp(-share / (changed ? MemoryAfterChange : Memory)));
        return evidence;
    }

    private void Add(
        CalibrationEvidence evidence, Observation[] views, int keypoint, Vector3 point, Vector3 velocity, float share)
    {
        int size = PointSize + ViewSize * views.Length;
        _equations.Reset(size, band: size);
        Span<double> rightHandSide = stackalloc double[size];
        Span<Vector3> columns = stackalloc Vector3[PointSize + ViewSize];
        share *= Redundancy(views);
        for (int v = 0; v < views.Length; v++)
        {
            (UndistortedView view, KeypointMeasurement?[] keypoints, float deviation, _) = views[v];
            KeypointMeasurement measurement = keypoints[keypoint]!.Value;
            Vector3 residual = Residual(measurement, point);
            float inlierWeight = 1 / (1 + residual.LengthSquared() / MathF.Pow(LossScale * deviation, 2));
            double weight = share * inlierWeight * measurement.Weight / view.Weight
                / (deviation * deviation + measurement.TimingError * measurement.TimingError);

            // Derivatives are taken at the calibration as given. At the changing estimate, they would slowly invent
            // evidence about where the whole rig is.
            Vector3 arm = point - rig.Sensors[view.View.Sensor].Position;
            KeypointMeasurement ideal =
                measurement.IsRay ? measurement with { Direction = Vector3.Normalize(arm) } : measurement;
            for (int axis = 0; axis < Axes.Length; axis++)
            {
                columns[axis] = -ideal.Perpendicular(Axes[axis]);
                columns[PointSize + SensorCorrection.TurnAt + axis] = Vector3.Cross(Axes[axis], arm);
                columns[PointSize + SensorCorrection.MoveAt + axis] = -columns[axis];
            }

            columns[PointSize + SensorCorrection.OffsetAt] = -ideal.Perpendicular(velocity);

            // The unknowns are whole corrections, so the present one is taken back out of the residual.
            float[] applied = state.Sensors[view.View.Sensor].Correction.Numbers();
            for (int a = 0; a < ViewSize; a++)
            {
                residual -= columns[PointSize + a] * applied[a];
            }

            int Row(int column) => column < PointSize ? column : column + ViewSize * v;
            for (int a = 0; a < columns.Length; a++)
            {
                rightHandSide[Row(a)] -= weight * Dot(columns[a], residual);
                for (int b = 0; b <= a; b++)
                {
                    _equations[Row(a), Row(b)] += weight * Dot(columns[a], columns[b]);
                }
            }
        }

        _equations.Factorise(PointSize);
        _equations.SolveLower(rightHandSide, PointSize);
        int[] unknowns =
            [.. views.SelectMany(v => Enumerable.Range(SensorCorrection.Size * v.View.View.Sensor, ViewSize))];
        for (int a = 0; a < unknowns.Length; a++)
        {
            evidence.RightHandSide[unknowns[a]] += rightHandSide[PointSize + a];
            for (int b = 0; b <= a; b++)
            {
                evidence[unknowns[a], unknowns[b]] += _equations[PointSize + a, PointSize + b];
            }
        }

        // In double precision, because the complement is a small difference of large sums.
        static double Dot(Vector3 a, Vector3 b) => (double)a.X * b.X + (double)a.Y * b.Y + (double)a.Z * b.Z;
    }

    private void Correct(CalibrationEvidence evidence)
    {
        double[] centre =
        [
            .. state.Sensors.SelectMany(s => new SensorCorrection { ClockOffset = (float)s.ClockShift }.Numbers()),
        ];
        double[] present = [.. state.Sensors.SelectMany(sensor => sensor.Correction.Numbers())];
        float[] solution = Array.ConvertAll(evidence.Solve(centre, present), value => (float)value);
        if (!solution.All(float.IsFinite))
        {
            state.Evidence = null;
            return;
        }

        foreach ((int i, SensorState sensor) in state.Sensors.Index())
        {
            sensor.Correction = SensorCorrection.From(solution.AsSpan(SensorCorrection.Size * i));
        }
    }

    /// <summary>
    /// One view of one hand, with the median size of its residuals in metres: as they are, and less what they share.
    /// </summary>
    private sealed record Observation(
        UndistortedView View, KeypointMeasurement?[] Keypoints, float Deviation, float Scatter);
}
