using CommunityToolkit.HighPerformance.Buffers;
using Tracking.Hands.Skeleton;

namespace Tracking.Refinement.TravelNet.Kernels;

/// <summary>The whole of <see cref="TravelNetwork"/> without libtorch, for one window.</summary>
internal sealed record TravelKernel(EncoderKernel Encoder, MeanShiftKernel MeanShift, DecoderKernel Decoder)
{
    public (JointAngles[] Motion, bool[] Keys) Reconstruct(EncoderInput window, float widen)
    {
        int size = window.Frames * Anatomy.Angles;
        using var description = SpanOwner<float>.Allocate(MotionSystem.Fields * size);
        Span<float> attention = stackalloc float[window.Frames];
        Encoder.Describe(window, description.Span, attention);

        Span<double> offsets = stackalloc double[size];
        MotionSystem.Factorise(window, description.Span, Encoder.Couplings, offsets).Solve(offsets);
        var poses = new JointAngles[window.Frames];
        for (int t = 0, row = 0; t < poses.Length; t++)
        {
            for (int angle = 0; angle < Anatomy.Angles; angle++, row++)
            {
                poses[t][angle] = (float)offsets[row] + Anatomy.Axes[angle].Relaxed;
            }
        }

        bool[] keys = MeanShift.Keys(poses, attention, widen);
        Decoder.Travel(poses, keys);
        return (poses, keys);
    }
}
