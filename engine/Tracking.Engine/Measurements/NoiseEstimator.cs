using System.Numerics;
using CommunityToolkit.HighPerformance;
using Tracking.Engine.Numerics;
using Tracking.Engine.Settings;
using Tracking.Engine.Stored;

namespace Tracking.Engine.Measurements;

/// <summary>Estimates the size, direction and time scale of a hand tracker's errors from its last seconds.</summary>
internal sealed class NoiseEstimator(Tuning tuning)
{
    private const int MaxSamples = 180;

    // Metres and radians. These floors keep the fit well conditioned on a noiseless stream.
    private const float MinTranslationNoise = 0.0003f, MinRotationNoise = 0.003f;

    // Metres. A rotation's roughness at rest is that of a position at the end of this lever.
    private const float LeverArm = 0.08f;

    private readonly NoiseSampler _sampler = new();
    private readonly List<NoiseSample> _samples = [];

    // The deviation of a keypoint that the fit's residuals have lately shown, in metres.
    private float _misfit;

    // The samples that have come since the last summary, which is made again only now and then.
    private int _unsummarised;
    private (HandNoise Noise, float Fast)? _summary;

    private ReadOnlySpan<NoiseSample> Summarised => _samples.AsSpan()[..^_unsummarised];

    /// <summary>
    /// How many new samples call for a new summary. A few change little among many, so the wait grows.
    /// </summary>
    public static int SamplesToWaitFor(int summarised) => 1 + summarised / 32;

    /// <param name="misfit">As <see cref="Misfit"/> gives it, of frames that have not been added yet.</param>
    public HandNoise Estimate(float misfit = 0)
    {
        if (_samples.Count == 0)
        {
            return HandNoise.Assumed;
        }

        // A smooth fit follows less of the fast noise than of the slow, so more of that is left in its residuals.
        const float FastExcess = 0.5f;
        (HandNoise noise, float fast) = _summary ??= Summarise();
        float excess = MathF.Pow(MathF.Max(misfit, _misfit), 2) - (noise.Keypoint.Trace + FastExcess * fast) / 3;
        Symmetric3 keypoint = noise.Keypoint + Symmetric3.Isotropic(excess);
        return excess <= 0 ? noise : new HandNoise(
            keypoint, 1 - fast / keypoint.Trace, noise.Translation, noise.Rotation, noise.Drift, noise.Size,
            noise.SensorPrecision);
    }

    public void Add(double time, Observation observation)
    {
        if (_sampler.Add(time, observation) is { } sample)
        {
            _samples.Add(Packing.Coarsen(sample));
            if (++_unsummarised >= SamplesToWaitFor(Summarised.Length))
            {
                SummariseAll();
            }
        }
    }

    /// <summary>
    /// The deviation that the distances of a frame's keypoints from the fit suggest. They show errors that last too
    /// long to show between frames, as a detector's do while its view stays the same.
    /// </summary>
    public float Misfit(Span<float> distances)
    {
        // The upper quartile of those distances, in deviations. The pose takes up 27 of their 63 degrees of freedom.
        const float Quartile = 1.55f;
        distances.Sort();
        return MathF.Min(distances[3 * distances.Length / 4] / Quartile, tuning.MaxMisfit);
    }

    public void AddMisfit(float misfit, float interval) =>
        _misfit = float.Lerp(misfit, _misfit, MathF.Exp(-interval / tuning.MisfitSeconds));

    /// <summary>Lets the last frames be added again, and forgets their samples so that none counts twice.</summary>
    public void Rewind(int frames)
    {
        // The first three give no sample when they come again.
        int repeated = Math.Clamp(frames - 3, 0, _samples.Count);
        _samples.RemoveRange(_samples.Count - repeated, repeated);
        _sampler.Rewind();
        SummariseAll();
    }

    public SavedNoise Save()
    {
        SavedNoise saved = _sampler.Save();
        saved.DirectedSamples = Packing.PackCoarse(_samples.SelectMany(sample => sample.ToNumbers()));
        (saved.Misfit, saved.Unsummarised) = (_misfit, _unsummarised);
        return saved;
    }

    public void Restore(SavedNoise saved)
    {
        _sampler.Restore(saved);
        _misfit = saved.Misfit;
        _samples.AddRange(saved.Samples.Chunk(7).Select(NoiseSample.FromLengths));
        _samples.AddRange(
            Packing.UnpackCoarse(saved.DirectedSamples).Chunk(NoiseSample.Length).Select(NoiseSample.From));
        _unsummarised = Math.Clamp(saved.Unsummarised, 0, Math.Max(0, _samples.Count - 1));
    }

    private void SummariseAll()
    {
        _samples.RemoveRange(0, Math.Max(0, _samples.Count - MaxSamples));
        (_unsummarised, _summary) = (0, null);
    }

