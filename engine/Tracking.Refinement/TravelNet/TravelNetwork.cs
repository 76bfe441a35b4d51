using Tracking.Hands.Networks;
using Tracking.Hands.Skeleton;
using Tracking.Refinement.TravelNet.Kernels;
using static TorchSharp.torch;

namespace Tracking.Refinement.TravelNet;

/// <summary>
/// TravelNet (Zhao, Zhao and Wang, ICCV 2021): picks the key poses of a noisy motion, and plans the motion between
/// them again. Motions are [batch, time, angle] in radians. The caller holds the dispose scope.
/// </summary>
internal sealed class TravelNetwork : nn.Module
{
    public const string ModelName = "travelnet";

    /// <summary>The rate that the network works at, in hertz.</summary>
    public const float Rate = 30;

    /// <summary>The longest window that it is trained on.</summary>
    public const int MaxFrames = 48;

    /// <summary>
    /// Square radians. A digit that moves less than this between two key poses takes its progress from the clock.
    /// </summary>
    public const float StillDigit = 1e-4f;

    private readonly MotionEncoder _encoder = new();
    private readonly MeanShift _meanShift = new();
    private readonly MotionDecoder _decoder = new();
    private readonly Tensor _sameDigit = SameDigit();

    public TravelNetwork()
        : base(nameof(TravelNetwork)) => RegisterComponents();

    public static long[] DigitOfAngle { get; } =
        [.. Anatomy.Axes.ToArray().Select(axis => Anatomy.DigitOf(axis.Segment))];

    public MotionEncoder Encoder => _encoder;

    public MeanShift MeanShift => _meanShift;

    public MotionDecoder Decoder => _decoder;

    /// <summary>[angle, angle]: one where both belong to the same digit.</summary>
    public static Tensor SameDigit()
    {
        Tensor digits = tensor(DigitOfAngle);
        return digits.unsqueeze(0).eq(digits.unsqueeze(1)).to(ScalarType.Float32);
    }

    public static TravelNetwork Load(string modelsFolder)
    {
        WeightFile file = WeightFile.Read(WeightFile.PathIn(modelsFolder, ModelName), ModelName);
        TravelNetwork network = new();
        file.LoadInto(network);
        network.eval();
        return network;
    }

    /// <summary>From the encoder's poses and attention to the decoder's motion and its key frames.</summary>
    public (Tensor Motion, bool[] Keys) Reconstruct(Tensor poses, Tensor attention, float widen = 1)
    {
        bool[] keys = _meanShift.Cluster(poses, attention, widen).Keys;
        return (Travel(poses, keys), keys);
    }

    /// <summary>
    /// Replaces the poses between key frames with the decoder's, at the speed of the original: each digit goes as far
    /// along the planned path as it had gone along the straight one.
    /// </summary>
    public Tensor Travel(Tensor poses, bool[] keys)
    {
        List<long> starts = [], ends = [], frames = [], segments = [];
        List<float> elapsed = [];

        // Windows lie end to end here. Each starts and ends on a key, so no segment spans two.
        for (int start = 0, end = 1; end < keys.Length; start = keys[end] ? end : start, end++)
        {
            if (keys[end] && end - start > 1)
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

        Tensor Indices(long[] values) => tensor(values, device: poses.device);
        Tensor all = poses.reshape(-1, Anatomy.Angles), between = Indices([.. frames]);
        Tensor keyPoses = all[Indices([.. starts, .. ends])].t().reshape(Anatomy.Angles, 2, -1);
        Tensor travelled = Follow(
            _decoder.Plan(keyPoses).permute(2, 1, 0)[Indices([.. segments])],
            all[between],
            tensor(elapsed.ToArray(), [elapsed.Count, 1], device: poses.device));
        return all.index_copy(0, between, travelled).view_as(poses);
    }

    /// <summary>Copies the weights as they are now.</summary>
    public TravelKernel ToKernel()
    {
        using var scope = NewDisposeScope();
        return new TravelKernel(_encoder.ToKernel(), _meanShift.ToKernel(), _decoder.ToKernel());
    }

    // Paths are [frame, pose of the path, angle].
    private Tensor Follow(Tensor paths, Tensor poses, Tensor elapsed)
    {
        const int Last = MotionDecoder.PathPoses - 1;
        Tensor sameDigit = get_buffer(nameof(_sameDigit))!;
        Tensor from = paths.select(1, 0), move = paths.select(1, Last) - from;
        Tensor progress = (((poses - from) * move).mm(sameDigit) + StillDigit * elapsed)
            / (move.square().mm(sameDigit) + StillDigit);
        Tensor steps = Last * progress.clamp(0, 1).unsqueeze(1)
            - arange(Last + 1, ScalarType.Float32, paths.device).unsqueeze(1);
        return (paths * (1 - steps).minimum(1 + steps).Rectified()).sum(1);
    }
}
