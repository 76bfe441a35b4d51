using System.Numerics;

namespace Tracking.Training.Evaluation.Peers;

/// <summary>
/// Fills gaps linearly onto even times, takes a running median against outliers, and runs a second-order Butterworth
/// low-pass forwards and backwards, so that nothing lags.
/// </summary>
/// <param name="Cutoff">In hertz. At half the frame rate or above, only the median is left.</param>
/// <param name="MedianOf">An odd number of frames.</param>
internal sealed record ButterworthFilter(double Cutoff, int MedianOf) : IPathFilter
{
    // Bursts of frames must not make the even times much denser than the take.
    private const int MaxUpsampling = 8;

    // In periods of the cutoff: how far each end is extended, and how much of it says where it points.
    private const double Padding = 2, EndFit = 0.4;

    public Vector3[][] Apply(double[] times, Vector3[][] paths)
    {
        if (times.Length < 2)
        {
            return paths;
        }

        double duration = times[^1] - times[0];
        double usualStep = times.Skip(1).Zip(times, (a, b) => a - b).Order().ElementAt((times.Length - 1) / 2);
        int steps = (int)Math.Clamp(Math.Round(duration / usualStep), times.Length - 1, MaxUpsampling * times.Length);

        // Rounded stamps make the usual step a little off, so only real gaps add times.
        steps = steps < 1.05 * times.Length ? times.Length - 1 : steps;
        double[] even = [.. Enumerable.Range(0, steps + 1).Select(i => times[0] + duration * i / steps)];
        return Array.ConvertAll(paths, path =>
            Resample(even, LowPass(Median(Resample(times, path, even)), steps / duration / Cutoff), times));
    }

    public override string ToString() => $"cutoff {Cutoff} Hz, median of {MedianOf}";

    /// <summary>Linear between the known points, and level beyond them.</summary>
    private static Vector3[] Resample(double[] times, Vector3[] path, double[] wanted)
    {
        int[] known = [.. Enumerable.Range(0, path.Length).Where(i => !float.IsNaN(path[i].X))];
        var result = new Vector3[wanted.Length];
        for (int i = 0, next = 0; i < wanted.Length; i++)
        {
            while (next < known.Length && times[known[next]] < wanted[i])
            {
                next++;
            }

            (int a, int b) = known is []
                ? (0, 0)
                : (known[Math.Max(next - 1, 0)], known[Math.Min(next, known.Length - 1)]);
            result[i] = Vector3.Lerp(
                path[a], path[b], a == b ? 0 : (float)((wanted[i] - times[a]) / (times[b] - times[a])));
        }

        return result;
    }

    /// <param name="path">At even times.</param>
    /// <param name="period">Of the cutoff, in frames.</param>
    private static Vector3[] LowPass(Vector3[] path, double period)
    {
        if (period <= 2.001)
        {
            return path;
        }

        Vector3[] before = Extension(path, period), after = Extension([.. path.Reverse()], period);
        Vector3[] padded = [.. before.Reverse(), .. path, .. after];
        for (int pass = 0; pass < 2; pass++)
        {
            Run(padded, period);
            Array.Reverse(padded);
        }

        return padded[before.Length..^after.Length];
    }

    /// <summary>Continues a path backwards along the least-squares line through its first points.</summary>
    private static Vector3[] Extension(Vector3[] path, double period)
    {
        int count = (int)Math.Clamp(Math.Round(EndFit * period), 2, path.Length);
        float middle = (count - 1) / 2f;
        Vector3 mean = path.Take(count).Aggregate(Vector3.Add) / count;
        Vector3 slope = path.Take(count).Select((point, i) => (i - middle) * (point - mean)).Aggregate(Vector3.Add)
            / (count * (count * (float)count - 1) / 12);
        int length = (int)Math.Min(Math.Ceiling(Padding * period), 10_000);
        return [.. Enumerable.Range(1, length).Select(i => mean - (middle + i) * slope)];
    }

    /// <summary>The bilinear transform of the analogue filter, from rest at the first point.</summary>
    private static void Run(Vector3[] path, double period)
    {
        double k = Math.Tan(Math.PI / period), norm = 1 + Math.Sqrt(2) * k + k * k;
        (double b, double a1, double a2) = (k * k / norm, 2 * (k * k - 1) / norm, 1 - 2 * Math.Sqrt(2) * k / norm);
        for (int axis = 0; axis < 3; axis++)
        {
            (double start, double z1, double z2) = (path[0][axis], 0, 0);
            foreach (ref Vector3 point in path.AsSpan())
            {
                double x = point[axis] - start, y = b * x + z1;
                (z1, z2) = (2 * b * x - a1 * y + z2, b * x - a2 * y);
                point[axis] = (float)(start + y);
            }
        }
    }

    private Vector3[] Median(Vector3[] path)
    {
        var result = new Vector3[path.Length];
        Span<float> window = stackalloc float[MedianOf];
        for (int i = 0; i < path.Length; i++)
        {
            for (int axis = 0; axis < 3; axis++)
            {
                for (int j = 0; j < MedianOf; j++)
                {
                    window[j] = path[Math.Clamp(i + j - MedianOf / 2, 0, path.Length - 1)][axis];
                }

                window.Sort();
                result[i][axis] = window[MedianOf / 2];
            }
        }

        return result;
    }
}
