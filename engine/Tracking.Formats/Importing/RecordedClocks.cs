using Tracking.Engine.Cameras;
using Tracking.Engine.Frames;
using Tracking.Engine.Measurements.Screening;

namespace Tracking.Formats.Importing;

/// <summary>The offset and drift of each sensor's clock over a whole recording, found in one pass.</summary>
internal sealed class RecordedClocks
{
    // Seconds: the offset that is searched either way, and the length of a block, within which drift is ignored.
    private const double MaxOffset = 2.2, Block = 0.5;
    private const double Reach = MaxOffset + MotionTrack.Margin;
    private const float MinGain = 1.1f;

    private readonly ClockMap[] _maps;
    private readonly double _origin, _start, _end;

    /// <param name="rig">In the unit of the views.</param>
    /// <param name="views">Valid views in order of time, each with the index of its sensor.</param>
    public RecordedClocks(Rig rig, IEnumerable<(int Sensor, InputFrame Frame)> views)
    {
        ClockSearch search = new(rig, MaxOffset);
        MotionTrack[] tracks = [.. rig.Sensors.Select(_ => new MotionTrack())];
        var spans = new (double First, double Last)?[tracks.Length];
        UnsetConfidence unset = new();
        double[]? origins = null;
        double next = 0, length = 0;
        void CompareUntil(double end)
        {
            for (; next < end; next += Block)
            {
                Array.ForEach(tracks, track => track.DropBefore(origins![0] + next - Reach));
                if (tracks.All(track => track.Samples is []))
                {
                    next = end;
                    return;
                }

                search.Compare(tracks, origins!, next, Block);
            }
        }

        foreach ((int sensor, InputFrame frame) in views)
        {
            origins ??= [.. tracks.Select(_ => frame.Time)];
            (_origin, length) = (origins[0], frame.Time - origins[0]);
            spans[sensor] = (spans[sensor]?.First ?? length, length);
            CompareUntil(length - Reach - Block);
            tracks[sensor].Add(unset.Remove(frame), rig.Sensors[sensor]);
        }

        CompareUntil(length);
        _maps = Array.ConvertAll(search.Solve(MinGain), map => map ?? default);
        double[] starts = [.. _maps.Zip(spans, (map, span) => map.Apply(span?.First ?? length)).Order()];
        double[] ends = [.. _maps.Zip(spans, (map, span) => map.Apply(span?.Last ?? 0)).OrderDescending()];
        _start = Math.Min(0, starts.ElementAtOrDefault(1)) - MotionTrack.Step;
        _end = Math.Max(length, ends.ElementAtOrDefault(1)) + MotionTrack.Step;
        Warnings =
        [
            .. from sensor in rig.Sensors.Zip(_maps)
               where sensor.Second != default
               let first = Milliseconds(sensor.Second.Offset)
               let last = Milliseconds(sensor.Second.Apply(length) - length)
               select $"the timing of {sensor.First.Title} is off, and its times were moved by {first}"
                   + (first == last ? "" : $" at the start and {last} at the end, as its clock drifts"),
            .. from pair in search.Unresolved
               select $"the timing of {pair.First.Title} and {pair.Second.Title} seems to differ, but the motion does "
                   + "not show by how much; their times were kept",
        ];
    }

    public string[] Warnings { get; }

    public bool IsOff(int sensor) => _maps[sensor] != default;

    /// <summary>
    /// A sensor's readings on the common clock. What it alone recorded outside the recording's stamps is left out, so
    /// that the take starts and ends as the other sensors' recordings do.
    /// </summary>
    public IEnumerable<Reading> Restamp(int sensor, IEnumerable<Reading> readings) => !IsOff(sensor)
        ? readings
        : from reading in readings
          let time = _maps[sensor].Apply(reading.Frame.Time - _origin)
          where time >= _start && time <= _end
          select reading with { Frame = reading.Frame with { Time = _origin + time } };

    private static string Milliseconds(double seconds) => $"{1000 * seconds:+0;-0;0} ms";
}
