using System.Runtime.InteropServices;
using CommunityToolkit.HighPerformance;
using Tracking.Hands.Networks;
using Tracking.Hands.Skeleton;

namespace Tracking.Refinement.TravelNet.Kernels;

/// <summary>
/// <see cref="ChannelMix"/> without libtorch. Kernels take [channel, time, angle], in which a step in time is a shift
/// along a row.
/// </summary>
/// <param name="weights">[output, input].</param>
/// <param name="bias">For each output.</param>
internal sealed class MixKernel(float[] weights, JointAngles[] bias)
{
    public int Outputs => bias.Length;

    public ReadOnlySpan2D<float> Weights => weights.AsSpan().InRowsOf(weights.Length / Outputs);

    public Span<float> Apply(ReadOnlySpan<float> input, Span<float> output)
    {
        Span2D<float> sums = StartWithBias(output);
        MatrixProduct.AddTo(sums, Weights, input.InRowsOf(sums.Width));
        return output;
    }

    /// <summary>Returns the output with a row for each channel.</summary>
    public Span2D<float> StartWithBias(Span<float> output)
    {
        Span2D<float> channels = output.InRowsOf(output.Length / Outputs);
        for (int channel = 0; channel < Outputs; channel++)
        {
            foreach (ref JointAngles angles in MemoryMarshal.Cast<float, JointAngles>(channels.GetRowSpan(channel)))
            {
                angles = bias[channel];
            }
        }

        return channels;
    }
}
