using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Engine.Hands;
using Tracking.Engine.Measurements;
using Tracking.Engine.Numerics;
using Tracking.Engine.Settings;

namespace Tracking.Engine.Fitting.Terms;

/// <summary>
/// Pulls each keypoint, with the tracker's errors on the whole hand added, to what was seen: to a point, weighted by
/// the direction of its noise, or to each camera's ray. The distance from a ray is the reprojection error, in metres.
/// </summary>
internal sealed class KeypointTerm(Tuning tuning) : ITerm<FitFrame>
{
    public void Add(FitFrame block, NormalEquations equations, Jacobian jacobian)
    {
        Span<WeightedResidual> residuals = stackalloc WeightedResidual[Anatomy.Keypoints];
        Evaluate(block, Weight(block, tuning.SlowNoiseFactor), residuals, []);
        for (int k = 0; k < Anatomy.Keypoints; k++)
        {
            jacobian.Clear();
            if (!equations.IsCostOnly && residuals[k].Information != default)
            {
                jacobian.Point(block, Anatomy.SegmentOf(k), block.Marker(k))
                    .Shift(block.Unknown(HandState.TranslationNoise))
                    .Shift(block.Unknown(HandState.Drift))
                    .Turn(block.Unknown(HandState.RotationNoise), block.Levers[k])
                    .Column(block.Unknown(HandState.SizeError), block.Levers[k]);
            }

            equations.Add(residuals[k], jacobian);
        }
    }

    /// <summary>
    /// The weight of one frame's keypoints. Slow errors are the same in neighbouring frames, so they count as if they
    /// were the given number of times as large in variance, and a higher frame rate does not average them out.
    /// </summary>
    public static float Weight(FitFrame frame, float slowFactor) =>
        1 / (1 - frame.Noise.SlowShare + frame.Noise.SlowShare * MathF.Max(1, slowFactor / frame.Duration));

    /// <summary>
    /// Writes each keypoint's residual and, if there is room, its confidence times its inlier weight.
    /// </summary>
    public void Evaluate(FitFrame frame, float weight, Span<WeightedResidual> residuals, Span<float> inlierWeights)
    {
        // Far from the solution, inliers look like outliers. So the loss scale starts wide and halves with each
        // iteration (graduated non-convexity).
        float scale = MathF.Max(
            tuning.KeypointLossScale,
            MathF.ScaleB(tuning.InitialLossScale, -Math.Min(frame.Iterations, 16)) / frame.Noise.KeypointDeviation);
        residuals.Clear();
        inlierWeights.Clear();
        for (int i = 0; i < Count(frame); i++)
        {
            (int k, int channel, Vector3 offset, Symmetric3 information, float confidence, _) = Measurement(frame, i);
            if (confidence > 0)
            {
                float trust = channel < 0 ? 1 : frame.DigitWeights[channel];
                var residual =
                    WeightedResidual.Of(offset, information, Loss.Cauchy(1, scale, trust * confidence * weight));
                residuals[k] += residual;
                if (!inlierWeights.IsEmpty)
                {
                    inlierWeights[k] =
                        MathF.Max(inlierWeights[k], residual.Information.Trace / information.Trace / weight);
                }
            }
        }
    }

    /// <summary>
    /// Adds up the squared residuals, in deviations, and their degrees of freedom, for each sensor's view of each
    /// digit. A lone outlier is clipped, so that it does not discredit its neighbours.
    /// </summary>
    public void SumByDigit(FitFrame frame, Span<Vector2> sums)
    {
        const float MaxSquare = 10;
        for (int i = 0; i < Count(frame); i++)
        {
            if (Measurement(frame, i) is { Channel: >= 0, Confidence: > 0 } seen)
            {
                float square = seen.Information.Along(seen.Offset);
                sums[seen.Channel] += new Vector2(MathF.Min(square, MaxSquare * seen.Axes), seen.Axes);
            }
        }
    }

    private static bool HasRays(FitFrame frame) =>
        frame.Observation.Measurements.Length > 0 && frame.Noise.SensorPrecision > 0;

    private static int Count(FitFrame frame) =>
        HasRays(frame) ? frame.Observation.Measurements.Length : Anatomy.Keypoints;

    /// <summary>The channel of <see cref="FitFrame.DigitWeights"/>, or -1 for the palm.</summary>
    private static int Channel(int sensor, int keypoint) =>
        Anatomy.SegmentOf(keypoint) == 0 ? -1 : sensor * Anatomy.Digits + (keypoint - 1) / 4;

    private Measured Measurement(FitFrame frame, int index)
    {
        (Observation seen, HandNoise noise) = (frame.Observation, frame.Noise);
        if (!HasRays(frame))
        {
            Vector3 offset = frame.AsTracked(index) - seen.Points[index];
            return new Measured(index, -1, offset, noise.KeypointInformation, seen.Weights[index], 3);
        }

        // Sensors state how they compare with each other, and the stream's noise sets the level.
        SensorKeypoint ray = seen.Measurements[index];
        float level = tuning.RayWeight * noise.KeypointInformation.Trace / noise.SensorPrecision;
        Symmetric3 across = Symmetric3.Isotropic(1) - Symmetric3.Outer(ray.Direction);
        return new Measured(
            ray.Keypoint, Channel(ray.Sensor, ray.Keypoint), frame.AsTracked(ray.Keypoint) - ray.Point,
            level / (ray.Deviation * ray.Deviation) * across, ray.Confidence * ray.Confidence, across.Trace);
    }

    /// <summary>A point has three axes on which it can disagree with the fit, and a ray two.</summary>
    private readonly record struct Measured(
        int Keypoint, int Channel, Vector3 Offset, Symmetric3 Information, float Confidence, float Axes);
}
