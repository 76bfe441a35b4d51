namespace Tracking.Engine.Cameras;

/// <summary>The views that make one frame.</summary>
/// <param name="Time">The mean stamp of the fresh views.</param>
/// <param name="Fresh">Views that are in no other instant: at most one of each sensor.</param>
/// <param name="Held">The previous views of slower sensors that have no fresh one.</param>
internal sealed record Instant(double Time, View[] Fresh, View[] Held);

/// <summary>
/// Groups views into instants. It goes by stamps and never by the wall clock, so the same views in the same order
/// always give the same instants.
/// </summary>
internal sealed class ViewAligner(Rig rig, RigState state)
{
    /// <summary>The most views of one sensor that may wait, however close their stamps.</summary>
    public const int MaxWaiting = 256;

    /// <summary>The most seconds that are added to the wait, for a sensor whose stamps include its latency.</summary>
    public const double MaxAddedWait = 0.25;

    // An instant spans this share of the fastest sensor's period. Over a half, so that two sensors pair up at any
    // phase; well under one, so that a dropped view does not leave them paired with each other's neighbours.
    private const double InstantSpanShare = 0.6;

    // A sensor's last view is reused while it is younger than this share of its period.
    private const double MaxHeldAgeShare = 0.9;

    // Seconds. A view more than MaxClockGap ahead of the rest is taken to be from another clock.
    private const double AssumedPeriod = 1.0 / 30, MaxPeriod = 0.1, MaxClockGap = 60;

    public double Newest => state.Sensors.Max(sensor => sensor.LatestShiftedTime) ?? double.NegativeInfinity;

    /// <summary>Null if the view was taken; otherwise why its time is refused.</summary>
    public string? Add(View view)
    {
        SensorState sensor = state.Sensors[view.Sensor];
        double time = view.Frame.Time, shifted = time + sensor.ClockShift;
        if (time <= sensor.LatestTime)
        {
            return $"t: {time} is not after this camera's previous {sensor.LatestTime}";
        }

        // Accepting a stamp far in the future would make every other sensor late from then on.
        if (state.Started is not null && shifted - Newest > Math.Max(MaxClockGap, rig.SilenceTimeout)
            && !IsPause(sensor, time))
        {
            sensor.Late++;
            sensor.RefusedJumpTime = sensor.LatestTime is null ? null : time;
            return $"t: {shifted - Newest:G3} s ahead of the other cameras; all must stamp their views from one clock";
        }

        NoteArrival(sensor, time);
        if (shifted <= sensor.Shifted)
        {
            // Its frame was made before its clock was put right, which is no fault of the sender's.
            sensor.Views++;
            return null;
        }

        if (shifted <= state.Closed)
        {
            sensor.Late++;
            double behind = Math.Max(Newest, state.Closed) - shifted;
            return $"t: {behind:G3} s behind the newest view, and its frame has been made without it";
        }

        sensor.Views++;
        sensor.Waiting.Add(Later(view, sensor.ClockShift));
        return null;
    }

    /// <summary>From now on, adds these seconds to a sensor's stamps.</summary>
    public void Shift(int index, double shift)
    {
        SensorState sensor = state.Sensors[index];
        View[] waiting = [.. sensor.Waiting.Select(view => Later(view, shift - sensor.ClockShift))];
        sensor.Waiting.Clear();
        sensor.Waiting.AddRange(waiting.Where(view => view.Frame.Time > state.Closed));
        (sensor.ClockShift, sensor.Shifted, sensor.Last) = (shift, state.Closed, null);
    }

    /// <summary>The oldest instant, once it is complete or has waited long enough.</summary>
    public Instant? Take(bool flush)
    {
        SensorState[] ready = [.. state.Sensors.Where(sensor => sensor.Waiting.Count > 0)];
        if (ready is [])
        {
            return null;
        }

        double first = ready.Min(sensor => sensor.Waiting[0].Frame.Time);
        bool awaited = state.Sensors.Any(
            s => s.Waiting is [] && first - (s.LatestShiftedTime ?? state.Started) <= rig.SilenceTimeout);
        double spread = state.Sensors.Max(s => s.ClockShift) - state.Sensors.Min(s => s.ClockShift);
        double wait = rig.MaxWait + Math.Min(spread, MaxAddedWait);
        if (awaited && !flush && Newest - first < wait && ready.All(s => s.Waiting.Count < MaxWaiting))
        {
            return null;
        }

        double end = first + InstantSpanShare * (ready.Min(sensor => sensor.Period) ?? AssumedPeriod);
        double repeat = ready.Min(sensor => sensor.Waiting.ElementAtOrDefault(1)?.Frame.Time) ?? double.MaxValue;
        View[] fresh = [.. ready.Select(s => s.Waiting[0]).Where(v => v.Frame.Time <= end && v.Frame.Time < repeat)];
        Array.ForEach(fresh, view => state.Sensors[view.Sensor].Waiting.RemoveAt(0));
        View[] timed = Array.FindAll(fresh, view => !rig.Sensors[view.Sensor].IsRestamped);
        return Close(first + (timed is [] ? fresh : timed).Average(view => view.Frame.Time - first), fresh);
    }

    /// <summary>Null if views that came as one frame can be taken now; otherwise why not.</summary>
    public string? CheckGroup(View[] views) => views
        .Select((view, i) => state.Sensors[view.Sensor].LatestTime is { } last && view.Frame.Time <= last
            ? $"views[{i}].t: {view.Frame.Time} is not after this camera's previous {last}"
            : null)
        .FirstOrDefault(fault => fault is not null);

    /// <summary>Makes an instant of views that came as one frame, and have passed <see cref="CheckGroup"/>.</summary>
    public Instant Group(double time, View[] views)
    {
        foreach (View view in views)
        {
            NoteArrival(state.Sensors[view.Sensor], view.Frame.Time);
            state.Sensors[view.Sensor].Views++;
        }

        return Close(time, views);
    }

    private static View Later(View view, double seconds) =>
        view with { Frame = view.Frame with { Time = view.Frame.Time + seconds } };

    private void NoteArrival(SensorState sensor, double time)
    {
        if (time - sensor.LatestTime is { } step)
        {
            double usual = sensor.Period ?? step;
            sensor.Period = Math.Min(double.Lerp(usual, Math.Min(step, 2 * usual), 0.1), MaxPeriod);
        }

        sensor.LatestTime = time;
        state.Started ??= time;
    }

    private Instant Close(double time, View[] fresh)
    {
        Array.ForEach(fresh, view => state.Sensors[view.Sensor].Last = view);
        double first = fresh.Min(view => view.Frame.Time);
        state.Closed = fresh.Max(view => view.Frame.Time);
        return new Instant(time, fresh,
        [
            .. from sensor in state.Sensors
               where sensor.Last?.Frame.Time < first && time - sensor.Last!.Frame.Time < MaxHeldAgeShare * sensor.Period
               select sensor.Last!,
        ]);
    }

    /// <summary>
    /// Whether a jump in one sensor's time is a pause of the whole rig: another sensor jumped too, or no other is live.
    /// </summary>
    private bool IsPause(SensorState sensor, double time)
    {
        SensorState[] others =
            [.. state.Sensors.Where(other => other != sensor && Newest - other.LatestShiftedTime <= MaxClockGap)];
        return sensor.LatestTime is not null
            && (others is []
                || others.Any(other => other.RefusedJumpTime is { } jump && Math.Abs(time - jump) <= MaxClockGap));
    }
}
