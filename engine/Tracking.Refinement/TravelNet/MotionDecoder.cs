using TorchSharp.Modules;
using Tracking.Hands.Skeleton;
using static TorchSharp.torch;

namespace Tracking.Refinement.TravelNet;

/// <summary>
/// Plans the way from one key pose to the next, around collisions. One recurrent module refines the path from coarse
/// to fine. Poses come at even steps of progress, not of time: <see cref="TravelNetwork"/> gives them their speed.
/// </summary>
internal sealed class MotionDecoder : nn.Module
{
    /// <summary>The poses in a path, both ends included.</summary>
    public const int PathPoses = 9;

    private const int Channels = 12;

    private readonly ChannelMix _lift = new(3, Channels);
    private readonly GraphConvolution _before = new(Channels, 1);
    private readonly Linear _queryAndKey = nn.Linear(Channels * Anatomy.Angles, 32);
    private readonly GraphConvolution _after = new(Channels, 1);
    private readonly ChannelMix _detour = new(Channels, 1, gain: 0);

    public MotionDecoder()
        : base(nameof(MotionDecoder)) => RegisterComponents();

    /// <summary>From two [segment, angle] tensors to [segment, angle, <see cref="PathPoses"/>].</summary>
    public Tensor Plan(Tensor from, Tensor to)
    {
        Tensor path = stack([from, to], 2), move = (to - from).unsqueeze(2);

        // A detour shrinks with the move, so a held pose stays exactly as it is.
        Tensor reach = (move.square().mean([1], keepdim: true) + 1e-12).sqrt();
        for (int poses = 3; poses <= PathPoses; poses = 2 * poses - 1)
        {
            path = nn.functional.interpolate(path, [poses], mode: InterpolationMode.Linear, align_corners: true);
            Tensor progress = linspace(0, 1, poses, device: from.device), inside = 4 * progress * (1 - progress);
            Tensor features = _lift.call(stack([2 * path - 1, move.expand_as(path), inside.expand_as(path)], 1));
            features = _after.call(AttendAcrossTime(_before.call(features)));
            path = path + _detour.call(features).squeeze(1) * reach * inside;
        }

        return path;
    }

    // The non-local block: every pose of the path draws on every other.
    private Tensor AttendAcrossTime(Tensor features)
    {
        Tensor poses = features.flatten(1, 2).transpose(1, 2);
        Tensor[] halves = _queryAndKey.call(poses).chunk(2, 2);
        Tensor attention = (halves[0].matmul(halves[1].transpose(1, 2)) / 4).softmax(2);
        return features + attention.matmul(poses).transpose(1, 2).reshape(features.shape);
    }
}
