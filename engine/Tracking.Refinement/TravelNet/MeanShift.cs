using System.Runtime.InteropServices;
using TorchSharp.Modules;
using Tracking.Hands.Networks;
using Tracking.Hands.Skeleton;
using static TorchSharp.torch;

namespace Tracking.Refinement.TravelNet;

/// <summary>
/// Clusters a window's poses, weighted by attention, with a learned bandwidth. Time is one more coordinate, so that a
/// pose which the hand comes back to is a key pose each time.
/// </summary>
internal sealed class MeanShift : nn.Module
{
    private const int Iterations = 3;
    private const float FramesInBandwidth = 2.5f;

    private readonly Parameter _logBandwidth = nn.Parameter(tensor(-1.5f));

    public MeanShift()
        : base(nameof(MeanShift)) => RegisterComponents();

    /// <summary>Radians, as a distance over all the angles.</summary>
    public Tensor Bandwidth => _logBandwidth.exp();

    /// <summary>
    /// Takes poses [batch, time, angle] and log attention [batch, time]. Gives the centre that each pose drifts to,
    /// and the key frames [batch · time]: both ends of each window, and the frame nearest to each distinct centre.
    /// <paramref name="widen"/> multiplies the bandwidth, in pose and in time.
    /// </summary>
    public (Tensor Centres, bool[] Keys) Cluster(Tensor poses, Tensor attention, float widen = 1)
    {
        (Tensor centres, Tensor points, Tensor nearest) = Shift(poses, attention, widen);
        long[] frames = [.. MemoryMarshal.Cast<byte, long>(nearest.cpu().bytes)];
        return (centres, Distinct(frames, points.ToFloats(), (int)poses.size(1), (int)(widen * FramesInBandwidth)));
    }

    /// <summary>The part of <see cref="Cluster"/> that runs on the device. Points are in bandwidths.</summary>
    public (Tensor Centres, Tensor Points, Tensor Nearest) Shift(Tensor poses, Tensor attention, float widen = 1)
    {
        long batch = poses.size(0), frames = poses.size(1);
        Tensor bandwidth = Bandwidth * widen, middle = poses.mean([1], keepdim: true);
        Tensor time = linspace(0, (frames - 1) / (widen * FramesInBandwidth), frames, device: poses.device);
        Tensor points = cat([(poses - middle) / bandwidth, time.unsqueeze(1).expand(batch, frames, 1)], 2);

        // Minus half the squared distance, less the centre's own term, which neither softmax nor argmax sees.
        Tensor own = -0.5 * points.square().sum(2).unsqueeze(1), weighted = own + attention.unsqueeze(1);
        Tensor columns = points.transpose(1, 2), centres = points;
        for (int i = 0; i < Iterations; i++)
        {
            centres = (centres.bmm(columns) + weighted).softmax(2).bmm(points);
        }

        Tensor nearest = (centres.bmm(columns) + own).argmax(2);
        return (centres.narrow(2, 0, Anatomy.Angles) * bandwidth + middle, points, nearest);
    }

    // Of the frames within one bandwidth of each other, keeps the one that most poses drifted to.
    private static bool[] Distinct(long[] nearest, float[] points, int frames, int reach)
    {
        const int Width = Anatomy.Angles + 1;
        bool AreClose(int a, int b)
        {
            float square = 0;
            for (int i = 0; i < Width; i++)
            {
                square += MathF.Pow(points[a * Width + i] - points[b * Width + i], 2);
            }

            return square < 1;
        }

        bool[] keys = new bool[nearest.Length];
        for (int start = 0; start < keys.Length; start += frames)
        {
            keys[start] = keys[start + frames - 1] = true;
            var votes = nearest[start..(start + frames)].CountBy(frame => start + (int)frame);
            foreach ((int frame, _) in votes.OrderByDescending(vote => vote.Value))
            {
                int first = Math.Max(start, frame - reach), end = Math.Min(start + frames, frame + reach + 1);
                keys[frame] |= !Enumerable.Range(first, end - first).Any(near => keys[near] && AreClose(near, frame));
            }
        }

        return keys;
    }
}
