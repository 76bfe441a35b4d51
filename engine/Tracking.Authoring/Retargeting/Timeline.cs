using Tracking.Engine.Geometry;

namespace Tracking.Authoring.Retargeting;

/// <summary>Filters values that belong to rising times, in seconds. No filter delays what it is given.</summary>
internal sealed class Timeline(double[] times)
{
    // Frames on each side. It bounds the work on a take whose times are crowded together.
    private const int MaxNeighbours = 128;

    /// <summary>The mean of each channel under a raised cosine that reaches that far to each side.</summary>
    public float[][] Smooth(float[][] values, double reach) => [.. values.Select((own, i) =>
    {
        var sum = new float[own.Length];
        float total = 0;
        foreach ((int other, float weight) in Window(i, reach))
        {
            total += weight;
            for (int channel = 0; channel < sum.Length; channel++)
            {
                sum[channel] += weight * values[other][channel];
            }
        }

        return Array.ConvertAll(sum, value => value / total);
    })];

    /// <summary>Never less than the values, but it takes at least that long to rise to them and to fall.</summary>
    public float[][] Envelope(float[][] values, double reach) => [.. values.Select((own, i) =>
    {
        float[] most = [.. own];
        foreach ((int other, float weight) in Window(i, reach))
        {
            for (int channel = 0; channel < most.Length; channel++)
            {
                most[channel] = MathF.Max(most[channel], weight * values[other][channel]);
            }
        }

        return most;
    })];

    /// <summary>Spreads poses over every frame. They glide through a gap, and are held at the take's ends.</summary>
    /// <param name="frames">The rising indices of the frames that have a pose.</param>
    /// <param name="poses">One for each of those.</param>
    public RigidPose[] Fill(int[] frames, RigidPose[] poses) => [.. times.Select((time, i) =>
    {
        int found = Array.BinarySearch(frames, i), next = ~found;
        if (found >= 0 || next == 0 || next == frames.Length)
        {
            return poses[found >= 0 ? found : Math.Max(0, next - 1)];
        }

        (double start, double end) = (times[frames[next - 1]], times[frames[next]]);
        return RigidPose.Lerp(poses[next - 1], poses[next], end > start ? (float)((time - start) / (end - start)) : 0);
    })];

    private IEnumerable<(int Frame, float Weight)> Window(int frame, double reach)
    {
        int first = frame;
        while (first > Math.Max(0, frame - MaxNeighbours) && times[frame] - times[first - 1] < reach)
        {
            first--;
        }

        for (int i = first; i < Math.Min(times.Length, frame + MaxNeighbours) && times[i] - times[frame] < reach; i++)
        {
            yield return (i, (float)(1 + Math.Cos(Math.PI * (times[i] - times[frame]) / reach)) / 2);
        }
    }
}
