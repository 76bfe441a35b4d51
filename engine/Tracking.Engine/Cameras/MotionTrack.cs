using System.Numerics;
using Tracking.Engine.Frames;

namespace Tracking.Engine.Cameras;

/// <summary>A few keypoints of a hand, in the world: a camera's directions, or a tracker's points.</summary>
internal sealed record MotionSample(double Time, Side Side, Vector3?[] Keypoints);

/// <summary>What one sensor saw over its last seconds, by its own clock, for comparison with another's.</summary>
internal sealed class MotionTrack
{
    /// <summary>The seconds between the times at which motion is compared, and between the lags tried.</summary>
    public const double Step = 1.0 / 60;

    /// <summary>The seconds of samples that a displacement needs on either side of its time.</summary>
    public const double Margin = MaxGap + HalfWidth * Step;

    // Seconds. Closer views are skipped, which bounds the track's size. A longer gap is not interpolated.
    private const double MinSpacing = 0.024, MaxGap = 0.21;
    private const int HalfWidth = 4;

    // The wrist, two knuckles and three fingertips.
    private static readonly int[] Keypoints = [0, 5, 17, 4, 8, 12];

    public static int KeypointCount => Keypoints.Length;

    /// <summary>Oldest first.</summary>
    public List<MotionSample> Samples { get; init; } = [];

    /// <summary>Takes a valid view. One that is not later than the last is ignored.</summary>
    public void Add(InputFrame view, Sensor sensor)
    {
        if (Samples is [.., var last] && view.Time - last.Time < MinSpacing)
        {
            return;
        }

        foreach (ObservedHand hand in view.Hands)
        {
            Samples.Add(new MotionSample(view.Time, hand.Side, Array.ConvertAll(Keypoints, k =>
                UndistortedView.Measure(hand, k, sensor, 1, 1) is { } seen
                    ? seen.IsRay ? seen.Direction : seen.Origin
                    : (Vector3?)null)));
        }
    }

    public void DropBefore(double time) => Samples.RemoveAll(sample => sample.Time < time);

    /// <summary>
    /// How a function of one keypoint changes at each of <paramref name="count"/> steps: its mean over the next four
    /// steps less its mean over the last four. That cancels a calibration's constant error, and smooths the noise, so
    /// that lags at which interpolation averages two views are not favoured. NaN where it is unknown.
    /// </summary>
    public Vector3[] Displacements(Side side, int keypoint, double start, int count, Func<Vector3, Vector3> signal)
    {
        var values = new Vector3[count + 2 * HalfWidth];
        Array.Fill(values, Vector3.NaN);
        (double At, Vector3 Value) before = (double.NegativeInfinity, default);
        foreach (MotionSample sample in Samples)
        {
            if (sample.Side != side || sample.Keypoints[keypoint] is not { } seen)
            {
                continue;
            }

            (double at, Vector3 value) = ((sample.Time - start) / Step + HalfWidth - 0.5, signal(seen));
            if (at - before.At <= MaxGap / Step && at >= 0 && before.At < values.Length)
            {
                for (int i = (int)Math.Max(0, Math.Ceiling(before.At)); i <= at && i < values.Length; i++)
                {
                    values[i] = Vector3.Lerp(before.Value, value, (float)((i - before.At) / (at - before.At)));
                }
            }

            before = (at, value);
        }

        var displacements = new Vector3[count];
        for (int i = 0; i < count; i++)
        {
            for (int j = i; j < i + HalfWidth; j++)
            {
                displacements[i] += (values[j + HalfWidth] - values[j]) / HalfWidth;
            }
        }

        return displacements;
    }
}