    /// <summary>The noise that the samples alone show, and the trace of its keypoints' fast part.</summary>
    private (HandNoise, float) Summarise()
    {
        Symmetric3 fast = FastKeypointNoise(), slow = SlowRatio(fast) * fast;
        Symmetric3 keypoint = fast + slow + Symmetric3.Isotropic(tuning.ModelError * tuning.ModelError);
        Span<Roughness> rough = stackalloc Roughness[Summarised.Length];
        Select(sample => sample.Turn, rough);
        float turn =
            RoughnessStatistics.Covariance(rough, fast, tuning.MotionRoughness / LeverArm, tuning, out _).Clipped.Mean;
        Select(sample => sample.Growth, rough);
        SizeError size = SizeErrorOf(rough, fast);
        Select(sample => sample.Shift, rough);
        PrincipalAxes shift =
            RoughnessStatistics.Covariance(rough, fast, tuning.MotionRoughness, tuning, out _).Clipped;
        (Symmetric3 translation, Drift drift) = SplitTranslation(shift, slow);
        HandNoise noise = new(
            keypoint,
            1 - fast.Trace / keypoint.Trace,
            translation + Symmetric3.Isotropic(MinTranslationNoise * MinTranslationNoise),
            MathF.Sqrt(turn + MinRotationNoise * MinRotationNoise),
            drift,
            size,
            MedianOfKnown(sample => sample.SensorPrecision));
        return (noise, fast.Trace);
    }

    private Symmetric3 FastKeypointNoise()
    {
        Symmetric3 directions = Symmetric3.Isotropic(0.1f);
        Span<float> variances = stackalloc float[Summarised.Length];
        for (int i = 0; i < variances.Length; i++)
        {
            NoiseSample sample = _samples[i];
            float motion = RoughnessStatistics.MotionShare(sample.Shift.Interval, tuning) * sample.Articulation;
            variances[i] = sample.Keypoint * sample.Keypoint - 3 * motion * motion;
            directions += sample.Directions;
        }

        // The median square of a Gaussian vector is 0.79 of the mean if it is isotropic, and 0.45 if it is on a line.
        directions = 1 / directions.Trace * directions;
        float medianShare = float.Lerp(0.79f, 0.45f, MathF.Pow((3 * directions.Decompose().Greatest - 1) / 2, 2));

        // Where motion hides the noise, as at low frame rates, the bones still show it.
        float bones = MedianOfKnown(sample => sample.BoneStep);
        return MathF.Max(Robust.MedianInPlace(variances) / medianShare, 3 * bones * bones) * directions;
    }

    /// <summary>The variance of the keypoints' slow noise over that of their fast noise.</summary>
    private float SlowRatio(Symmetric3 fast)
    {
        float step = MedianOfKnown(sample => sample.BoneStep), change = MedianOfKnown(sample => sample.BoneChange);
        return MathF.Max(0, change * change - step * step) / (MathF.Max(step * step, fast.Trace / 12) + 1e-9f);
    }

    /// <summary>
    /// The roughness of the size is taken for the steps of a slow error, as far as that error stays plausible. The more
    /// there is beyond that, the shorter its time scale.
    /// </summary>
    private SizeError SizeErrorOf(ReadOnlySpan<Roughness> growth, Symmetric3 keypoint)
    {
        const float Least = 0.001f;
        PrincipalAxes axes = RoughnessStatistics.Covariance(
            growth,
            Symmetric3.Isotropic(keypoint.Trace / 3),
            tuning.MotionRoughness / LeverArm,
            tuning,
            out float error);
        float rough = MathF.Max(0, axes.Mean - error) + 1e-12f, step = rough / RoughnessStatistics.StepGain;
        float interval = growth[^1].Interval;
        float variance =
            MathF.Min(step * tuning.SizeSeconds / (2 * interval), tuning.MaxSizeError * tuning.MaxSizeError + rough);
        return new SizeError(
            MathF.Sqrt(variance + Least * Least), MathF.Max(2 * interval * variance / step - interval, interval / 4));
    }

    /// <summary>
    /// Drift looks like real motion, so it is inferred: from roughness that is small enough to be its steps, from
    /// noise along one axis, which means a camera that is unsure of depth, and from the keypoints' own slow noise.
    /// </summary>
    private (Symmetric3 Translation, Drift Drift) SplitTranslation(PrincipalAxes shift, Symmetric3 slowKeypoint)
    {
        float interval = MedianOfKnown(sample => sample.Shift.Interval) + 1e-6f, mean = shift.Mean;
        float share = tuning.DriftShare * RoughnessStatistics.DriftPlausibility(mean, interval, tuning);
        float walk = share * shift.Middle / RoughnessStatistics.DriftGain(interval, tuning);
        Vector3 depth = tuning.DepthNoiseDrift * tuning.DepthNoiseDrift
            * Vector3.Max(shift.Values - new Vector3(tuning.DepthRatio * shift.Middle), Vector3.Zero);
        Symmetric3 covariance = shift.With(depth) + tuning.SlowNoiseDrift * tuning.SlowNoiseDrift * slowKeypoint
            + Symmetric3.Isotropic(walk + tuning.MinHandDrift * tuning.MinHandDrift);
        float seconds =
            float.Lerp(tuning.DriftSeconds, tuning.DepthDriftSeconds, Vector3.Sum(depth) / covariance.Trace);
        return (shift.With((1 - share) * shift.Values), new Drift(covariance, seconds));
    }

    private void Select(Func<NoiseSample, Roughness> part, Span<Roughness> into)
    {
        for (int i = 0; i < into.Length; i++)
        {
            into[i] = part(_samples[i]);
        }
    }

    /// <summary>Zero stands for a number that is not known.</summary>
    private float MedianOfKnown(Func<NoiseSample, float> number)
    {
        Span<float> values = stackalloc float[Summarised.Length];
        int count = 0;
        foreach (NoiseSample sample in Summarised)
        {
            values[count] = number(sample);
            count += values[count] > 0 ? 1 : 0;
        }

        return Robust.MedianInPlace(values[..count]);
    }
}
