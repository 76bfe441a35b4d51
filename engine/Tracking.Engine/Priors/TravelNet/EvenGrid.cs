using Tracking.Engine.Hands;

namespace Tracking.Engine.Priors.TravelNet;

/// <summary>Even nodes from a window's first frame to its last: about 30 a second, and no more than frames.</summary>
internal readonly struct EvenGrid
{
    private readonly double _start, _nodesPerSecond;

    public EvenGrid(ReadOnlySpan<double> times)
    {
        double span = times[^1] - times[0];
        Count = (int)Math.Min(times.Length, Math.Max(2, Math.Round(span * TravelKernel.Rate) + 1));
        _start = times[0];
        _nodesPerSecond = Count > 1 ? (Count - 1) / span : 0;
    }

    public int Count { get; }

    /// <summary>A time, counted in nodes.</summary>
    public float Position(double time) => (float)((time - _start) * _nodesPerSecond);

    /// <summary>
    /// Fits a line through the trusted frames within one step of each node. A mean would lag at the ends of the window
    /// and of each gap, where the frames lie on one side.
    /// </summary>
    public void Gather(
        ReadOnlySpan<double> times, ReadOnlySpan<JointAngles> angles, ReadOnlySpan<JointAngles> trust,
        Span<JointAngles> nodeAngles, Span<JointAngles> nodeTrust)
    {
        nodeAngles.Clear();
        nodeTrust.Clear();
        for (int node = 0, first = 0; node < Count; node++)
        {
            while (first < times.Length && Position(times[first]) <= node - 1)
            {
                first++;
            }

            for (int angle = 0; angle < Anatomy.Angles; angle++)
            {
                double totalNearness = 0, w = 0, wx = 0, wxx = 0, wy = 0, wxy = 0;
                for (int i = first; i < times.Length && Position(times[i]) - node is < 1 and float x; i++)
                {
                    double nearness = 1 - Math.Abs(x), weight = nearness * Math.Min(trust[i][angle], 1);
                    double y = angles[i][angle];
                    totalNearness += nearness;
                    if (weight > 1e-4 && double.IsFinite(y))
                    {
                        (w, wx, wxx) = (w + weight, wx + weight * x, wxx + weight * x * x);
                        (wy, wxy) = (wy + weight * y, wxy + weight * x * y);
                    }
                }

                if (w > 0)
                {
                    // The ridge term shrinks a slope that is estimated from frames very close together.
                    double slope = (wxy - wx * wy / w) / (wxx - wx * wx / w + 0.005 * w);
                    nodeAngles[node][angle] = (float)Math.Clamp((wy - slope * wx) / w, -Math.PI, Math.PI);
                    nodeTrust[node][angle] = (float)(w / Math.Max(totalNearness, 1));
                }
            }
        }
    }

    /// <summary>A Catmull-Rom spline through the nodes, so that a fast rig's frames see no corners.</summary>
    public JointAngles Sample(ReadOnlySpan<JointAngles> nodes, double time)
    {
        if (Count == 1)
        {
            return nodes[0];
        }

        int i = Math.Min((int)Position(time), Count - 2);
        float s = Position(time) - i;
        JointAngles result = default;
        for (int angle = 0; angle < Anatomy.Angles; angle++)
        {
            float from = nodes[i][angle], move = nodes[i + 1][angle] - from;
            float leaving = i > 0 ? (nodes[i + 1][angle] - nodes[i - 1][angle]) / 2 : move;
            float arriving = i + 2 < Count ? (nodes[i + 2][angle] - from) / 2 : move;
            result[angle] = from + s * move + s * (1 - s) * ((1 - s) * (leaving - move) - s * (arriving - move));
        }

        return result;
    }
}
