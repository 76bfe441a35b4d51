using System.Numerics;

namespace Tracking.Training.Evaluation.Peers;

/// <summary>
/// A constant-velocity Kalman filter on each point, smoothed by Rauch, Tung and Striebel's backward pass over the
/// look-ahead. Variances are in units of a measurement's, and time in thirtieths of a second.
/// </summary>
/// <param name="LookAhead">In frames.</param>
/// <param name="ProcessNoise">The variance that the velocity gains in a unit of time.</param>
/// <param name="Gate">
/// A point whose innovation is more than this many times the body's usual one is trusted less. Null trusts all.
/// </param>
internal sealed record KalmanSmoother(int LookAhead, double ProcessNoise, float? Gate = null) : IPathFilter
{
    private const double UnitsASecond = 30;

    // The velocity's variance at a point's first measurement: next to nothing is known.
    private const double FirstVelocityVariance = 100;

    // The share of a frame's median innovation in the usual one.
    private const float InnovationShare = 0.2f;

    public Vector3[][] Apply(double[] times, Vector3[][] paths)
    {
        double[] steps = [0, .. times.Skip(1).Zip(times, (time, before) => (time - before) * UnitsASecond)];
        State[][] filtered = [.. paths.Select(path => new State[path.Length])];
        float? usual = null;
        for (int i = 0; i < times.Length; i++)
        {
            State[] predicted = [.. filtered.Select(own => i == 0 ? State.Unknown : Predict(own[i - 1], steps[i]))];
            float[] sizes =
            [
                .. paths.Zip(predicted, (path, state) => Vector3.Distance(path[i], state.Position))
                    .Where(float.IsFinite).Order(),
            ];
            if (sizes is [.., > 0])
            {
                float median = sizes[sizes.Length / 2];
                usual = float.Lerp(usual ?? median, median, InnovationShare);
            }

            for (int k = 0; k < paths.Length; k++)
            {
                filtered[k][i] = Update(predicted[k], paths[k][i], Gate * usual);
            }
        }

        return [.. filtered.Select(own => own.Select((_, frame) => Smooth(own, steps, frame)).ToArray())];
    }

    public override string ToString() => $"process noise {ProcessNoise}, {(Gate is null ? "no gate" : $"gate {Gate}")}";

    private static State Update(State prior, Vector3 seen, float? gate)
    {
        if (float.IsNaN(prior.Position.X))
        {
            return new State(seen, Vector3.Zero, 1, 0, FirstVelocityVariance);
        }

        if (float.IsNaN(seen.X))
        {
            return prior;
        }

        Vector3 innovation = seen - prior.Position;
        double variance = gate > 0 ? Math.Max(1, innovation.LengthSquared() / (gate.Value * gate.Value)) : 1;
        (double p, double v) = (prior.Pp / (prior.Pp + variance), prior.Pv / (prior.Pp + variance));
        return new State(
            prior.Position + (float)p * innovation,
            prior.Velocity + (float)v * innovation,
            (1 - p) * prior.Pp,
            (1 - p) * prior.Pv,
            prior.Vv - v * prior.Pv);
    }

    private State Predict(State last, double step) => new(
        last.Position + (float)step * last.Velocity,
        last.Velocity,
        last.Pp + step * (2 * last.Pv + step * (last.Vv + step * ProcessNoise / 3)),
        last.Pv + step * (last.Vv + step * ProcessNoise / 2),
        last.Vv + step * ProcessNoise);

    private Vector3 Smooth(State[] filtered, double[] steps, int frame)
    {
        int end = Math.Min(frame + LookAhead, filtered.Length - 1);
        (Vector3 position, Vector3 velocity) = (filtered[end].Position, filtered[end].Velocity);
        for (int i = end - 1; i >= frame; i--)
        {
            // The gain is P Fᵀ over the next frame's predicted covariance.
            (State own, State next, double step) = (filtered[i], Predict(filtered[i], steps[i + 1]), steps[i + 1]);
            double determinant = next.Pp * next.Vv - next.Pv * next.Pv;
            (Vector3 dp, Vector3 dv) = (position - next.Position, velocity - next.Velocity);
            Vector3 a = (float)(next.Vv / determinant) * dp - (float)(next.Pv / determinant) * dv;
            Vector3 b = (float)(next.Pp / determinant) * dv - (float)(next.Pv / determinant) * dp;
            position = own.Position + (float)(own.Pp + step * own.Pv) * a + (float)own.Pv * b;
            velocity = own.Velocity + (float)(own.Pv + step * own.Vv) * a + (float)own.Vv * b;
        }

        return position;
    }

    /// <summary>The three axes share one covariance of position and velocity.</summary>
    private readonly record struct State(Vector3 Position, Vector3 Velocity, double Pp, double Pv, double Vv)
    {
        public static State Unknown => new(Vector3.NaN, Vector3.Zero, 1, 0, 1);
    }
}
