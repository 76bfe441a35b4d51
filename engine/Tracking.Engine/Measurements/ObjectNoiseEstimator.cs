using System.Numerics;
using CommunityToolkit.HighPerformance;
using Google.Protobuf;
using Tracking.Engine.Geometry;
using Tracking.Engine.Numerics;
using Tracking.Engine.Settings;
using Tracking.Engine.Stored;

namespace Tracking.Engine.Measurements;

/// <summary>The errors of an object's tracker.</summary>
/// <param name="Translation">The covariance of its centre, anew in each frame, in square metres.</param>
/// <param name="Rotation">The deviation of its rotation, anew in each frame, in radians.</param>
/// <param name="Drift">Of its centre, over longer times.</param>
internal sealed record ObjectNoise(Symmetric3 Translation, float Rotation, Drift Drift)
{
    public Symmetric3 TranslationInformation { get; } = Translation.Inverse();

    /// <summary>The root mean square of <see cref="Translation"/> over the axes, in metres.</summary>
    public float Jitter { get; } = MathF.Sqrt(Translation.Trace / 3);

    /// <summary>For a stream that has shown nothing of itself yet.</summary>
    public static ObjectNoise Assumed { get; } =
        new(Symmetric3.Isotropic(1e-6f), 0.01f, new Drift(Symmetric3.Isotropic(1e-7f), 1));
}

/// <summary>
/// Estimates an object tracker's errors from third differences of its poses. White noise gives the same difference
/// over longer steps, and drift a greater one, which tells them apart while the object is still.
/// </summary>
/// <param name="tuning">The solver's constants.</param>
/// <param name="accuracy">The deviation of the drift in metres, where the user has given it.</param>
internal sealed class ObjectNoiseEstimator(Tuning tuning, float? accuracy)
{
    private const int MaxSamples = 120, MaxRecent = 128;
    private const double LongStepSeconds = 0.12;

    // Metres and radians. These floors keep the fit well conditioned on a noiseless stream.
    private const float MinTranslationNoise = 0.00005f, MinRotationNoise = 0.001f, MinDrift = 0.00001f;

    private readonly List<(double Time, RigidPose Pose)> _recent = [];
    private readonly List<Roughness> _shifts = [], _turns = [], _longShifts = [];

    // The short and the long steps that have come since the last estimate, which is made again only now and then.
    private int _unsummarised, _unsummarisedLong;
    private ObjectNoise? _estimate;

    public ObjectNoise Estimate() => _estimate ??= _shifts.Count == 0 ? ObjectNoise.Assumed : Summarise();

    /// <summary>Takes the pose of the object's centre.</summary>
    public void Add(double time, RigidPose pose)
    {
        _recent.Add((time, pose));
        if (_recent.Count < 4)
        {
            return;
        }

        Keep(_shifts, Difference(1, (from, to) => to.Position - from.Position));
        Keep(_turns, Difference(1, (from, to) => Rotations.Between(from.Rotation, to.Rotation)));
        int stride = Math.Clamp((int)Math.Round(LongStepSeconds / _shifts[^1].Interval), 2, MaxRecent / 4);
        if (_recent.Count > 3 * stride)
        {
            Keep(_longShifts, Difference(stride, (from, to) => to.Position - from.Position));
            _unsummarisedLong++;
        }

        _recent.RemoveRange(0, Math.Max(0, _recent.Count - 4 * stride));
        if (++_unsummarised >= NoiseEstimator.SamplesToWaitFor(_shifts.Count - _unsummarised))
        {
            SummariseAll(forget: 0);
        }
    }

    /// <summary>
    /// Forgets the last poses, which the next ones do not follow on from. The samples of those that will be added
    /// again go too, so that none counts twice.
    /// </summary>
    public void Rewind(int poses)
    {
        // The first three give no sample when they come again.
        _recent.Clear();
        SummariseAll(forget: Math.Max(0, poses - 3));
    }

    public SavedObjectNoise Save() => new()
    {
        Times = { _recent.Select(sample => sample.Time) },
        Poses = { _recent.SelectMany(sample => Packing.Numbers(sample.Pose)) },
        Shifts = Pack(_shifts),
        Turns = Pack(_turns),
        LongShifts = Pack(_longShifts),
        Unsummarised = _unsummarised,
        UnsummarisedLong = _unsummarisedLong,
    };

