using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using Tracking.Engine.Frames;
using Tracking.Engine.Hands;
using Tracking.Engine.Numerics;
using Tracking.Engine.Stored;

namespace Tracking.Engine.Measurements;

/// <summary>Takes a <see cref="NoiseSample"/> of each observation of a hand and those before it.</summary>
internal sealed class NoiseSampler
{
    private const int MinKeypoints = 5;

    // A keypoint of less weight is a guess, and not typical of the stream.
    private const float MinWeight = 0.1f;

    // Bones are compared with those of an observation whose age is between these, in seconds.
    private const double MinReferenceAge = 0.15, MaxReferenceAge = 0.5;

    private readonly List<(double Time, Observation Observation)> _recent = [];
    private readonly NormalEquations _equations = new();
    private readonly Jacobian _jacobian = new();
    private (double Time, Observation Observation) _reference = (double.NegativeInfinity, Observation.Nothing);

    /// <summary>Null until four observations in a row share enough keypoints.</summary>
    public NoiseSample? Add(double time, Observation observation)
    {
        _recent.Add((time, observation));
        _recent.RemoveRange(0, Math.Max(0, _recent.Count - 4));
        double age = time - _reference.Time;
        float boneChange = age >= MinReferenceAge ? BoneDeviation(_reference.Observation, observation) : 0;
        _reference = age > MaxReferenceAge && observation.Count >= MinKeypoints ? (time, observation) : _reference;
        return _recent.Count == 4 && Differences() is { } sample
            ? sample with
            {
                BoneStep = BoneDeviation(_recent[2].Observation, observation),
                BoneChange = boneChange,
                SensorPrecision = SensorPrecision(observation),
            }
            : null;
    }

    /// <summary>Lets earlier frames be added again.</summary>
    public void Rewind() => _recent.Clear();

    public SavedNoise Save() =>
        new() { Recent = { _recent.Select(Observation.Pack) }, Reference = Observation.Pack(_reference) };

    public void Restore(SavedNoise saved)
    {
        _recent.AddRange(saved.Recent.Select(Observation.Unpack));
        _reference = saved.Reference is null ? _reference : Observation.Unpack(saved.Reference);
    }

    /// <summary>
    /// Real bones do not change, so this is free of motion. A change holds the noise of four points, once a change of
    /// the whole hand's size is taken out.
    /// </summary>
    private static float BoneDeviation(Observation before, Observation after)
    {
        Span<Vector2> lengths = stackalloc Vector2[Anatomy.Keypoints];
        Span<float> changes = stackalloc float[Anatomy.Keypoints];
        int count = 0;
        for (int k = 1; k < Anatomy.Keypoints; k++)
        {
            if (Length(before, k) is { } from && Length(after, k) is { } to)
            {
                (lengths[count], changes[count]) = (new Vector2(from, to), to / (from + 1e-6f));
                count++;
            }
        }

        float growth = Robust.MedianInPlace(changes[..count]);
        for (int i = 0; i < count; i++)
        {
            changes[i] = MathF.Abs(lengths[i].Y - growth * lengths[i].X);
        }

        return count < MinKeypoints ? 0 : Robust.MedianInPlace(changes[..count]) / Robust.MedianSize / 2;

        static float? Length(Observation seen, int k) =>
            MathF.Min(seen.Weights[k], seen.Weights[Anatomy.Parent(k)]) > MinWeight
                ? Vector3.Distance(seen.Points[k], seen.Points[Anatomy.Parent(k)])
                : null;
    }

    private static float SensorPrecision(Observation observation)
    {
        Span<float> traces = stackalloc float[Anatomy.Keypoints];
        foreach (SensorKeypoint measurement in observation.Measurements)
        {
            traces[measurement.Keypoint] += measurement.Precision * (3 - measurement.Direction.LengthSquared());
        }

        return Robust.MedianInPlace(traces);
    }

    private static float MedianLength(ReadOnlySpan<Vector3> vectors)
    {
        Span<float> lengths = stackalloc float[vectors.Length];
        for (int i = 0; i < lengths.Length; i++)
        {
            lengths[i] = vectors[i].Length();
        }

        return Robust.MedianInPlace(lengths);
    }

