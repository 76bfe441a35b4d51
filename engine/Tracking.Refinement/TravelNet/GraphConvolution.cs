using TorchSharp.Modules;
using Tracking.Hands.Skeleton;
using static TorchSharp.torch;

namespace Tracking.Refinement.TravelNet;

/// <summary>
/// TravelNet's building block (Zhao et al., ICCV 2021, equation 11), with a skip connection: a convolution along time
/// that all angles share, then a learnable adjacency between the angles. Tensors are [batch, channel, angle, time].
/// </summary>
internal sealed class GraphConvolution : nn.Module<Tensor, Tensor>
{
    private readonly int _dilation;
    private readonly ChannelMix _alongTime;
    private readonly Parameter _adjacency;

    public GraphConvolution(int channels, int dilation)
        : base(nameof(GraphConvolution))
    {
        _dilation = dilation;
        _alongTime = new ChannelMix(3 * channels, channels);
        _adjacency = nn.Parameter(eye(Anatomy.Angles).repeat(channels, 1, 1));
        RegisterComponents();
    }

    public override Tensor forward(Tensor input)
    {
        long frames = input.shape[3];
        Tensor padded = nn.functional.pad(input, [_dilation, _dilation]);
        Tensor taps = cat([padded.narrow(3, 0, frames), input, padded.narrow(3, 2 * _dilation, frames)], 1);
        return input + nn.functional.leaky_relu(_adjacency.matmul(_alongTime.call(taps)), 0.1);
    }
}
