using System.Numerics;
using Tracking.Engine.Hands;
using Tracking.Engine.Measurements.Screening;

namespace Tracking.Engine.Cameras;

/// <summary>All that a <see cref="RigFuser"/> remembers. <see cref="RigStatePacking"/> stores it.</summary>
internal sealed class RigState
{
    public required SensorState[] Sensors { get; init; }

    /// <summary>Right, then left.</summary>
    public HandMemory[] Hands { get; init; } = [new(), new()];

    /// <summary>The stamp of the first view of all.</summary>
    public double? Started { get; set; }

    /// <summary>The latest stamp that has gone into a frame.</summary>
    public double Closed { get; set; } = double.NegativeInfinity;

    /// <summary>Of all sensors together, since one that has not found a hand may send zeros too.</summary>
    public UnsetConfidence UnsetConfidence { get; init; } = new();
}

internal sealed class SensorState
{
    /// <summary>Views that are in no frame yet, oldest first.</summary>
    public List<View> Waiting { get; init; } = [];

    /// <summary>The view that last went into a frame.</summary>
    public View? Last { get; set; }

    /// <summary>Its latest stamp, even one that came too late.</summary>
    public double? LatestTime { get; set; }

    /// <summary>The last stamp that was refused for being far ahead. Null if the sensor had no earlier view.</summary>
    public double? RefusedJumpTime { get; set; }

    /// <summary>The usual seconds between its views.</summary>
    public double? Period { get; set; }

    public long Views { get; set; }

    public long Late { get; set; }

    /// <summary>How far its keypoints lie from the fused ones: pixels, or for a tracker millimetres.</summary>
    public ErrorHistogram RecentErrors { get; init; } = new();

    public ErrorHistogram AllErrors { get; init; } = new();

    /// <summary>The seconds to add to its stamps for it to agree with the others.</summary>
    public float ClockOffset { get; set; }

    /// <summary>The inverse of that offset's variance, in 1/s², excluding the prior.</summary>
    public float ClockInformation { get; set; }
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
}
