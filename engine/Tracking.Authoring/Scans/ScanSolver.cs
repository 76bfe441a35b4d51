using System.Numerics;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Numerics;
using Tracking.Engine.Skins.Templates;

namespace Tracking.Authoring.Scans;

/// <summary>A right hand's keypoints, and the vertices of a skin on them.</summary>
internal readonly record struct SkinnedHand(Vector3[] Keypoints, Vector3[] Vertices);

/// <summary>
/// Fits any model of a skin to a scan by Levenberg-Marquardt, with slopes from finite differences. Distances run from
/// each point to the skin and never the other way, so a scan may have holes. The model's unknowns are in standard
/// deviations from their prior mean, so what the scan does not show stays usual.
/// </summary>
/// <param name="template">The skin's topology.</param>
/// <param name="points">The scan.</param>
internal sealed class ScanSolver(SkinTemplate template, Vector3[] points)
{
    // A skin's errors are smooth, so however many points there are, they count as only so many measurements.
    private const float Measurements = 300;

    // In deviations of a point: the scale of the Cauchy loss, and what a point of the forearm costs.
    private const float LossScale = 1.5f, ForearmDistance = 1.5f;

    // Metres from a fingertip, and from any other joint of a digit, to the skin that a scan must show there.
    private const float TipRadius = 0.002f, JointRadius = 0.014f;

    // The finite difference, in standard deviations.
    private const float Step = 0.05f;

    private const int MaxRetries = 4;

    private readonly Bvh _skin = new(template.Mesh);
    private readonly NormalEquations _equations = new();

    /// <summary>
    /// For a hand that is yet to be found: each digit is drawn to the nearest points, and points behind the wrist pull
    /// on nothing.
    /// </summary>
    public bool IsSearching { get; init; }

    /// <param name="model">From unknowns to a hand.</param>
    /// <param name="start">The first unknowns.</param>
    /// <param name="deviation">Of a point from the skin, in metres. Points much further than this are outliers.</param>
    /// <param name="iterations">At most.</param>
    /// <param name="cancellation">Gives up.</param>
    public (float[] Unknowns, double Cost) Solve(
        Func<float[], SkinnedHand> model,
        float[] start,
        float deviation,
        int iterations,
        CancellationToken cancellation)
    {
        (float[] unknowns, SkinnedHand hand) = (start, model(start));
        double cost = Add(unknowns, hand, [], deviation), damping = 1;
        for (int iteration = 0, retries = 0; iteration < iterations && retries < MaxRetries; iteration++)
        {
            cancellation.ThrowIfCancellationRequested();
            SkinnedHand[] moved =
                [.. unknowns.Select((value, i) => model([.. unknowns[..i], value + Step, .. unknowns[(i + 1)..]]))];
            for (retries = 0; retries < MaxRetries; retries++, damping *= 10)
            {
                Add(unknowns, hand, moved, deviation);
                for (int i = 0; i < unknowns.Length; i++)
                {
                    _equations.Damp(i, damping);
                }

                float[] next = [.. unknowns.Zip(_equations.Solve().ToArray(), (value, step) => value + (float)step)];
                SkinnedHand then = model(next);
                if (Add(next, then, [], deviation) is var lower && lower < cost)
                {
                    (unknowns, hand, cost, damping) = (next, then, lower, damping / 3);
                    break;
                }
            }
        }

        return (unknowns, cost);
    }

    // The cost. If there is a moved hand for each unknown, the normal equations too.
    private double Add(float[] unknowns, SkinnedHand hand, SkinnedHand[] moved, float deviation)
    {
        _equations.Reset(unknowns.Length, unknowns.Length);
        if (moved.Length == 0)
        {
            _equations.ResetCost();
        }

        int[] all = [.. Enumerable.Range(0, moved.Length)];
        float[] slopes = new float[moved.Length];
        Loss loss = Loss.Cauchy(deviation, LossScale, Measurements / points.Length);
        BoneFrame palm = new CanonicalHand(hand.Keypoints).Frames[0];
        _skin.Refit(hand.Vertices);
        foreach (Vector3 point in points)
        {
            if (IsSearching && IsForearm(palm.ToLocal(point)))
            {
                _equations.Add(ForearmDistance * deviation, [], [], loss);
                continue;
            }

            if (!_skin.Nearest(point, float.MaxValue, out NearestPoint nearest))
            {
                return double.PositiveInfinity;
            }

            ReadOnlySpan<int> face = template.Indices.AsSpan(3 * nearest.Triangle, 3);
            (int a, int b, int c) = (face[0], face[1], face[2]);
            Vector3 On(Vector3[] vertices) =>
                (1 - nearest.U - nearest.V) * vertices[a] + nearest.U * vertices[b] + nearest.V * vertices[c];
            Vector3 away = BoneFrame.Unit(nearest.Position - point), here = On(hand.Vertices);
            for (int i = 0; i < moved.Length; i++)
            {
                slopes[i] = Vector3.Dot(away, On(moved[i].Vertices) - here) / Step;
            }

            _equations.Add(nearest.Distance, all, slopes, loss);
        }

        for (int k = 2; k < Anatomy.Keypoints && IsSearching; k++)
        {
            Vector3 joint = hand.Keypoints[k];
            Vector3 offset = joint - points.MinBy(point => Vector3.DistanceSquared(point, joint));
            if (offset.Length() - (k % 4 == 0 ? TipRadius : JointRadius) is > 0 and var beyond)
            {
                float[] along = Array.ConvertAll(
                    moved, other => Vector3.Dot(BoneFrame.Unit(offset), other.Keypoints[k] - joint) / Step);
                _equations.Add(beyond, all, along, Loss.Huber(deviation, LossScale, Measurements / 100));
            }
        }

        for (int i = 0; i < unknowns.Length; i++)
        {
            _equations.Add(unknowns[i], [i], [1], Loss.Square(1));
        }

        return _equations.Cost;
    }

    // In the hand's frame: within a cone that opens from the wrist, since the wrist may be bent.
    private static bool IsForearm(Vector3 point) => point.Y < 0 && float.Hypot(point.X, point.Z) < 0.05f - point.Y;
}
