using Tracking.Engine.Frames;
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
        Information = { state.Evidence?.Information ?? [] },
        RightHandSide = { state.Evidence?.RightHandSide ?? [] },
        PriorVariances = { state.Evidence?.Variances ?? [] },
        Noise = { state.Evidence?.Noise ?? [] },
        Calibrated = state.Calibrated,
        Searched = state.Searched,
    };

    public static RigState Unpack(SavedRigState saved) => new()
    {
        Sensors = [.. saved.Sensors.Select(Unpack)],
        Hands = [.. saved.Hands.Select(Unpack)],
        Started = saved.Started,
        Closed = saved.Closed,
        UnsetConfidence = new() { EndsAt = saved.UnsetConfidenceEnds },
        Evidence = saved.Information is [] ? null : new CalibrationEvidence(saved.Sensors.Count)
        {
            Information = [.. saved.Information],
            RightHandSide = [.. saved.RightHandSide],
            Variances = [.. saved.PriorVariances],
            Noise = [.. saved.Noise],
        },
        Calibrated = saved.Calibrated,
        Searched = saved.Searched,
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
        ClockOffset = sensor.Correction.ClockOffset,
        ClockDrift = sensor.Correction.ClockDrift,
        PoseCorrection = { Packing.Numbers(sensor.Correction.Turn, sensor.Correction.Move) },
        ClockShift = sensor.ClockShift,
        Shifted = sensor.Shifted,
        UnfollowedOffset = sensor.UnfollowedOffset,
        Motion = { sensor.Track.Samples.Select(Pack) },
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
        Correction = Packing.Points(saved.PoseCorrection) is [var turn, var move]
            ? new SensorCorrection(turn, move, saved.ClockOffset, saved.ClockDrift)
            : new SensorCorrection { ClockOffset = saved.ClockOffset },
        ClockShift = saved.ClockShift,
        Shifted = saved.Shifted,
        UnfollowedOffset = saved.UnfollowedOffset,
        Track = new() { Samples = [.. saved.Motion.Select(Unpack)] },
    };

    private static SavedMotionSample Pack(MotionSample sample) => new()
    {
        Time = sample.Time,
        Left = sample.Side == Side.Left,
        Keypoints = { InputPacking.Numbers(sample.Keypoints) },
    };

    private static MotionSample Unpack(SavedMotionSample saved) =>
        new(saved.Time, saved.Left ? Side.Left : Side.Right, InputPacking.Keypoints(saved.Keypoints));

    private static SavedTriangulatedHand Pack(HandMemory hand) => new()
    {
        Time = hand.Time,
        Measured = hand.Measured,
        Keypoints = { InputPacking.Numbers(hand.Keypoints) },
        Velocity = { Packing.Numbers(hand.Velocity) },
        Spread = hand.TimeSpread,
        Oversized = hand.IsOversized,
        Variance = hand.Variance,
        Sampled = hand.Sampled,
        SampledAt = { Packing.Numbers(hand.SampledAt) },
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
        Sampled = saved.Sampled ?? double.NegativeInfinity,
        SampledAt = Packing.Points(saved.SampledAt).FirstOrDefault(),
    };
}
