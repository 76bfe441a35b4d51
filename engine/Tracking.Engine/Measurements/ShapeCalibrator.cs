using System.Numerics;
using System.Numerics.Tensors;
using CommunityToolkit.HighPerformance;
using CommunityToolkit.HighPerformance.Buffers;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Numerics;
using Tracking.Engine.Stored;

namespace Tracking.Engine.Measurements;

/// <summary>
/// Estimates a hand's bone lengths and palm straight from its keypoints, with no fit, from up to ten seconds of them.
/// Each measure is a median, shrunk towards the default hand of that size according to the noise.
/// </summary>
internal sealed class ShapeCalibrator
{
    private const int SampleLimit = 300;

    // The shortest time between two samples, in seconds.
    private const double SampleInterval = 0.03;

    // How far real hands and trackers' conventions lie from the usual shape, in metres.
    private const float PriorDeviation = 0.004f;

    private readonly List<float>[] _lengths = Lists<float>(Anatomy.Keypoints);
    private readonly List<Vector3>[] _palm = Lists<Vector3>(Anatomy.PalmKeypoints.Length);

    // The median of each bone's lengths. Computing one reorders its list.
    private readonly float[] _medians = new float[Anatomy.Keypoints];
    private int _samples;
    private HandShape? _estimate;

    public double LastSample { get; private set; } = double.NegativeInfinity;

    public int Samples => _samples;

    public HandShape Estimate => _estimate ??= Summarise();

    public void Add(double time, Observation observation)
    {
        if (_samples >= SampleLimit || observation.Count == 0 || time - LastSample < SampleInterval)
        {
            return;
        }

        (_samples, LastSample, _estimate) = (_samples + 1, time, null);
        for (int k = 1; k < Anatomy.Keypoints; k++)
        {
            if (observation.Weights[k] > 0 && observation.Weights[Anatomy.Parent(k)] > 0)
            {
                _lengths[k].Add(Vector3.Distance(observation.Points[k], observation.Points[Anatomy.Parent(k)]));
                _medians[k] = Robust.MedianInPlace(_lengths[k].AsSpan());
            }
        }

        AddPalm(observation);
    }

    /// <param name="isDone">Whether it will get no more samples, so that its estimate is enough.</param>
    public SavedCalibration Save(bool isDone = false)
    {
        SavedCalibration saved = new() { Samples = _samples, LastSample = LastSample, Shape = Packing.Pack(Estimate) };
        if (_samples < SampleLimit && !isDone)
        {
            saved.Lengths.Add(_lengths.Select(lengths => new SavedNumbers { Values = { lengths } }));
            saved.Palm.Add(_palm.Select(seen => new SavedNumbers { Values = { Packing.Numbers(seen.AsSpan()) } }));
        }

        return saved;
    }

    public void Restore(SavedCalibration saved)
    {
        (_samples, LastSample, _estimate) = (saved.Samples, saved.LastSample, Packing.Unpack(saved.Shape));
        foreach ((int k, SavedNumbers numbers) in saved.Lengths.Index())
        {
            _lengths[k].AddRange(numbers.Values);
            _medians[k] = Robust.Median(numbers.Values);
        }

        foreach ((List<Vector3> offsets, SavedNumbers numbers) in _palm.Zip(saved.Palm))
        {
            offsets.AddRange(Packing.Points(numbers.Values));
        }
    }

    private static List<T>[] Lists<T>(int count) => [.. Enumerable.Range(0, count).Select(_ => new List<T>())];

    private static float UsualLength(int keypoint) => Anatomy.Parent(keypoint) == 0
        ? HandShape.Default.Bases[keypoint / 4].Length()
        : HandShape.Default.Lengths[Anatomy.SegmentOf(keypoint) - 1];

    /// <summary>
    /// The weight of the median against the prior: n σ² / (n σ² + 3 noise²). The 3 allows for correlation between
    /// neighbouring frames.
    /// </summary>
    private static float MeasurementWeight(int samples, float noise) => samples * PriorDeviation * PriorDeviation
        / (samples * PriorDeviation * PriorDeviation + 3 * noise * noise + 1e-12f);

    private void AddPalm(Observation observation)
    {
        int[] keypoints = Anatomy.PalmKeypoints.ToArray();
        float[] weights = [.. keypoints.Select(k => observation.Weights[k])];
        if (weights.Count(weight => weight > 0) < 4)
        {
            return;
        }

        Vector3[] seen = [.. keypoints.Select(k => observation.Points[k])];
        Vector3[] usual = [Vector3.Zero, .. HandShape.Default.Scaled(Size()).Bases];
        RigidPose palm = RigidAlignment.FitRobustly(usual, seen, weights, Quaternion.Identity, tolerance: 0.02f);
        for (int i = 0; i < seen.Length; i++)
        {
            if (weights[i] > 0)
            {
                _palm[i].Add(palm.ToLocal(seen[i]) - usual[i]);
            }
        }
    }

    /// <summary>
    /// The scale relative to the default hand, clamped from an infant's to beyond the largest adult's.
    /// </summary>
    public float Size()
    {
        int[] measured = [.. Enumerable.Range(1, Anatomy.Keypoints - 1).Where(k => _lengths[k].Count > 0)];
        return measured.Length == 0
            ? _estimate?.Scale ?? 1
            : Math.Clamp(measured.Sum(k => _medians[k]) / measured.Sum(UsualLength), 0.45f, 1.6f);
    }

    /// <summary>The median distance of all the lengths from their own medians.</summary>
    private float MedianAbsoluteDeviation()
    {
        using var distances = SpanOwner<float>.Allocate(_lengths.Sum(lengths => lengths.Count));
        for (int k = 0, first = 0; k < _lengths.Length; first += _lengths[k++].Count)
        {
            TensorPrimitives.Subtract(_lengths[k].AsSpan(), _medians[k], distances.Span[first..]);
        }

        TensorPrimitives.Abs(distances.Span, distances.Span);
        return Robust.MedianInPlace(distances.Span);
    }

    private HandShape Summarise()
    {
        float noise = MedianAbsoluteDeviation() / Robust.MedianSize * _samples / MathF.Max(1, _samples - 1);
        float size = Size();
        HandShape usual = HandShape.Default.Scaled(size);

        float[] lengths = new float[Anatomy.Segments - 1];
        for (int i = 0; i < lengths.Length; i++)
        {
            // Noise across a bone lengthens it: two axes each add their variance to its square.
            int k = Anatomy.JointOf(i + 1) + 1;
            float measured = MathF.Sqrt(MathF.Max(0, _medians[k] * _medians[k] - 2 * noise * noise));
            float length = float.Lerp(usual.Lengths[i], measured, MeasurementWeight(_lengths[k].Count, noise));
            lengths[i] = Math.Clamp(length, 0.4f * usual.Lengths[i], 1.8f * usual.Lengths[i]);
        }

        Vector3 bound = new(0.015f * size);
        Vector3[] offsets = Array.ConvertAll(
            _palm,
            seen => Vector3.Clamp(Robust.Median(seen.AsSpan()) * MeasurementWeight(seen.Count, noise), -bound, bound));
        return new HandShape(
            [.. usual.Bases.Select((point, digit) => point + offsets[digit + 1] - offsets[0])], lengths, usual.Rolls);
    }
}
