using System.Numerics.Tensors;
using CommunityToolkit.HighPerformance;
using Tracking.Hands.Networks;
using Tracking.Hands.Skeleton;

namespace Tracking.Refinement.TravelNet.Kernels;

/// <summary>The key frames of <see cref="MeanShift.Cluster"/> without libtorch, for one window.</summary>
internal sealed class MeanShiftKernel(float bandwidth)
{
    private const int Angles = Anatomy.Angles, Width = MeanShift.Width;

    public bool[] Keys(ReadOnlySpan<JointAngles> poses, ReadOnlySpan<float> attention, float widen)
    {
        int frames = poses.Length;
        Span<float> points = stackalloc float[frames * Width], centres = stackalloc float[frames * Width];
        Span<float> columns = stackalloc float[Width * frames], scores = stackalloc float[frames * frames];
        Span<float> own = stackalloc float[frames], weighted = stackalloc float[frames];
        JointAngles sum = default;
        foreach (ref readonly JointAngles pose in poses)
        {
            TensorPrimitives.Add<float>(sum, pose, sum);
        }

        for (int t = 0; t < frames; t++)
        {
            for (int i = 0; i < Width; i++)
            {
                points[t * Width + i] = columns[i * frames + t] = i < Angles
                    ? (poses[t][i] - sum[i] / frames) / (widen * bandwidth)
                    : t / (widen * MeanShift.FramesInBandwidth);
            }

            own[t] = -0.5f * TensorPrimitives.SumOfSquares(points.Slice(t * Width, Width));
            weighted[t] = own[t] + attention[t];
        }

        points.CopyTo(centres);
        for (int i = 0; i < MeanShift.Iterations; i++)
        {
            Score(centres, columns, weighted, scores);
            Activations.SoftMax(scores, frames);
            centres.Clear();
            MatrixProduct.AddTo(centres.InRowsOf(Width), scores.InRowsOf(frames), points.InRowsOf(Width));
        }

        Score(centres, columns, own, scores);
        Span<long> nearest = stackalloc long[frames];
        for (int t = 0; t < frames; t++)
        {
            nearest[t] = TensorPrimitives.IndexOfMax(scores.Slice(t * frames, frames));
        }

        bool[] keys = new bool[frames];
        MeanShift.MarkDistinct(nearest, points, widen, keys);
        return keys;
    }

    private static void Score(
        ReadOnlySpan<float> centres, ReadOnlySpan<float> columns, ReadOnlySpan<float> start, Span<float> scores)
    {
        Span2D<float> rows = scores.InRowsOf(start.Length);
        for (int t = 0; t < rows.Height; t++)
        {
            start.CopyTo(rows.GetRowSpan(t));
        }

        MatrixProduct.AddTo(rows, centres.InRowsOf(Width), columns.InRowsOf(start.Length));
    }
}
