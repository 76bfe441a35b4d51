using System.Numerics;
using System.Numerics.Tensors;
using CommunityToolkit.HighPerformance.Buffers;
using Tracking.Engine.Fitting;
using Tracking.Engine.Fitting.Terms;
using Tracking.Engine.Hands;
using Tracking.Engine.Settings;
using Tracking.Engine.Tracks;

namespace Tracking.Engine.Solver;

/// <summary>
/// Hands move in bursts, so no one deviation suits a motion prior. Between solves, this widens each prior's variance by
/// the accelerations that the last solve found nearby in time. A tapping finger is then followed, while a still one
/// next to it is smoothed hard.
/// </summary>
internal sealed class ActivityEstimator(Tuning tuning)
{
    // A frame's channels: the shift, the turn, the slip, and each digit.
    private const int Shift = 0, Turn = 1, Slip = 2, Digits = 3, Channels = Digits + Anatomy.Digits;

    private readonly RigidMotionTerm _rigid = new(tuning);
    private readonly JointMotionTerm _joints = new(tuning);

    public void Update<T>(Run<T> run)
        where T : Block
    {
        ReadOnlySpan<T> frames = run.Frames;
        int first = run.Published;
        while (first > 0 && first < frames.Length
            && frames[run.Published].Time - frames[first - 1].Time < Width(frames[run.Published]))
        {
            first--;
        }

        using var surprises = SpanOwner<float>.Allocate(frames.Length * Channels, AllocationMode.Clear);
        for (int i = first; i < frames.Length; i++)
        {
            Measure(frames[i], surprises.Span.Slice(i * Channels, Channels));
        }

        Span<float> mean = stackalloc float[Channels];
        for (int i = run.Published; i < frames.Length; i++)
        {
            float width = Width(frames[i]), total = 1e-6f;
            while (frames[i].Time - frames[first].Time > 2 * width)
            {
                first++;
            }

            mean.Clear();
            for (int j = first; j < frames.Length && frames[j].Time - frames[i].Time < width; j++)
            {
                float weight =
                    frames[j].Iterations > 0 ? 1 - (float)Math.Abs(frames[j].Time - frames[i].Time) / width : 0;
                if (weight > 0)
                {
                    TensorPrimitives.MultiplyAdd(surprises.Span.Slice(j * Channels, Channels), weight, mean, mean);
                    total += weight;
                }
            }

            // Where nothing has been solved yet, the priors start wide. Brisk motion would otherwise pass for outliers.
            TensorPrimitives.Divide(mean, total, mean);
            if (total < 1e-3f)
            {
                mean.Fill(tuning.InitialSurprise);
            }

            Apply(frames[i], mean);
        }
    }

    private float Width(Block frame) => MathF.Max(tuning.ActivitySeconds, 2 * frame.Interval);

    private void Measure(Block block, Span<float> channels)
    {
        Vector2 rigid = _rigid.Surprise(block);
        (channels[Shift], channels[Turn]) = (rigid.X, rigid.Y);
        if (block is FitFrame hand)
        {
            channels[Slip] = hand.Grip?.Slip ?? 0;
            _joints.Surprise(hand, channels[Digits..]);
        }
    }

    private void Apply(Block block, ReadOnlySpan<float> mean)
    {
        block.Activity =
            (MathF.Sqrt(1 + tuning.RigidActivity * mean[Shift]), MathF.Sqrt(1 + tuning.RigidActivity * mean[Turn]));
        if (block is FitFrame hand)
        {
            hand.SlipActivity = MathF.Sqrt(1 + tuning.SlipActivity * mean[Slip]);
            float shared = tuning.HandActivity * TensorPrimitives.Average(mean[Digits..]);
            for (int digit = 0; digit < Anatomy.Digits; digit++)
            {
                hand.DigitActivity[digit] = MathF.Sqrt(1 + shared + tuning.DigitActivity * mean[Digits + digit]);
            }
        }
    }
}
