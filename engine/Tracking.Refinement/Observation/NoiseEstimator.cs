using System.Numerics;
using Tracking.Hands.Skeleton;
using Tracking.Refinement.Checkpoints;
using Tracking.Refinement.Fitting;

namespace Tracking.Refinement.Observation;

/// <summary>A stream's noise, as deviations on each axis.</summary>
/// <param name="Keypoint">Of each keypoint by itself, in metres.</param>
/// <param name="Shake">Of the whole hand's position from frame to frame, in metres.</param>
/// <param name="Wobble">Of the whole hand's rotation from frame to frame, in radians.</param>
/// <param name="Drift">Of the whole hand's position over about a second, in metres.</param>
internal readonly record struct NoiseLevels(float Keypoint, float Shake, float Wobble, float Drift)
{
    /// <summary>How long drift takes to forget its past.</summary>
    public const float DriftSeconds = 1;
}

/// <summary>
/// Measures a hand's noise from the third differences of its keypoints, split into rigid motion and the rest.
/// </summary>
internal sealed class NoiseEstimator
{
    private const int Memory = 180;
    private const int FewestKeypoints = 5;

    // Floors that keep the fit well conditioned on a perfect stream.
    private const float LeastShake = 0.0005f;
    private const float LeastWobble = 0.005f;

    private readonly List<(double Time, Sighting Sighting)> _recent = [];
    private readonly Queue<Roughness> _samples = new();
    private readonly NormalEquations _equations = new(band: 5);
    private readonly Jacobian _jacobian = new();

    public NoiseLevels Estimate()
    {
        if (_samples.Count == 0)
        {
            return new NoiseLevels(0.002f, 0.002f, 0.02f, DriftEstimator.Least);
        }

        float keypoint = Level(sample => sample.Keypoint);

        // The keypoints' own noise also shows as a little rigid motion, which is taken out again.
        float shake = Excess(
            Level(sample => sample.Shift), keypoint * Robust.Median(_samples.Select(sample => sample.ShiftGain)));
        float wobble =
            Excess(Level(sample => sample.Turn), keypoint * Robust.Median(_samples.Select(sample => sample.TurnGain)));
        float drift = DriftEstimator.Estimate(_samples, keypoint, shake);
        return new NoiseLevels(keypoint, MathF.Max(shake, LeastShake), MathF.Max(wobble, LeastWobble), drift);
    }

    public void Add(double time, Sighting sighting)
    {
        _recent.Add((time, sighting));
        if (_recent.Count < 4)
        {
            return;
        }

        Vector4 weights = Robust.ThirdDifference([.. _recent.Select(entry => entry.Time)]);
        List<(Vector3 Lever, Vector3 Change)> changes = [];
        List<Vector3> moves = [];
        for (int k = 0; k < Anatomy.Keypoints; k++)
        {
            if (_recent.TrueForAll(entry => entry.Sighting.Weights[k] > 0))
            {
                Vector3 change = default;
                for (int i = 0; i < 3; i++)
                {
                    change += weights[i] * (_recent[i].Sighting.Points[k] - sighting.Points[k]);
                }

                changes.Add((_recent[2].Sighting.Points[k] - _recent[2].Sighting.Centre, change));
                moves.Add(sighting.Points[k] - _recent[0].Sighting.Points[k]);
            }
        }

        float interval = MathF.Max((float)(time - _recent[0].Time) / 3, 1e-4f);
        _recent.RemoveAt(0);
        if (changes.Count >= FewestKeypoints)
        {
            _samples.Enqueue(Split(changes) with { Interval = interval, Step = Robust.Median(moves).Length() / 3 });
        }

        if (_samples.Count > Memory)
        {
            _samples.Dequeue();
        }
    }

    public SavedNoise Save() => new()
    {
        Recent = { _recent.Select(Packing.Pack) },
        Samples =
        {
            _samples.SelectMany(
                s => new[] { s.Keypoint, s.Shift, s.Turn, s.ShiftGain, s.TurnGain, s.Interval, s.Step }),
        },
    };

    public void Restore(SavedNoise saved)
    {
        _recent.AddRange(saved.Recent.Select(Packing.Unpack));
        foreach (float[] n in saved.Samples.Chunk(7))
        {
            _samples.Enqueue(new Roughness(n[0], n[1], n[2], n[3], n[4], n[5], n[6]));
        }
    }

    private static float Excess(float total, float part) => MathF.Sqrt(MathF.Max(0, total * total - part * part));

    private float Level(Func<Roughness, float> length) => Robust.Median(_samples.Select(length)) / Robust.MedianLength;

    private Roughness Split(List<(Vector3 Lever, Vector3 Change)> changes)
    {
        Vector3 shift = Robust.Median([.. changes.Select(entry => entry.Change)]), turn = default;
        Vector3 Residual((Vector3 Lever, Vector3 Change) entry) =>
            shift + Vector3.Cross(turn, entry.Lever) - entry.Change;
        float Spread() => Robust.Median(changes.Select(entry => Residual(entry).Length()));
        for (int pass = 0; pass < 2; pass++)
        {
            Loss loss = Loss.Cauchy(Spread() + 1e-5f, knee: 2);
            _equations.Reset(6);
            foreach ((Vector3 Lever, Vector3 Change) entry in changes)
            {
                _equations.Add(Residual(entry), _jacobian.Clear().Shift(0).Turn(3, entry.Lever), loss);
            }

            // Collinear keypoints leave one turn open.
            _equations.Add(turn, _jacobian.Clear().Shift(3), Loss.Square(1));
            ReadOnlySpan<double> step = _equations.Solve();
            shift += new Vector3((float)step[0], (float)step[1], (float)step[2]);
            turn += new Vector3((float)step[3], (float)step[4], (float)step[5]);
        }

        // The rigid motion used up 6 of the 3n degrees of freedom, and a turn about one axis moves 2/3 of a lever's
        // square.
        int count = changes.Count;
        float inertia = 2f / 3 * changes.Sum(entry => entry.Lever.LengthSquared());
        return new Roughness(
            Spread() * MathF.Sqrt(count / (count - 2f)),
            shift.Length(),
            turn.Length(),
            1 / MathF.Sqrt(count),
            1 / MathF.Sqrt(inertia + 1e-6f));
    }
}
