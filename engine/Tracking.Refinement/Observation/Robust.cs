using System.Numerics;
using System.Runtime.InteropServices;

namespace Tracking.Refinement.Observation;

/// <summary>Statistics that a minority of wild values cannot move. The median of no values is zero.</summary>
internal static class Robust
{
    /// <summary>The median length of a 3D Gaussian vector with unit deviation on each axis.</summary>
    public const float MedianLength = 1.538f;

    /// <summary>The median size of a Gaussian number with unit deviation.</summary>
    public const float MedianSize = 0.6745f;

    /// <summary>How many samples <see cref="IsSpike"/> compares. A spike may last for two of them.</summary>
    public const int SpikeWindow = 5;

    private const int ScratchLimit = 8192;

    [ThreadStatic]
    private static List<float>? _scratch;

    public static float Median(IEnumerable<float> values)
    {
        List<float> list = _scratch ?? [];

        // Taken while in use, since the values may themselves be medians.
        _scratch = null;
        list.Clear();
        list.AddRange(values);
        _scratch = list.Count <= ScratchLimit ? list : null;
        Span<float> sorted = CollectionsMarshal.AsSpan(list);
        sorted.Sort();
        return sorted.Length == 0 ? 0 : (sorted[(sorted.Length - 1) / 2] + sorted[sorted.Length / 2]) / 2;
    }

    public static Vector3 Median(IReadOnlyCollection<Vector3> points) =>
        new(Median(points.Select(p => p.X)), Median(points.Select(p => p.Y)), Median(points.Select(p => p.Z)));

    /// <summary>
    /// Weights for samples at four times that cancel any motion of constant acceleration, and pass white noise at its
    /// own size. What they leave of a smooth motion is therefore its noise.
    /// </summary>
    public static Vector4 ThirdDifference(ReadOnlySpan<double> times)
    {
        Vector4 weights = Vector4.One;
        for (int i = 0; i < 4; i++)
        {
            for (int j = 0; j < 4; j++)
            {
                weights[i] /= i == j
                    ? 1
                    : Math.Sign(i - j) * (float)Math.Clamp(Math.Abs(times[i] - times[j]), 1e-4, 10);
            }
        }

        return Vector4.Normalize(weights);
    }

    /// <summary>
    /// Hampel's test. A steady motion or a lasting jump is its own median, so only brief excursions fail it.
    /// </summary>
    public static bool IsSpike(ReadOnlySpan<Vector3> values, int index, float spike)
    {
        if (values.Length < SpikeWindow)
        {
            return false;
        }

        Vector3[] near =
            values.Slice(Math.Clamp(index - SpikeWindow / 2, 0, values.Length - SpikeWindow), SpikeWindow).ToArray();
        Vector3 median = Robust.Median(near);
        float excursion = Vector3.Distance(values[index], median);
        return excursion > spike && excursion > spike + 3 * Robust.Median(
            near.Select(value => Vector3.Distance(value, median)));
    }
}
