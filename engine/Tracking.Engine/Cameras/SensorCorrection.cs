using System.Numerics;
using Tracking.Engine.Geometry;

namespace Tracking.Engine.Cameras;

/// <summary>What the stream has shown to be wrong with a sensor's calibration and clock.</summary>
/// <param name="Turn">A rotation vector in the world, about the sensor's own position.</param>
/// <param name="Move">Metres, in the world.</param>
/// <param name="ClockOffset">The seconds to add to its stamps, at <see cref="RigState.Calibrated"/>.</param>
/// <param name="ClockDrift">How much that offset grows in a second.</param>
internal readonly record struct SensorCorrection(Vector3 Turn, Vector3 Move, float ClockOffset, float ClockDrift)
{
    /// <summary>How many numbers it has, and where each part starts among them.</summary>
    public const int Size = 8, TurnAt = 0, MoveAt = 3, OffsetAt = 6, DriftAt = 7;

    // Degrees and metres. A calibration that needs more was not just imprecise.
    private const float MaxPlausibleTurn = 1, MaxPlausibleMove = 0.015f;

    /// <summary>Whether the change of pose is too small to show in its <see cref="Description"/>.</summary>
    public bool IsNegligible => Degrees < 0.05f && Move.Length() < 0.0005f;

    public bool IsPlausible => Degrees <= MaxPlausibleTurn && Move.Length() <= MaxPlausibleMove;

    /// <summary>The change of pose, to follow a sensor's name.</summary>
    public string Description => $"was turned by {Degrees:0.0} degrees and moved by {1000 * Move.Length():0} mm "
        + "to agree with the others" + (IsPlausible ? "" : "; its calibration looks wrong");

    private float Degrees => float.RadiansToDegrees(Turn.Length());

    public static SensorCorrection From(ReadOnlySpan<float> numbers) =>
        new(new Vector3(numbers[TurnAt..]), new Vector3(numbers[MoveAt..]), numbers[OffsetAt], numbers[DriftAt]);

    public float[] Numbers() => [Turn.X, Turn.Y, Turn.Z, Move.X, Move.Y, Move.Z, ClockOffset, ClockDrift];

    public Sensor Apply(Sensor sensor) => Turn != Vector3.Zero || Move != Vector3.Zero
        ? sensor with { Pose = new RigidPose(sensor.Position + Move, Rotations.Turn(sensor.Rotation, Turn)) }
        : sensor;
}
