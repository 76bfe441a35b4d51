using Tracking.Engine.Stored;

namespace Tracking.Engine.Cameras;

/// <summary>Between a <see cref="RigState"/> and its stored form, field by field.</summary>
internal static class RigStatePacking
{
    public static SavedRigState Pack(RigState state) => new()
    {
        Sensors = { state.Sensors.Select(Pack) },
        Hands = { state.Hands.Select(Pack) },
        Started = state.Started,
        Closed = state.Closed,
        UnsetConfidenceEnds = state.UnsetConfidence.EndsAt,
    };

    public static RigState Unpack(SavedRigState saved) => new()
    {
        Sensors = [.. saved.Sensors.Select(Unpack)],
        Hands = [.. saved.Hands.Select(Unpack)],
        Started = saved.Started,
        Closed = saved.Closed,
        UnsetConfidence = new() { EndsAt = saved.UnsetConfidenceEnds },
    };

    private static SavedSensorState Pack(SensorState sensor) => new()
    {
        Waiting = { sensor.Waiting.Select(view => InputPacking.Pack(view.Frame)) },
        Last = sensor.Last is null ? null : InputPacking.Pack(sensor.Last.Frame),
        Heard = sensor.LatestTime,
        Leap = sensor.RefusedJumpTime,
        Period = sensor.Period,
        Views = sensor.Views,
        Late = sensor.Late,
        RecentErrors = { sensor.RecentErrors.Counts },
        AllErrors = { sensor.AllErrors.Counts },
        ClockOffset = sensor.ClockOffset,
        ClockInformation = sensor.ClockInformation,
    };

    private static SensorState Unpack(SavedSensorState saved, int index) => new()
    {
        Waiting = [.. saved.Waiting.Select(view => new View(index, InputPacking.Unpack(view)))],
        Last = saved.Last is null ? null : new View(index, InputPacking.Unpack(saved.Last)),
        LatestTime = saved.Heard,
        RefusedJumpTime = saved.Leap,
        Period = saved.Period,
        Views = saved.Views,
        Late = saved.Late,
        RecentErrors = new() { Counts = [.. saved.RecentErrors] },
        AllErrors = new() { Counts = [.. saved.AllErrors] },
        ClockOffset = saved.ClockOffset,
        ClockInformation = saved.ClockInformation,
    };

    private static SavedTriangulatedHand Pack(HandMemory hand) => new()
    {
        Time = hand.Time,
        Measured = hand.Measured,
        Keypoints = { InputPacking.Numbers(hand.Keypoints) },
        Velocity = { Packing.Numbers(hand.Velocity) },
        Spread = hand.TimeSpread,
        Oversized = hand.IsOversized,
        Variance = hand.Variance,
    };

    private static HandMemory Unpack(SavedTriangulatedHand saved) => new()
    {
        Time = saved.Time,
        Measured = saved.Measured,
        Keypoints = InputPacking.Keypoints(saved.Keypoints),
        Velocity = Packing.Points(saved.Velocity)[0],
        TimeSpread = saved.Spread,
        IsOversized = saved.Oversized,
        Variance = saved.Variance,
    };
}
