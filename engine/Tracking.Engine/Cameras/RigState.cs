using System.Numerics;
using Tracking.Engine.Hands;
using Tracking.Engine.Measurements.Screening;
using Tracking.Engine.Numerics;

namespace Tracking.Engine.Cameras;

/// <summary>All that a <see cref="RigFuser"/> remembers. <see cref="RigStatePacking"/> stores it.</summary>
internal sealed class RigState
{
    /// <summary>Seconds. A clock's drift is not extrapolated for longer while no hand moves.</summary>
    private const double MaxDriftTime = 60;

    public required SensorState[] Sensors { get; init; }

    /// <summary>Right, then left.</summary>
    public HandMemory[] Hands { get; init; } = [new(), new()];

    /// <summary>The stamp of the first view of all.</summary>
    public double? Started { get; set; }

    /// <summary>The latest stamp that has gone into a frame.</summary>
    public double Closed { get; set; } = double.NegativeInfinity;

    /// <summary>Of all sensors together, since one that has not found a hand may send zeros too.</summary>
    public UnsetConfidence UnsetConfidence { get; init; } = new();

    /// <summary>What the sensors' corrections rest on. Null until a hand has been sampled.</summary>
    public CalibrationEvidence? Evidence { get; set; }

    /// <summary>When the corrections were last estimated.</summary>
    public double? Calibrated { get; set; }

    /// <summary>When the clocks were last searched.</summary>
    public double? Searched { get; set; }

    /// <summary>The seconds for which the clocks have drifted since they were estimated.</summary>
    public double DriftTime(double time) => Math.Clamp(time - Calibrated ?? 0, 0, MaxDriftTime);

    /// <summary>
    /// The seconds to add to each sensor's stamps. Only differences between clocks can be measured, so the rig's time
    /// is that of their median, or of the first of two.
    /// </summary>
    public double[] ClockOffsets(double time)
    {
        double[] offsets = Array.ConvertAll(Sensors, sensor => sensor.ClockOffsetAfter(DriftTime(time)));
        double common = offsets.Length == 2 ? offsets[0] : Robust.Median(offsets.Select(offset => (float)offset));
        return [.. offsets.Zip(Sensors, (offset, sensor) => sensor.ClockShift + Math.Clamp(
            offset - common - sensor.ClockShift, -RigCalibrator.MaxClockOffset, RigCalibrator.MaxClockOffset))];
    }
}

internal sealed class SensorState
{
    /// <summary>Views that are in no frame yet, oldest first, with shifted stamps.</summary>
    public List<View> Waiting { get; init; } = [];

    /// <summary>The view that last went into a frame.</summary>
    public View? Last { get; set; }

    /// <summary>Its latest stamp, even one that came too late.</summary>
    public double? LatestTime { get; set; }

    public double? LatestShiftedTime => LatestTime + ClockShift;

    /// <summary>The last stamp that was refused for being far ahead. Null if the sensor had no earlier view.</summary>
    public double? RefusedJumpTime { get; set; }

    /// <summary>The usual seconds between its views.</summary>
    public double? Period { get; set; }

    public long Views { get; set; }

    public long Late { get; set; }

    /// <summary>How far its keypoints lie from the fused ones: pixels, or for a tracker millimetres.</summary>
    public ErrorHistogram RecentErrors { get; init; } = new();

    public ErrorHistogram AllErrors { get; init; } = new();

    public SensorCorrection Correction { get; set; }

    /// <summary>The seconds of its clock offset that are added to its stamps before views are grouped.</summary>
    public double ClockShift { get; set; }

    /// <summary>The time up to which frames had been made when that shift last changed.</summary>
    public double? Shifted { get; set; }

    /// <summary>A clock offset that was found but is too long to follow, in seconds.</summary>
    public double? UnfollowedOffset { get; set; }

    public MotionTrack Track { get; init; } = new();

    public double ClockOffsetAfter(double seconds) => Correction.ClockOffset + Correction.ClockDrift * seconds;
}

/// <summary>A hand as it was last fused.</summary>
internal sealed class HandMemory
{
    public double Time { get; set; } = double.NegativeInfinity;

    /// <summary>When its depth was last measured, and not carried over.</summary>
    public double Measured { get; set; } = double.NegativeInfinity;

    public Vector3?[] Keypoints { get; set; } = new Vector3?[Anatomy.Keypoints];

    /// <summary>Of the whole hand, in metres a second.</summary>
    public Vector3 Velocity { get; set; }

    /// <summary>The seconds between the first and the last of its views.</summary>
    public float TimeSpread { get; set; }

    /// <summary>Whether its last keypoints were too far apart to be a hand.</summary>
    public bool IsOversized { get; set; }

    /// <summary>The median variance of its keypoints, summed over the axes, in square metres.</summary>
    public float Variance { get; set; }

    /// <summary>When the <see cref="RigCalibrator"/> last sampled it.</summary>
    public double Sampled { get; set; } = double.NegativeInfinity;

    /// <summary>Where it was then.</summary>
    public Vector3 SampledAt { get; set; }
}
