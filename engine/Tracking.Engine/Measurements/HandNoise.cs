using Tracking.Engine.Numerics;

namespace Tracking.Engine.Measurements;

/// <summary>A slowly varying error of position: an Ornstein-Uhlenbeck process.</summary>
/// <param name="Covariance">In square metres.</param>
/// <param name="Seconds">Its correlation time.</param>
internal sealed record Drift(Symmetric3 Covariance, float Seconds)
{
    public Symmetric3 Information { get; } = Covariance.Inverse();

    /// <summary>The drift that the stream's noise showed, if this is one that TOCH has widened.</summary>
    public Drift? Unwidened { get; init; }

    /// <summary>The root mean square over the axes, in metres.</summary>
    public float Deviation => MathF.Sqrt(Covariance.Trace / 3);
}

/// <summary>The same for the hand's size, with its deviation as a share of that size.</summary>
internal readonly record struct SizeError(float Deviation, float Seconds);

/// <summary>The errors of a hand's tracker. Covariances are in square metres, in the world.</summary>
/// <param name="Keypoint">Of each keypoint by itself: its fast and slow noise, and the error of the skeleton.</param>
/// <param name="SlowShare">The share of that which changes slowly, and so does not average out over frames.</param>
/// <param name="Translation">Of the whole hand's position, anew in each frame.</param>
/// <param name="Rotation">The deviation of the whole hand's rotation, anew in each frame, in radians.</param>
/// <param name="Drift">Of the whole hand's position, over longer times.</param>
/// <param name="Size">Of the hand's size.</param>
/// <param name="SensorPrecision">The trace of a typical keypoint's information, as a rig's sensors state it.</param>
internal sealed record HandNoise(
    Symmetric3 Keypoint, float SlowShare, Symmetric3 Translation, float Rotation, Drift Drift, SizeError Size,
    float SensorPrecision)
{
    public Symmetric3 KeypointInformation { get; } = Keypoint.Inverse();

    public Symmetric3 TranslationInformation { get; } = Translation.Inverse();

    /// <summary>The root mean square over the axes, in metres.</summary>
    public float KeypointDeviation { get; } = MathF.Sqrt(Keypoint.Trace / 3);

    /// <summary>The same for a keypoint's whole error from one frame to the next.</summary>
    public float Jitter { get; } = MathF.Sqrt((Keypoint.Trace + Translation.Trace) / 3);

    /// <summary>For a stream that has shown nothing of itself yet.</summary>
    public static HandNoise Assumed { get; } = new(
        Symmetric3.Isotropic(5e-6f),
        0.2f,
        Symmetric3.Isotropic(4e-6f),
        0.02f,
        new Drift(Symmetric3.Isotropic(1e-6f), 1),
        new SizeError(0.001f, 1),
        0);
}
