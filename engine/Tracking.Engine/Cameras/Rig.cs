using System.Collections.Immutable;
using System.Numerics;
using Tracking.Engine.Frames;

namespace Tracking.Engine.Cameras;

/// <summary>Calibrated cameras and 3D trackers that watch the same hands. Immutable.</summary>
public sealed record Rig
{
    internal const int MaxSensors = 16;
    internal const double DefaultMaxWait = 0.1, LongestWait = 2;

    /// <summary>Pixels. No image is this large.</summary>
    private const float MaxPixel = 1e6f;

    /// <summary>Seconds. A sensor that has been silent for less is always waited for.</summary>
    private const double MinSilenceTimeout = 0.5;

    /// <summary>Seconds between a frame and its views. A stamp far ahead would shut out the views after it.</summary>
    private const double MaxViewOffset = 0.5;

    /// <summary>Takes 1 to 16 sensors. Cameras alone must be at least two, in different places.</summary>
    public Rig(IEnumerable<Sensor> sensors) =>
        Sensors = [.. sensors ?? throw new ArgumentNullException(nameof(sensors))];

    /// <summary>Each has a name of its own.</summary>
    public ImmutableArray<Sensor> Sensors { get; internal init; }

    /// <summary>
    /// How long a frame waits for a sensor's view, in seconds of the views' own clock, from 0 to 2. The default is 0.1.
    /// A longer wait takes in slower sensors, and adds to the delay whenever one of them is late. Up to 0.25 s is added
    /// for sensors whose clocks are found to differ.
    /// </summary>
    public double MaxWait { get; init; } = DefaultMaxWait;

    /// <summary>Whether its views come from files, in order of time, so that a silent sensor is no fault.</summary>
    internal bool IsRecorded { get; init; }

    /// <summary>The seconds of silence after which a sensor is no longer waited for at all.</summary>
    internal double SilenceTimeout => IsRecorded ? double.PositiveInfinity : Math.Max(MinSilenceTimeout, MaxWait);

    /// <summary>The greatest distance between two sensors.</summary>
    internal float Span => Sensors.Max(a => Sensors.Max(b => Vector3.Distance(a.Pose.Position, b.Pose.Position)));

    /// <summary>-1 where no sensor has the name.</summary>
    internal int IndexOf(string name) => Sensors.Select(sensor => sensor?.Name).ToList().IndexOf(name);

    internal Rig Scaled(float factor) => this with
    {
        Sensors = [.. Sensors.Select(s => s with { Pose = s.Pose with { Position = s.Pose.Position * factor } })],
    };

    /// <summary>Null for a usable rig, in any unit of length; otherwise what is wrong with it.</summary>
    internal string? Check()
    {
        if (Sensors.Length is 0 or > MaxSensors)
        {
            return $"{Sensors.Length} cameras, but a rig has 1 to {MaxSensors}";
        }

        foreach ((int index, Sensor sensor) in Sensors.Index())
        {
            if (FrameValidator.CheckId(sensor?.Name ?? "") is { } badName)
            {
                return $"the name of camera number {index}: {badName}";
            }

            string? fault = IndexOf(sensor!.Name) != index ? "another camera has the same name"
                : !float.IsFinite(sensor.Pose.Position.LengthSquared() + sensor.Pose.Rotation.LengthSquared())
                    ? "rotation or translation: not a finite number"
                : MathF.Abs(sensor.Rotation.Length() - 1) > FrameValidator.RotationTolerance
                    ? "rotation: not a unit quaternion"
                : sensor.Lens?.Check();
            if (fault is not null)
            {
                return $"camera \"{sensor.Name}\": {fault}";
            }
        }

        return MaxWait is not (>= 0 and <= LongestWait) ? $"maxWait: must be 0 to {LongestWait} s"
            : Span == 0 && Sensors.All(sensor => sensor.Lens is not null)
                ? "depth needs at least two cameras in different places"
            : null;
    }

    /// <summary>
    /// Null for a valid view; otherwise the field and what is wrong with it. Its order is not checked.
    /// </summary>
    internal string? Check(SensorView view) =>
        view is null ? "sensor: the view is null"
        : IndexOf(view.Sensor) is >= 0 and var sensor
            ? FrameValidator.CheckNulls(view.AsFrame() with { Objects = view.Objects })
                ?? Check(new View(sensor, view.AsFrame()))
        : $"sensor: not one of the rig's, which are {string.Join(", ", Sensors.Select(known => known.Name))}";

    /// <summary>
    /// Null if all of a frame's views are valid and from different sensors; otherwise the first fault.
    /// </summary>
    internal string? CheckViews(InputFrame frame)
    {
        foreach ((int i, SensorView view) in frame.Views.Index())
        {
            string? fault = Check(view) ?? (
                frame.Views.Take(i).Any(earlier => earlier.Sensor == view.Sensor)
                    ? "sensor: the same as an earlier view's"
                : Math.Abs(view.Time - frame.Time) > MaxViewOffset
                    ? $"t: {view.Time} is over {MaxViewOffset} s from its frame's time"
                : null);
            if (fault is not null)
            {
                return $"views[{i}].{fault}";
            }
        }

        return null;
    }

    /// <summary>
    /// Null for a valid view; otherwise the field and what is wrong with it. Its order is not checked.
    /// </summary>
    private string? Check(View view)
    {
        if (Sensors[view.Sensor].Lens is null)
        {
            return FrameValidator.Check(view.Frame, null);
        }

        foreach ((int index, ObservedHand hand) in view.Frame.Hands.Index())
        {
            int bad = Array.FindIndex(hand.Keypoints, pixel => pixel is { } given && !(given.Length() < MaxPixel));
            if (bad >= 0)
            {
                return $"hands[{index}].keypoints[{bad}]: not a position in an image";
            }
        }

        // Everything but the pixels follows the rules of a frame.
        ObservedHand[] blank =
            [.. view.Frame.Hands.Select(hand => hand with { Keypoints = new Vector3?[hand.Keypoints.Length] })];
        return FrameValidator.Check(view.Frame with { Hands = blank }, null);
    }
}