    public void Restore(SavedObjectNoise saved)
    {
        static IEnumerable<Roughness> Samples(ByteString bytes) =>
            Packing.UnpackCoarse(bytes).Chunk(Roughness.Length).Select(sample => Roughness.From(sample));
        _recent.AddRange(saved.Times.Zip(saved.Poses.Chunk(Packing.PoseLength).Select(pose => Packing.Pose(pose))));
        _shifts.AddRange(Samples(saved.Shifts));
        _turns.AddRange(Samples(saved.Turns));
        _longShifts.AddRange(Samples(saved.LongShifts));
        _unsummarised = Math.Clamp(saved.Unsummarised, 0, Math.Max(0, _shifts.Count - 1));
        _unsummarisedLong = Math.Clamp(saved.UnsummarisedLong, 0, _longShifts.Count);
    }

    private static ByteString Pack(List<Roughness> samples) =>
        Packing.PackCoarse(samples.SelectMany(sample => sample.ToNumbers()));

    private static void Keep(List<Roughness> samples, Roughness sample) => samples.Add(Packing.Coarsen(sample));

    private void SummariseAll(int forget)
    {
        foreach (List<Roughness> samples in (ReadOnlySpan<List<Roughness>>)[_shifts, _turns, _longShifts])
        {
            samples.RemoveRange(Math.Max(0, samples.Count - forget), Math.Min(forget, samples.Count));
            samples.RemoveRange(0, Math.Max(0, samples.Count - MaxSamples));
        }

        (_unsummarised, _unsummarisedLong, _estimate) = (0, 0, null);
    }

    private ReadOnlySpan<Roughness> Summarised(List<Roughness> samples) =>
        samples.AsSpan()[..^(samples == _longShifts ? _unsummarisedLong : _unsummarised)];

    private Roughness Difference(int stride, Func<RigidPose, RigidPose, Vector3> change)
    {
        (double start, RigidPose first) = _recent[^(3 * stride + 1)];
        (double Time, RigidPose Pose) b = _recent[^(2 * stride + 1)], c = _recent[^(stride + 1)], d = _recent[^1];
        Vector4 weights = Robust.ThirdDifference([start, b.Time, c.Time, d.Time]);
        return new Roughness(
            weights.Y * change(first, b.Pose) + weights.Z * change(first, c.Pose) + weights.W * change(first, d.Pose),
            change(first, d.Pose).Length() / 3,
            MathF.Max((float)(d.Time - start) / 3, 1e-4f));
    }

    private ObjectNoise Summarise()
    {
        PrincipalAxes shift = RoughnessStatistics.Covariance(Summarised(_shifts), default, 0, tuning, out _).Clipped;
        float turn = RoughnessStatistics.Covariance(Summarised(_turns), default, 0, tuning, out _).Clipped.Mean;
        float interval = Robust.Median(Summarised(_shifts), sample => sample.Interval);
        float variance = shift.Mean, share = DriftShare(variance, interval);
        float drift = accuracy ?? MathF.Sqrt(
            share * variance / RoughnessStatistics.DriftGain(interval, tuning) + tuning.ObjectSlowShare * variance
            + tuning.MinObjectDrift * tuning.MinObjectDrift);
        float slow = MathF.Min(1, tuning.ObjectSlowShare * variance / (drift * drift + 1e-12f));
        float seconds = float.Lerp(tuning.DriftSeconds, tuning.ObjectSlowSeconds, slow);
        return new ObjectNoise(
            shift.With((1 - share) * shift.Values + new Vector3(MinTranslationNoise * MinTranslationNoise)),
            MathF.Sqrt(turn + MinRotationNoise * MinRotationNoise),
            new Drift(Symmetric3.Isotropic(drift * drift + MinDrift * MinDrift), seconds));
    }

    /// <summary>
    /// The share of the roughness that is drift: what the longer steps show, weighed against a prior.
    /// </summary>
    private float DriftShare(float variance, float interval)
    {
        ReadOnlySpan<Roughness> longShifts = Summarised(_longShifts);
        float limit = RoughnessStatistics.DriftPlausibility(variance, interval, tuning);
        if (longShifts.IsEmpty || variance == 0)
        {
            return limit / 2;
        }

        float stride = Robust.Median(longShifts, sample => sample.Interval) / interval;
        float longer = RoughnessStatistics.Covariance(longShifts, default, 0, tuning, out float error).Mean;
        float scale = 1 / (variance * MathF.Max(stride - 1, 1));
        float weight = 1 / (1 + MathF.Pow(2 * error * scale / (limit + 1e-6f), 2));
        return Math.Clamp(float.Lerp(limit / 2, (longer - variance) * scale, weight), 0, 0.9f * limit);
    }
}
