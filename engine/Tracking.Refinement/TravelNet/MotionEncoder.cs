using TorchSharp.Modules;
using Tracking.Hands.Skeleton;
using static TorchSharp.torch;

namespace Tracking.Refinement.TravelNet;

/// <summary>
/// The encoder's two branches: offsets that move each observed pose to a plausible one, and attention that says which
/// poses make good key poses.
/// </summary>
/// <remarks>
/// The graph convolutions do not give the offsets outright. They describe, for each angle, what motion to expect and
/// how noisy each observation is; the offset leads to the most likely motion under that description, by Gaussian-process
/// regression on the trusted frames. So a gap's filling always meets the observations at its ends.
/// </remarks>
internal sealed class MotionEncoder : nn.Module
{
    private const int Channels = 16;

    // Blends of the other digits' speeds. An angle is expected to follow the first, and may follow the rest.
    private const int Synergies = 3;

    // The head's outputs, after one gain for each synergy.
    private const int Level = Synergies, Pace = Level + 1, Noise = Pace + 1, Correction = Noise + 1, Attention = Correction + 1;

    private readonly Parameter _synergies;
    private readonly ChannelMix _lift = new(EncoderInput.Channels + Synergies, Channels);
    private readonly Sequential _near = nn.Sequential(new GraphConvolution(Channels, 1), new GraphConvolution(Channels, 2));
    private readonly ChannelMix _wholeWindow = new(Channels, Channels);
    private readonly Sequential _far = nn.Sequential(new GraphConvolution(Channels, 6), new GraphConvolution(Channels, 1));
    private readonly ChannelMix _head = new(Channels, Attention + 1, gain: 0.04);
    private readonly Parameter _logSpread = nn.Parameter(full(Anatomy.Angles, 1, 1, -1.5f));
    private readonly Tensor _otherDigits;
    private readonly Tensor _relaxed = tensor([.. HandPose.Relaxed.Angles], [Anatomy.Angles, 1], ScalarType.Float32);

    public MotionEncoder()
        : base(nameof(MotionEncoder))
    {
        Tensor digits = tensor(TravelNetwork.DigitOfAngle);
        _otherDigits = digits.unsqueeze(0).ne(digits.unsqueeze(1)).to(ScalarType.Float32);
        _synergies = nn.Parameter(0.03 + 0.03 * randn(Synergies, Anatomy.Angles, Anatomy.Angles));
        RegisterComponents();
    }

    /// <summary>From a batch of <see cref="EncoderInput"/> to poses [batch, angle, time] and log attention [batch, time].</summary>
    public (Tensor Poses, Tensor Attention) Encode(Tensor input)
    {
        Tensor followed = (_synergies * get_buffer(nameof(_otherDigits))!).matmul(input.narrow(1, EncoderInput.Speed, 1));
        Tensor features = _near.call(_lift.call(cat([input, followed], 1)));
        Tensor head = _head.call(_far.call(features + _wholeWindow.call(features.mean([3], keepdim: true))));
        Tensor[] outputs = head.unbind(1);

        Tensor courses = (followed * (1 + head.narrow(1, 0, Synergies))).cumsum(3) / EncoderInput.SpeedScale;
        courses = courses - courses.mean([3], keepdim: true);
        Tensor expected = courses.select(1, 0) + 0.1 * outputs[Level];
        Tensor misfit = input.select(1, EncoderInput.Seen) + 0.03 * outputs[Correction] - expected;

        // An observation's variance, in square radians. The floor keeps the system well conditioned in single precision.
        Tensor variance = ((2 * outputs[Noise] - 6).clamp_max(3).exp() + 2e-5) / (input.select(1, EncoderInput.Trust) + 1e-8);
        Tensor covariance = Covariance(outputs[Pace], courses.narrow(1, 1, Synergies - 1));
        Tensor weights = linalg.solve(covariance + variance.diag_embed(), misfit.unsqueeze(3));
        Tensor poses = get_buffer(nameof(_relaxed))! + expected + covariance.matmul(weights).squeeze(3);
        return (poses, outputs[Attention].mean([1]));
    }

    // Between the frames of each angle: a Matérn 3/2 kernel on a clock that runs fast while the angle is thought to
    // move, an unknown multiple of each course, and an unknown constant.
    private Tensor Covariance(Tensor pace, Tensor courses)
    {
        Tensor clock = (pace - 2.5).clamp_max(1).exp().cumsum(2);
        Tensor apart = (clock.unsqueeze(3) - clock.unsqueeze(2)).abs();
        Tensor basis = cat([courses, full_like(courses.narrow(1, 0, 1), 0.4)], 1).permute(0, 2, 3, 1);
        return (1 + apart) * (2 * _logSpread - apart).exp() + basis.matmul(basis.transpose(2, 3));
    }
}
