using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Engine.Hands;
using Tracking.Engine.Numerics;

namespace Tracking.Engine.Cameras;

/// <summary>Triangulates one hand at one instant from its keypoint measurements and its previous position.</summary>
internal sealed class HandTriangulator
{
    // How long a hand's last keypoints predict its position, and how long it is output with no measured depth.
    private const double MaxPredictionSeconds = 0.25, MaxUnmeasuredSeconds = 0.5;

    // Metres: the deviation of a depth inferred from the rest of the hand, and how far a single ray may pass from the
    // predicted keypoint.
    private const float InferredDepthDeviation = 0.015f, MaxRayDistance = 0.06f;

    // Metres a second. A faster estimate is discarded.
    private const float MaxSpeed = 5;
    private const float MinConfidence = 0.01f, MaxSingleViewConfidence = 0.3f;
    private const int MinKeypointsForVelocity = 3;

    private readonly Side _side;
    private readonly UndistortedView[] _views;
    private readonly HandMemory _memory;
    private readonly double _time;
    private readonly float _elapsed;

    public HandTriangulator(Side side, UndistortedView[] views, HandMemory memory, double time)
    {
        (_side, _views, _memory, _time) = (side, views, memory, time);
        if (time - memory.Time > MaxPredictionSeconds)
        {
            (memory.Keypoints, memory.Velocity) = (new Vector3?[Anatomy.Keypoints], default);
        }

        _elapsed = (float)Math.Clamp(time - memory.Time, 1e-4, MaxPredictionSeconds);
        Velocity = memory.Velocity;
    }

    public Vector3 Velocity { get; private set; }

    public TriangulatedPoint?[] Points { get; } = new TriangulatedPoint?[Anatomy.Keypoints];

    public Vector3?[] Predicted => Array.ConvertAll(_memory.Keypoints, point => point + Velocity * _elapsed);

    private float TimeSpread => _views.Max(view => view.Delay) - _views.Min(view => view.Delay);

    /// <summary>Triangulates with the current velocity estimate, then updates that estimate from the result.</summary>
    public void Triangulate()
    {
        Vector3?[] predicted = Predicted;
        List<Vector3> moves = [];
        for (int k = 0; k < Anatomy.Keypoints; k++)
        {
            Points[k] = Triangulation.Triangulate(Measurements(k), predicted[k]);
            if (Points[k] is { IsConstrained: true } triangulated && _memory.Keypoints[k] is { } before)
            {
                moves.Add(triangulated.Point - before);
            }
        }

        // Both frames' points were shifted by the previous velocity estimate, in proportion to the time spread of their
        // views. That part of the new estimate only repeats the old one and would oscillate, so it is blended out.
        float timeSpread = TimeSpread + _memory.TimeSpread;
        Vector3 velocity = moves.Count >= MinKeypointsForVelocity ? Robust.Median([.. moves]) / _elapsed : default;
        Velocity = velocity.Length() < MaxSpeed
            ? Vector3.Lerp(_memory.Velocity, velocity, _elapsed / (_elapsed + timeSpread))
            : default;
    }

    /// <summary>
    /// The hand, or null if no keypoint can be placed. A triangulated keypoint's confidence is
    /// <c>min(1, median variance of the hand's keypoints / its own variance)</c>. It is relative because the solver
    /// estimates the stream's noise level itself.
    /// </summary>
    public ObservedHand? Finish()
    {
        Vector3?[] points =
            Array.ConvertAll(Points, m => m is { IsConstrained: true } ? m.Value.Point : (Vector3?)null);
        float[] variances = [.. Points.Where(m => m is { IsConstrained: true }).Select(m => m!.Value.Variance).Order()];
        if (variances.Length > 0)
        {
            (_memory.Measured, _memory.Variance) = (_time, variances[variances.Length / 2]);
        }

        var confidence = new float[Anatomy.Keypoints];
        Vector3?[] predicted = Predicted;
        Vector3? centre = variances.Length > 0 ? Robust.Median([.. points.OfType<Vector3>()]) : null;
        for (int k = 0; k < Anatomy.Keypoints && _time - _memory.Measured <= MaxUnmeasuredSeconds; k++)
        {
            if (points[k] is not null)
            {
                confidence[k] = Math.Clamp(_memory.Variance / Points[k]!.Value.Variance, MinConfidence, 1);
            }
            else if (OnSingleRay(k, predicted[k], (k > 0 ? points[Anatomy.Parent(k)] : null) ?? centre) is { } onRay)
            {
                float share = _memory.Variance / (_memory.Variance + InferredDepthDeviation * InferredDepthDeviation);
                points[k] = onRay.Point;
                confidence[k] = MathF.Max(onRay.Weight * MathF.Min(share, MaxSingleViewConfidence), MinConfidence);
            }
        }

        // Nearly parallel rays can intersect arbitrarily far away.
        points = Array.ConvertAll(points, point => point?.Length() < FrameValidator.MaxCoordinate ? point : null);
        ObservedHand hand = new(_side, points, confidence);
        if (points.All(point => point is null))
        {
            return null;
        }

        _memory.IsOversized = FrameValidator.Check(new InputFrame(0, [hand], []), null) is not null;
        if (_memory.IsOversized)
        {
            return null;
        }

        (_memory.Time, _memory.Keypoints, _memory.Velocity, _memory.TimeSpread) = (_time, points, Velocity, TimeSpread);
        return hand with { Measurements = MeasurementsNear(points) };
    }

    private SensorKeypoint[] MeasurementsNear(Vector3?[] points)
    {
        Vector3 centre = Robust.Median([.. points.OfType<Vector3>()]);
        List<SensorKeypoint> all = [];
        for (int k = 0; k < Anatomy.Keypoints; k++)
        {
            Vector3 near = points[k] ?? centre;
            foreach (UndistortedView view in _views)
            {
                if (view.At((int)_side, k, Velocity) is { } seen)
                {
                    Vector3 point = near - seen.Perpendicular(near - seen.Origin);
                    all.Add(new(view.View.Sensor, k, point, seen.Direction, seen.Deviation(near), seen.Weight));
                }
            }
        }

        return [.. all];
    }

    private KeypointMeasurement[] Measurements(int keypoint) =>
        [.. _views.Select(view => view.At((int)_side, keypoint, Velocity)).OfType<KeypointMeasurement>()];

    /// <summary>
    /// For a keypoint with no measured depth: the closest point of any ray to its predicted position, or else to a
    /// neighbouring keypoint.
    /// </summary>
    private (Vector3 Point, float Weight)? OnSingleRay(int keypoint, Vector3? predicted, Vector3? neighbour)
    {
        // Metres. A depth carried between frames can drift, so a prediction this far from the neighbour is not used.
        const float MaxBoneLength = 0.12f;
        bool follows = predicted is { } was && !(neighbour is { } next && Vector3.Distance(was, next) > MaxBoneLength);
        if ((follows ? predicted : neighbour) is not { } near || Measurements(keypoint) is not [_, ..] measurements)
        {
            return null;
        }

        KeypointMeasurement ray =
            measurements.MinBy(measurement => measurement.Perpendicular(near - measurement.Origin).LengthSquared());
        Vector3 offset = ray.Perpendicular(near - ray.Origin);
        return offset.Length() < (follows ? MaxRayDistance : MaxBoneLength) ? (near - offset, ray.Weight) : null;
    }
}
