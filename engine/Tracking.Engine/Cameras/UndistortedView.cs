using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Engine.Hands;

namespace Tracking.Engine.Cameras;

/// <summary>One view of an instant, undistorted and placed in the world.</summary>
internal sealed class UndistortedView
{
    /// <summary>Detectors report a keypoint even when they have not found it, with a confidence under this.</summary>
    private const float MinConfidence = 0.05f;

    /// <summary>How far a keypoint's velocity usually is from the whole hand's, in metres a second.</summary>
    private const float RelativeSpeed = 0.1f;

    /// <param name="view">A valid view.</param>
    /// <param name="sensor">What took it.</param>
    /// <param name="noise">The standard deviation of a sensor of its kind: pixels, or millimetres.</param>
    /// <param name="weight">From 0 to 1, for this sensor.</param>
    public UndistortedView(View view, Sensor sensor, float noise, float weight)
    {
        (View, Weight) = (view, weight);
        foreach (ObservedHand hand in view.Frame.Hands)
        {
            for (int k = 0; k < Anatomy.Keypoints; k++)
            {
                Hands[(int)hand.Side][k] = Measure(hand, k, sensor, noise, weight);
            }
        }
    }

    public View View { get; }

    /// <summary>Its sensor's, which is a factor of every measurement's.</summary>
    public float Weight { get; }

    /// <summary>The seconds by which it was taken after the instant.</summary>
    public float Delay { get; init; }

    /// <summary>False for a view that an earlier instant has already used.</summary>
    public bool IsFresh { get; init; }

    /// <summary>The measurement of each keypoint of the right hand, then of the left.</summary>
    public KeypointMeasurement?[][] Hands { get; } =
        [new KeypointMeasurement?[Anatomy.Keypoints], new KeypointMeasurement?[Anatomy.Keypoints]];

    /// <summary>One keypoint in the world, or null if the sensor did not see it.</summary>
    public static KeypointMeasurement? Measure(
        ObservedHand hand, int keypoint, Sensor sensor, float noise, float weight)
    {
        float confidence = hand.Confidence?[keypoint] ?? 1;
        return hand.Keypoints[keypoint] is not { } seen || confidence < MinConfidence ? null
            : sensor.Lens is not { } lens
            ? new KeypointMeasurement(sensor.Pose.Apply(seen), Vector3.Zero, noise / 1000, weight * confidence)
            : lens.Direction(new Vector2(seen.X, seen.Y)) is { } direction
            ? new KeypointMeasurement(
                sensor.Pose.Position, sensor.Pose.Rotate(direction), noise / lens.Focal, weight * confidence)
            : null;
    }

    /// <summary>A measurement shifted to the instant's time, for a hand that moves at a velocity.</summary>
    public KeypointMeasurement? At(int side, int keypoint, Vector3 velocity) => Hands[side][keypoint] is { } measurement
        ? measurement with { Origin = measurement.Origin - velocity * Delay, TimingError = RelativeSpeed * Delay }
        : null;
}
