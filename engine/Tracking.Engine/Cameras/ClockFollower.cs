using Tracking.Engine.Measurements.Screening;

namespace Tracking.Engine.Cameras;

/// <summary>
/// Keeps the <see cref="ViewAligner"/> grouping the views of one moment while clocks differ or drift. Offsets of about
/// a frame are measured by the <see cref="RigCalibrator"/>, and longer ones by a search of the last seconds.
/// </summary>
internal sealed class ClockFollower(Rig rig, RigState state, ViewAligner aligner)
{
    // Seconds: how much is searched, for what offsets, how often, and the least offset that is not left to the
    // calibrator.
    private const double Window = 4, MaxOffset = 1, Interval = 0.5, MinOffset = 0.025;
    private const float MinGain = 1.5f;

    /// <summary>Takes a valid view, even one that came too late for its frame, since its clock may be why.</summary>
    public void Note(View view)
    {
        SensorState sensor = state.Sensors[view.Sensor];
        if (rig.Sensors.Length > 1 && view.Frame.Time == sensor.LatestTime)
        {
            // A copy, since only views that go into a frame may end the stream's unset confidences.
            UnsetConfidence unset = new() { EndsAt = state.UnsetConfidence.EndsAt };
            sensor.Track.DropBefore(view.Frame.Time - Window);
            sensor.Track.Add(unset.Remove(view.Frame), rig.Sensors[view.Sensor]);
        }
    }

    /// <param name="canRegroup">False if views come as whole frames, whose grouping is not ours to change.</param>
    public void Follow(bool canRegroup)
    {
        for (int i = 0; i < state.Sensors.Length && !canRegroup; i++)
        {
            // A stream that has changed from single views to frames no longer has its stamps shifted.
            state.Sensors[i].ClockShift = 0;
        }

        double now = aligner.Newest;
        if (Math.Abs(now - (state.Searched ??= now)) >= Interval)
        {
            state.Searched = now;
            Search(now, canRegroup);
        }

        double[] offsets = state.ClockOffsets(now);
        for (int i = 0; i < offsets.Length && canRegroup; i++)
        {
            if (Math.Abs(offsets[i] - state.Sensors[i].ClockShift) > state.Sensors[i].Period / 2
                && CanShift(i, offsets[i]))
            {
                aligner.Shift(i, offsets[i]);
            }
        }
    }

    private void Search(double now, bool canRegroup)
    {
        double[] offsets = state.ClockOffsets(now);
        ClockSearch search = new(rig, MaxOffset);
        search.Compare(
            [.. state.Sensors.Select(sensor => sensor.Track)],
            Array.ConvertAll(offsets, offset => now - offset),
            -Window,
            Window);
        bool isNews = false;
        foreach ((int i, ClockMap? map) in search.Solve(MinGain).Index().Where(found => found.Item is not null))
        {
            SensorState sensor = state.Sensors[i];
            double found = offsets[i] + map!.Value.Offset;
            bool isOff = Math.Abs(map.Value.Offset) >= MinOffset;
            bool follows = canRegroup
                ? CanShift(i, found)
                : Math.Abs(found) <= RigCalibrator.MaxClockOffset;
            isNews |= isOff && (follows ? canRegroup : sensor.UnfollowedOffset is null);
            sensor.UnfollowedOffset = isOff && !follows ? found : null;
            offsets[i] = isOff && follows && canRegroup ? found : offsets[i];
        }

        // Whatever was learned from views of different moments is wrong.
        for (int i = 0; i < offsets.Length && isNews; i++)
        {
            SensorState sensor = state.Sensors[i];
            if (canRegroup)
            {
                aligner.Shift(i, offsets[i]);
            }

            sensor.Correction = new SensorCorrection(default, default, (float)sensor.ClockShift, 0);
            sensor.RecentErrors.Decay(0);
            state.Evidence = null;
        }
    }

    /// <summary>Whether the sensor's views would still arrive close enough to the others' to be waited for.</summary>
    private bool CanShift(int sensor, double shift)
    {
        double? others = state.Sensors.Where((_, i) => i != sensor).Max(other => other.LatestShiftedTime);
        return state.Sensors[sensor].LatestTime + shift - others is { } lead
            && Math.Abs(lead) <= rig.MaxWait + ViewAligner.MaxAddedWait - state.Sensors[sensor].Period;
    }
}
