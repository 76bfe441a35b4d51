using System.Numerics;
using Tracking.Training.Loop;

namespace Tracking.Training.Interactions;

/// <summary>Stationary random signals, whose memory is given in frames.</summary>
internal static class Waves
{
    /// <summary>White noise through two low-pass filters, scaled to a deviation of one.</summary>
    public static float[] Smooth(Random random, int length, float memory)
    {
        float keep = MathF.Exp(-1 / memory), fade = 1 - keep * keep, first = 0, second = 0;
        float scale = MathF.Sqrt(fade * fade * fade / (1 + keep * keep));
        float[] wave = new float[length];
        for (int t = -(int)(3 * memory); t < length; t++)
        {
            first = keep * first + random.Gaussian(scale);
            wave[Math.Max(t, 0)] = second = keep * second + first;
        }

        return wave;
    }

    /// <summary>The same on each of three axes.</summary>
    public static Vector3[] Smooth(Random random, int length, float deviation, float memory)
    {
        (float[] x, float[] y, float[] z) =
            (Smooth(random, length, memory), Smooth(random, length, memory), Smooth(random, length, memory));
        return [.. x.Select((_, t) => deviation * new Vector3(x[t], y[t], z[t]))];
    }

    /// <summary>An Ornstein-Uhlenbeck process on each of three axes.</summary>
    public static Vector3[] Rough(Random random, int length, float deviation, float memory)
    {
        float keep = MathF.Exp(-1 / memory), renew = MathF.Sqrt(1 - keep * keep);
        var values = new Vector3[length];
        for (int i = 0; i < length; i++)
        {
            Vector3 fresh = random.GaussianVector(deviation);
            values[i] = i == 0 ? fresh : keep * values[i - 1] + renew * fresh;
        }

        return values;
    }
}
