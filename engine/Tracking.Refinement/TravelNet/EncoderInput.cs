using Tracking.Hands.Skeleton;

namespace Tracking.Refinement.TravelNet;

/// <summary>
/// The encoder's view of a window, as [channel, angle, time]. An angle of no trust leaves no trace in it. Scales bring
/// ordinary motion to about one.
/// </summary>
internal static class EncoderInput
{
    public const int Seen = 0, Trust = 1, Speed = 2, Channels = 9;

    public const float SpeedScale = 20;

    private const int Filled = 3, Swing = 4, Surprise = 5, SurpriseSize = 6, NoiseLevel = 7, GapDepth = 8;

    // Ties an angle that is never seen to its relaxed value, and is too weak to move any other.
    private const double RestPull = 1e-6;

    public static int Size(int frames) => Channels * Anatomy.Angles * frames;

    public static void Write(ReadOnlySpan<JointAngles> angles, ReadOnlySpan<JointAngles> trust, Span<float> input)
    {
        int frames = angles.Length, plane = Anatomy.Angles * frames;
        Span<float> filled = stackalloc float[frames];
        for (int angle = 0; angle < Anatomy.Angles; angle++)
        {
            Span<float> row = input[(angle * frames)..];
            Span<float> seen = row.Slice(Seen * plane, frames), weight = row.Slice(Trust * plane, frames);
            for (int t = 0; t < frames; t++)
            {
                weight[t] = trust[t][angle];
                seen[t] = weight[t] > 0 ? angles[t][angle] - Anatomy.Axes[angle].Relaxed : 0;
            }

            Fill(seen, weight, filled);
            float mean = 0, noise = 0, total = 1e-3f, depth = frames;
            for (int t = 0; t < frames; t++)
            {
                mean += filled[t] / frames;
                noise += weight[t] * MathF.Abs(seen[t] - filled[t]);
                total += weight[t];
                row[GapDepth * plane + t] = depth = (depth + 1) * (1 - weight[t]);
            }

            depth = frames;
            for (int t = frames - 1; t >= 0; t--)
            {
                depth = (depth + 1) * (1 - weight[t]);
                float surprise = float.Asinh(20 * weight[t] * (seen[t] - filled[t]));
                row[Speed * plane + t] = SpeedScale * (filled[t] - filled[Math.Max(t - 1, 0)]);
                row[Filled * plane + t] = 2 * filled[t];
                row[Swing * plane + t] = 4 * (filled[t] - mean);
                row[Surprise * plane + t] = surprise;
                row[SurpriseSize * plane + t] = MathF.Abs(surprise);
                row[NoiseLevel * plane + t] = MathF.Log(noise / total + 0.002f) / 2 + 2;
                row[GapDepth * plane + t] = MathF.Log(1 + MathF.Min(depth, row[GapDepth * plane + t]));
            }
        }
    }

    // Minimises the trusted misfit plus the squared steps, which bridges gaps with straight lines. Thomas's algorithm.
    private static void Fill(ReadOnlySpan<float> seen, ReadOnlySpan<float> weight, Span<float> filled)
    {
        int last = seen.Length - 1;
        Span<double> carry = stackalloc double[seen.Length];
        double share = 0, value = 0;
        for (int t = 0; t <= last; t++)
        {
            carry[t] = share = 1 / (weight[t] + RestPull + (t > 0 ? 1 : 0) + (t < last ? 1 : 0) - share);
            value = (weight[t] * seen[t] + value) * share;
            filled[t] = (float)value;
        }

        for (int t = last - 1; t >= 0; t--)
        {
            filled[t] += (float)carry[t] * filled[t + 1];
        }
    }
}
