using System.Numerics;

namespace Tracking.Engine.Cameras;

/// <summary>The best match of two sensors' motions.</summary>
/// <param name="Map">From the first's clock to the second's: the identity unless another is clearly better.</param>
/// <param name="Cost">As <see cref="LagCosts"/> defines it.</param>
/// <param name="IsAmbiguous">Whether a quite different lag is nearly as good, as when a motion repeats.</param>
internal sealed record LagMatch(ClockMap Map, float Cost, bool IsAmbiguous);

/// <summary>
/// How badly two sensors' motions match at each lag, for each block of time. The cost of displacements a and b is
/// <c>Σ|a - b| / Σ(|a| + |b|)</c>: 0 if they are the same, and about 0.7 if they are unrelated or only noise.
/// </summary>
/// <param name="maxLag">In steps of a <see cref="MotionTrack"/>, either way.</param>
internal sealed class LagCosts(int maxLag)
{
    /// <summary>The first sensor's motion is compared at every second step.</summary>
    private const int Stride = 2;

    // Beyond this many blocks, neighbours are merged, so a recording of any length takes the same memory.
    private const int MaxBlocks = 64;

    // A lag counts if it compares three keypoints for a second, and a share of what the best-covered lag compares.
    private const float MinComparisons = (float)(3 / (Stride * MotionTrack.Step)), MinCoverage = 0.3f;
    private const float MaxCost = 0.45f, CostNoise = 0.02f;

    // Steps from the best lag, beyond which a lag that is nearly as good makes the match ambiguous.
    private const int BasinWidth = 15;

    // Seconds a second. A camera that records 29 frames for a nominal 30 is within it.
    private const double MaxDrift = 0.04;

    // For each lag, the sums of the cost's numerator, of its denominator, and of the comparisons made.
    private readonly List<(double Time, Vector3[] Sums)> _blocks = [];
    private int _merged = 1, _added;

    private double Middle => (_blocks[0].Time + _blocks[^1].Time) / 2;

    private double HalfSpan => (_blocks[^1].Time - _blocks[0].Time) / 2;

    /// <summary>Starts the next block. All are of one length.</summary>
    /// <param name="time">Its middle, by the first sensor's clock.</param>
    public void StartBlock(double time)
    {
        if (_added == MaxBlocks * _merged)
        {
            (double, Vector3[])[] halved = [.. _blocks.Chunk(2).Select(two =>
                ((two[0].Time + two[1].Time) / 2, two[0].Sums.Zip(two[1].Sums, Vector3.Add).ToArray()))];
            _blocks.Clear();
            _blocks.AddRange(halved);
            _merged *= 2;
        }

        int earlier = _added++ % _merged;
        if (earlier == 0)
        {
            _blocks.Add((time, new Vector3[2 * maxLag + 1]));
        }

        _blocks[^1] = (double.Lerp(_blocks[^1].Time, time, 1.0 / (earlier + 1)), _blocks[^1].Sums);
    }

    /// <summary>Adds one keypoint's displacements. The second's run the longest lag further at each end.</summary>
    public void Add(Vector3[] first, Vector3[] second)
    {
        float[] lengths = Array.ConvertAll(second, displacement => displacement.Length());
        Vector3[] sums = _blocks[^1].Sums;
        bool isSeen = lengths.Any(float.IsFinite);
        for (int i = 0; i < first.Length && isSeen; i += Stride)
        {
            float length = first[i].Length();
            for (int lag = 0; lag < sums.Length && float.IsFinite(length); lag++)
            {
                if (float.IsFinite(lengths[i + lag]))
                {
                    sums[lag] += new Vector3(Vector3.Distance(first[i], second[i + lag]), length + lengths[i + lag], 1);
                }
            }
        }
    }

    /// <summary>Null if the motions match at no lag, as when the hands are still.</summary>
    /// <param name="minGain">The factor by which an offset, and then a drift, must lower the cost.</param>
    public LagMatch? Match(float minGain)
    {
        int[] lags = [.. Enumerable.Range(-maxLag, 2 * maxLag + 1)];
        float needed = MathF.Max(MinComparisons, MinCoverage * lags.Max(lag => Sum(new Line(lag, 0)).Z));
        float Cost(Line line) =>
            Sum(line) is var sum && sum.Z >= needed && sum.Y > 0 ? sum.X / sum.Y : float.PositiveInfinity;
        bool Beats(Line line, Line other) => Cost(other) > minGain * (Cost(line) + CostNoise);

        int maxRise = _blocks is [] ? 0 : (int)Math.Min(maxLag, MaxDrift * HalfSpan / MotionTrack.Step);
        Line level = Polish(lags.Select(lag => new Line(lag, 0)).MinBy(Cost), Cost, drifts: false);
        Line sloped = maxRise == 0 ? level : Polish(
            Enumerable.Range(-maxRise, 2 * maxRise + 1).SelectMany(_ => lags, (rise, lag) => new Line(lag, rise))
                .MinBy(Cost),
            Cost,
            drifts: true);
        Line best = Beats(sloped, level) ? sloped : level;
        float least = Cost(best);
        if (least > MaxCost || Math.Abs(best.Lag) > maxLag - 1)
        {
            return null;
        }

        double drift = best.Rise == 0 ? 0 : best.Rise * MotionTrack.Step / HalfSpan;
        return new LagMatch(
            Beats(best, default) ? new(best.Lag * MotionTrack.Step - drift * Middle, drift) : default,
            least,
            lags.Any(lag => Math.Abs(lag - best.Lag) > BasinWidth && Cost(best with { Lag = lag }) < Rival(least)));
    }

    /// <summary>The cost below which another lag is nearly as good.</summary>
    private static float Rival(float cost) => 1.25f * cost + 0.05f;

    /// <summary>A pattern search, to a fraction of a step.</summary>
    private static Line Polish(Line line, Func<Line, float> cost, bool drifts)
    {
        for (double step = 0.5; step > 0.01; step /= 2)
        {
            double[] moves = [0, -step, step];
            line = (from rise in drifts ? moves : [0]
                    from lag in moves
                    select new Line(line.Lag + lag, line.Rise + rise)).MinBy(cost);
        }

        return line;
    }

    private Vector3 Sum(Line line)
    {
        Vector3 sum = default;
        foreach ((double time, Vector3[] sums) in _blocks)
        {
            double at = maxLag + line.Lag + (line.Rise == 0 ? 0 : line.Rise * (time - Middle) / HalfSpan);
            if (at >= 0 && at <= sums.Length - 1)
            {
                // Catmull-Rom interpolation, which can have a minimum between two lags.
                int i = (int)at;
                float f = (float)(at - i);
                Vector3 a = sums[Math.Max(i - 1, 0)], b = sums[i];
                Vector3 c = sums[Math.Min(i + 1, sums.Length - 1)], d = sums[Math.Min(i + 2, sums.Length - 1)];
                sum += b + 0.5f * f * (c - a + f * (2 * a - 5 * b + 4 * c - d + f * (3 * (b - c) + d - a)));
            }
        }

        return sum;
    }

    /// <summary>The lag halfway through the blocks, and how much greater it is in the last, in steps.</summary>
    private readonly record struct Line(double Lag, double Rise);
}
