using Tracking.Hands.Skeleton;
using static TorchSharp.torch;

namespace Tracking.Refinement.TravelNet;

/// <summary>
/// TravelNet (Zhao, Zhao and Wang, ICCV 2021): picks the key poses of a noisy motion, and plans the motion between
/// them again. Motions are [batch, angle, time] in radians. The caller holds the dispose scope.
/// </summary>
internal sealed class TravelNetwork : nn.Module
{
    public const string ModelName = "travelnet";

    /// <summary>The rate that the network works at, in hertz.</summary>
    public const float Rate = 30;

    /// <summary>The longest window that it is trained on.</summary>
    public const int MaxFrames = 48;

    // Square radians. A digit that moves less than this between two key poses takes its progress from the clock.
    private const float StillDigit = 1e-4f;

    private readonly MotionEncoder _encoder = new();
    private readonly MeanShift _meanShift = new();
    private readonly MotionDecoder _decoder = new();
    private readonly Tensor _sameDigit;

    public TravelNetwork()
        : base(nameof(TravelNetwork))
    {
        Tensor digits = tensor(DigitOfAngle);
        _sameDigit = digits.unsqueeze(0).eq(digits.unsqueeze(1)).to(ScalarType.Float32);
        RegisterComponents();
    }

    public static long[] DigitOfAngle { get; } = [.. Anatomy.Axes.ToArray().Select(axis => Anatomy.DigitOf(axis.Segment))];

    public MotionEncoder Encoder => _encoder;

    public MeanShift MeanShift => _meanShift;

    public MotionDecoder Decoder => _decoder;

    public Device Device => SameDigit.device;

    private Tensor SameDigit => get_buffer(nameof(_sameDigit))!;

    /// <summary>The whole network, from a batch of <see cref="EncoderInput"/> to the motion and its key frames.</summary>
    public (Tensor Motion, Tensor Keys) Reconstruct(Tensor input)
    {
        (Tensor poses, Tensor attention) = _encoder.Encode(input);
        Tensor keys = _meanShift.Cluster(poses, attention).Keys;
        return (Travel(poses, keys), keys);
    }

    /// <summary>
    /// Replaces the poses between key frames with the decoder's, at the speed of the original: each digit goes as far
    /// along the planned path as it had gone along the straight one.
    /// </summary>
    public Tensor Travel(Tensor poses, Tensor keys)
    {
        bool[] isKey = [.. keys.cpu().data<bool>()];
        List<long> starts = [], ends = [], frames = [], segments = [];
        List<float> elapsed = [];

        // Windows lie end to end here. Each starts and ends on a key, so no segment spans two.
        for (int start = 0, end = 1; end < isKey.Length; start = isKey[end] ? end : start, end++)
        {
            if (isKey[end] && end - start > 1)
            {
                for (int frame = start + 1; frame < end; frame++)
                {
                    frames.Add(frame);
                    segments.Add(starts.Count);
                    elapsed.Add((float)(frame - start) / (end - start));
                }

                starts.Add(start);
                ends.Add(end);
            }
        }

        if (starts.Count == 0)
        {
            return poses;
        }

        Tensor Indices(List<long> values) => tensor(values, device: poses.device);
        Tensor all = poses.transpose(1, 2).reshape(-1, Anatomy.Angles), between = Indices(frames);
        Tensor paths = _decoder.Plan(all.index_select(0, Indices(starts)), all.index_select(0, Indices(ends)));
        Tensor travelled = Follow(
            paths.index_select(0, Indices(segments)), all.index_select(0, between), tensor(elapsed, device: poses.device));
        return all.index_copy(0, between, travelled).reshape(poses.shape[0], -1, Anatomy.Angles).transpose(1, 2);
    }

    private Tensor Follow(Tensor paths, Tensor poses, Tensor elapsed)
    {
        const int Last = MotionDecoder.PathPoses - 1;
        Tensor from = paths.select(2, 0), move = paths.select(2, Last) - from;
        Tensor progress = (((poses - from) * move).matmul(SameDigit) + StillDigit * elapsed.unsqueeze(1))
            / (move.square().matmul(SameDigit) + StillDigit);
        Tensor steps = Last * progress.clamp(0, 1).unsqueeze(2) - arange(Last + 1, ScalarType.Float32, paths.device);
        return (paths * (1 - steps.abs()).relu()).sum(2);
    }
}
