using System.Numerics;

namespace Tracking.Engine.Cameras;

/// <summary>How one sensor of a rig is doing.</summary>
public sealed class SensorReport
{
    internal SensorReport(string name, long views, long late, float? error, string? warning) =>
        (Name, Views, Late, Error, Warning) = (name, views, late, error, warning);

    /// <summary>The sensor's name in the rig.</summary>
    public string Name { get; }

    /// <summary>How many of its views were accepted.</summary>
    public long Views { get; }

    /// <summary>How many were refused, as too late or as from another clock.</summary>
    public long Late { get; }

    /// <summary>
    /// The median distance of its keypoints from the triangulated ones, outliers included: in pixels, or for a 3D
    /// tracker in metres. Null until it has shared a keypoint with another sensor.
    /// </summary>
    public float? Error { get; }

    /// <summary>What is added to its calibrated <see cref="Sensor.Position"/>, in metres.</summary>
    public Vector3 PositionCorrection { get; internal init; }

    /// <summary>The rotation in the world that follows its calibrated <see cref="Sensor.Rotation"/>.</summary>
    public Quaternion RotationCorrection { get; internal init; }

    /// <summary>
    /// The seconds to add to its stamps for it to agree with the others. They are added already, unless
    /// <see cref="Warning"/> says that they are too many.
    /// </summary>
    public double ClockOffset { get; internal init; }

    /// <summary>What looks wrong with it, if anything, as a sentence for people. The wording may change.</summary>
    public string? Warning { get; }
}