    private NoiseSample? Differences()
    {
        Observation first = _recent[0].Observation, second = _recent[1].Observation;
        Observation third = _recent[2].Observation, last = _recent[3].Observation;
        Vector4 weights = Robust.ThirdDifference([_recent[0].Time, _recent[1].Time, _recent[2].Time, _recent[3].Time]);
        Span<Vector3> levers = stackalloc Vector3[Anatomy.Keypoints], changes = stackalloc Vector3[Anatomy.Keypoints];
        Span<Vector3> steps = stackalloc Vector3[Anatomy.Keypoints];
        int count = 0;
        for (int k = 0; k < Anatomy.Keypoints; k++)
        {
            if (first.Weights[k] > MinWeight && second.Weights[k] > MinWeight && third.Weights[k] > MinWeight
                && last.Weights[k] > MinWeight)
            {
                Vector3 now = last.Points[k];
                changes[count] = weights.X * (first.Points[k] - now) + weights.Y * (second.Points[k] - now)
                    + weights.Z * (third.Points[k] - now);
                levers[count] = third.Points[k] - third.Centre;
                steps[count++] = (now - first.Points[k]) / 3;
            }
        }

        float interval = MathF.Max((float)(_recent[3].Time - _recent[0].Time) / 3, 1e-4f);
        return count < MinKeypoints ? null : Split(levers[..count], changes[..count], steps[..count], interval);
    }

    private NoiseSample Split(ReadOnlySpan<Vector3> levers, Span<Vector3> changes, Span<Vector3> steps, float interval)
    {
        (Vector3 shift, Vector3 turn, float growth) = RemoveSimilarity(levers, changes);
        (Vector3 shiftStep, Vector3 turnStep, float growthStep) = RemoveSimilarity(levers, steps);
        float median = MedianLength(changes) + 1e-7f;
        Symmetric3 scatter = Symmetric3.Isotropic(1e-16f);
        foreach (Vector3 change in changes)
        {
            scatter += Symmetric3.Outer(change / MathF.Max(1, change.Length() / (2.5f * median)));
        }

        // The fit used 7 of the 3n degrees of freedom, and being robust it lets through a little more of the
        // keypoints' noise than their mean would. On average, 2/3 of a lever's square is perpendicular to an axis.
        const float RobustGain = 1.1f;
        int count = changes.Length;
        float inertia = 2f / 3 * TensorPrimitives.SumOfSquares(MemoryMarshal.Cast<Vector3, float>(levers));
        return new NoiseSample(
            new Roughness(shift, shiftStep.Length(), interval, RobustGain / MathF.Sqrt(count)),
            new Roughness(turn, turnStep.Length(), interval, RobustGain / MathF.Sqrt(inertia + 1e-6f)),
            new Roughness(
                new Vector3(growth), MathF.Abs(growthStep), interval, RobustGain / MathF.Sqrt(1.5f * inertia + 1e-6f)),
            median * MathF.Sqrt(count / (count - 7f / 3)),
            MedianLength(steps),
            1 / scatter.Trace * scatter,
            0,
            0,
            0);
    }

    /// <summary>
    /// Fits a small rigid motion and growth to the moves of some points, robustly, and leaves the residuals.
    /// </summary>
    private (Vector3 Shift, Vector3 Turn, float Growth) RemoveSimilarity(
        ReadOnlySpan<Vector3> levers, Span<Vector3> moves)
    {
        (Vector3 Shift, Vector3 Turn, float Growth) total = default, step = (Robust.Median(moves), default, 0);
        for (int pass = 0; ; pass++)
        {
            total = (total.Shift + step.Shift, total.Turn + step.Turn, total.Growth + step.Growth);
            for (int i = 0; i < moves.Length; i++)
            {
                moves[i] -= step.Shift + Vector3.Cross(step.Turn, levers[i]) + step.Growth * levers[i];
            }

            if (pass == 2)
            {
                return total;
            }

            Loss loss = Loss.Cauchy(MedianLength(moves) + 1e-5f, scale: 2);
            _equations.Reset(7, band: 6);
            for (int i = 0; i < moves.Length; i++)
            {
                _equations.Add(-moves[i], _jacobian.Clear().Shift(0).Turn(3, levers[i]).Column(6, levers[i]), loss);
            }

            // A weak prior, since collinear keypoints leave one rotation undetermined.
            _equations.Add(total.Turn, _jacobian.Clear().Shift(3), Loss.Square(1));
            _equations.Damp(6, 1);
            ReadOnlySpan<double> solved = _equations.Solve();
            step = (Steps.Part(solved, 0), Steps.Part(solved, 3), (float)solved[6]);
        }
    }
}
