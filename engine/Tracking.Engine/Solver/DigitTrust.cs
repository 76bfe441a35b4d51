using System.Numerics;
using CommunityToolkit.HighPerformance.Buffers;
using Tracking.Engine.Fitting;
using Tracking.Engine.Fitting.Terms;
using Tracking.Engine.Settings;

namespace Tracking.Engine.Solver;

/// <summary>
/// A detector that cannot see a digit guesses all of it, for many frames. Each such keypoint may be too near to pass
/// for an outlier, but together they are not. So between solves, a sensor's view of a digit is weighed by how well it
/// has agreed with the fit nearby in time. That needs other sensors to disagree with, so points keep their weight.
/// </summary>
internal sealed class DigitTrust(KeypointTerm keypoints, Tuning tuning)
{
    // The sums start with this many degrees of freedom that agree, so that no single frame decides.
    private const float PriorAxes = 5;

    public void Update(ReadOnlySpan<FitFrame> frames)
    {
        int channels = 0;
        foreach (FitFrame frame in frames)
        {
            channels = Math.Max(channels, frame.DigitWeights.Length);
        }

        if (channels == 0)
        {
            return;
        }

        // For each frame and channel: the sum of the squared residuals, and their degrees of freedom.
        using var sums = SpanOwner<Vector2>.Allocate(frames.Length * channels, AllocationMode.Clear);
        for (int i = 0; i < frames.Length; i++)
        {
            if (frames[i].Iterations > 0)
            {
                keypoints.SumByDigit(frames[i], sums.Span.Slice(i * channels, channels));
            }
        }

        for (int i = 0, first = 0; i < frames.Length; i++)
        {
            while (frames[i].Time - frames[first].Time > tuning.TrustSeconds)
            {
                first++;
            }

            for (int channel = 0; channel < frames[i].DigitWeights.Length; channel++)
            {
                Vector2 sum = new(PriorAxes);
                for (int j = first; j < frames.Length && frames[j].Time - frames[i].Time < tuning.TrustSeconds; j++)
                {
                    sum += (1 - (float)Math.Abs(frames[j].Time - frames[i].Time) / tuning.TrustSeconds)
                        * sums.Span[j * channels + channel];
                }

                float agreement = MathF.Min(1, tuning.TrustThreshold * sum.Y / sum.X);
                frames[i].DigitWeights[channel] = agreement * agreement;
            }
        }
    }
}
