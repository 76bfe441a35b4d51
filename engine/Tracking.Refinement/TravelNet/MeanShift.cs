using TorchSharp.Modules;
using static TorchSharp.torch;

namespace Tracking.Refinement.TravelNet;

/// <summary>
/// Clusters a window's poses, weighted by attention, with a learned bandwidth. Time is one more coordinate, so that a
/// pose which the hand comes back to is a key pose each time.
/// </summary>
internal sealed class MeanShift : nn.Module
{
    private const int Iterations = 4;
    private const float FramesInBandwidth = 2;

    private readonly Parameter _logBandwidth = nn.Parameter(tensor(-1.5f));

    public MeanShift()
        : base(nameof(MeanShift)) => RegisterComponents();

    /// <summary>Radians, as a distance over all the angles.</summary>
    public Tensor Bandwidth => _logBandwidth.exp();

    /// <summary>
    /// Takes poses [batch, angle, time] and log attention [batch, time]. Gives the centre that each pose drifts to, and
    /// the key frames [batch, time]: those nearest to a centre, and both ends of the window.
    /// </summary>
    public (Tensor Centres, Tensor Keys) Cluster(Tensor poses, Tensor attention)
    {
        long batch = poses.shape[0], angles = poses.shape[1], frames = poses.shape[2];
        Tensor bandwidth = Bandwidth, middle = poses.mean([2], keepdim: true);
        Tensor time = arange(frames, ScalarType.Float32, poses.device) / FramesInBandwidth;
        Tensor points = cat([(poses - middle) / bandwidth, time.expand(batch, 1, frames)], 1);

        // Minus half the squared distance, less the centre's own term, which neither softmax nor argmax sees.
        Tensor own = -0.5 * points.square().sum(1).unsqueeze(2), weighted = own + attention.unsqueeze(2);
        Tensor rows = points.transpose(1, 2), centres = points;
        for (int i = 0; i < Iterations; i++)
        {
            centres = points.matmul((rows.matmul(centres) + weighted).softmax(1));
        }

        Tensor nearest = (rows.matmul(centres) + own).argmax(1);
        Tensor keys = zeros_like(nearest).scatter_(1, nearest, ones_like(nearest));
        keys.select(1, 0).fill_(1);
        keys.select(1, frames - 1).fill_(1);
        return (centres.narrow(1, 0, angles) * bandwidth + middle, keys.to(ScalarType.Bool));
    }
}
