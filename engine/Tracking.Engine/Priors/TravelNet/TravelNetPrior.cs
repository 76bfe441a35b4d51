using CommunityToolkit.HighPerformance.Buffers;
using Tracking.Engine.Hands;
using Tracking.Engine.Inference;

namespace Tracking.Engine.Priors.TravelNet;

/// <summary>Proposes joint angles for a window of frames, above all for hidden fingers. Thread-safe.</summary>
/// <param name="decoder">Plans single moves, for authoring.</param>
/// <param name="reconstruct">From a window and a factor on the bandwidth to its motion and key frames.</param>
internal sealed class TravelNetPrior(
    TravelDecoder decoder, Func<EncoderInput, float, (JointAngles[] Motion, bool[] Keys)> reconstruct)
{
    public const string ModelName = "travelnet";

    // Pieces of a long window overlap by three quarters, so that each gap lies well inside one of them.
    private const int Hop = TravelKernel.MaxFrames / 4;

    /// <summary>Plans hidden digits. Version 1's weights have none.</summary>
    public GapDecoder? Gaps { get; init; }

    /// <summary>A prior that runs on the engine's own vector kernels.</summary>
    public static TravelNetPrior Read(WeightFile file)
    {
        TravelKernel kernel = TravelKernel.Read(file.Root);
        return new TravelNetPrior(
            kernel.Decoder,
            (window, bandwidthScale) => BatchSizes.Alone(ModelName, kernel.Reconstruct(window, bandwidthScale)))
        {
            Gaps = GapDecoder.Read(file),
        };
    }

    /// <param name="times">Seconds, rising, not necessarily evenly.</param>
    /// <param name="angles">Each frame's own estimate, with no smoothing.</param>
    /// <param name="trust">From 0 to 1 for each angle. An angle of no trust is not read.</param>
    /// <param name="targets">Receives the proposal, within the joints' limits.</param>
    /// <param name="keyPoses">Receives which frames are key poses. The first and the last always are.</param>
    /// <param name="bandwidthScale">Multiplies the learned bandwidth. More gives fewer key poses.</param>
    public void Propose(
        ReadOnlySpan<double> times, ReadOnlySpan<JointAngles> angles, ReadOnlySpan<JointAngles> trust,
        Span<JointAngles> targets, Span<bool> keyPoses, float bandwidthScale = 1)
    {
        if (angles.Length != times.Length || trust.Length != times.Length
            || targets.Length != times.Length || keyPoses.Length != times.Length)
        {
            throw new ArgumentException("Every span must have one item for each time.");
        }

        for (int i = 0; i < times.Length; i++)
        {
            if (!double.IsFinite(times[i]) || (i > 0 && times[i] <= times[i - 1]))
            {
                throw new ArgumentException($"Time {i} is not finite, or not after the one before it.", nameof(times));
            }
        }

        if (times.IsEmpty)
        {
            return;
        }

        EvenGrid grid = new(times);
        using var nodes = SpanOwner<JointAngles>.Allocate(2 * grid.Count);
        Span<JointAngles> seen = nodes.Span[..grid.Count], seenTrust = nodes.Span[grid.Count..];
        grid.Gather(times, angles, trust, seen, seenTrust);
        (JointAngles[] motion, bool[] keys) = Reconstruct(seen, seenTrust, bandwidthScale);
        for (int i = 0; i < times.Length; i++)
        {
            HandPose pose = new() { Angles = grid.Sample(motion, times[i]) };
            pose.ClampToLimits();
            targets[i] = pose.Angles;

            // A key node marks the one frame that is nearest to it.
            float position = grid.Position(times[i]), node = MathF.Round(position), away = MathF.Abs(position - node);
            keyPoses[i] = keys[(int)node]
                && (i == 0 || away < MathF.Abs(grid.Position(times[i - 1]) - node))
                && (i == times.Length - 1 || away <= MathF.Abs(grid.Position(times[i + 1]) - node));
        }
    }

    /// <summary>The decoder's way from one pose to another, at even steps of progress, both ends included.</summary>
    public JointAngles[] Plan(JointAngles from, JointAngles to, int poses)
    {
        JointAngles[] path = new JointAngles[TravelDecoder.PathPoses], resampled = new JointAngles[poses];
        decoder.Plan(from, to, path);
        TravelDecoder.Resample(path, resampled);
        return resampled;
    }

    private (JointAngles[] Motion, bool[] Keys) Reconstruct(
        Span<JointAngles> angles, Span<JointAngles> trust, float bandwidthScale)
    {
        int count = angles.Length, frames = Math.Min(count, TravelKernel.MaxFrames);
        if (count == frames)
        {
            using EncoderInput whole = new(angles, trust);
            return reconstruct(whole, bandwidthScale);
        }

        var motion = new JointAngles[count];
        bool[] keys = new bool[count];
        float[] total = new float[count], heaviest = new float[count];
        for (int next = 0; next < count - frames + Hop; next += Hop)
        {
            int start = Math.Min(next, count - frames);
            using EncoderInput window = new(angles.Slice(start, frames), trust.Slice(start, frames));
            (JointAngles[] piece, bool[] pieceKeys) = reconstruct(window, bandwidthScale);
            for (int t = 0, node = start; t < frames; t++, node++)
            {
                // A piece weighs most at its middle, where it has context on both sides.
                float weight = MathF.Pow(Math.Min(t + 1, frames - t), 3);
                total[node] += weight;
                for (int angle = 0; angle < Anatomy.Angles; angle++)
                {
                    motion[node][angle] += (piece[t][angle] - motion[node][angle]) * weight / total[node];
                }

                if (weight > heaviest[node])
                {
                    (heaviest[node], keys[node]) = (weight, pieceKeys[t]);
                }
            }
        }

        return (motion, keys);
    }
}
