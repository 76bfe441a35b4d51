using System.Numerics;

namespace Tracking.Engine.Frames;

/// <summary>One sensor's measurement of one keypoint, in the world: a camera's ray, or a tracker's point.</summary>
/// <param name="Sensor">The index in the rig.</param>
/// <param name="Keypoint">From 0 to 20.</param>
/// <param name="Point">The tracker's point, or the ray's at about the keypoint's depth.</param>
/// <param name="Direction">The ray's unit direction, or zero for a point.</param>
/// <param name="Deviation">Metres, at that point. Only its ratio to other sensors' deviations is used.</param>
/// <param name="Confidence">From 0 to 1.</param>
internal readonly record struct SensorKeypoint(
    int Sensor, int Keypoint, Vector3 Point, Vector3 Direction, float Deviation, float Confidence)
{
    /// <summary>The inverse variance across the ray. Detectors' confidences understate how bad a guess is.</summary>
    public float Precision => Confidence * Confidence / (Deviation * Deviation);

    public SensorKeypoint Flipped() => this with { Point = Mirror.Flip(Point), Direction = Mirror.Flip(Direction) };
}
