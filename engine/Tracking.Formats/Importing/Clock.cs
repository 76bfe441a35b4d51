namespace Tracking.Formats.Importing;

/// <summary>How a recording's stamps or frame numbers become seconds.</summary>
/// <param name="Ticks">Of the recording's own, in a second.</param>
/// <param name="Fps">The nominal rate.</param>
/// <param name="IsAssumed">Whether nothing gave the rate.</param>
/// <param name="IsStamped">Whether the recording has times, and not frame numbers.</param>
internal sealed record Clock(double Ticks, double Fps, bool IsAssumed, bool IsStamped)
{
    private const double UsualFps = 30;
    private const int StepsMeasured = 300;

    /// <summary>
    /// Rigs run at between 1 and 1,000 frames a second, which leaves one unit for any step between stamps.
    /// </summary>
    public static Clock Of(Recording recording, double? fps)
    {
        double[] times = [.. recording.Read().Take(StepsMeasured).Select(reading => reading.Frame.Time)];
        double[] steps = [.. times.Skip(1).Zip(times, (later, earlier) => later - earlier).Where(s => s > 0).Order()];

        // A column of times that counts 0, 1, 2 is frame numbers.
        if (!recording.HasTimes || (steps is [1, ..] && steps[steps.Length / 2] == 1 && times.All(double.IsInteger)))
        {
            double rate = fps ?? recording.Fps ?? UsualFps;
            return new Clock(rate, rate, (fps ?? recording.Fps) is null, IsStamped: false);
        }

        if (steps is [])
        {
            return new Clock(1, fps ?? recording.Fps ?? UsualFps, (fps ?? recording.Fps) is null, IsStamped: true);
        }

        // Stamps are often rounded, so the rate is from the mean of the steps that are no gap.
        double median = steps[steps.Length / 2];
        double step = steps.Where(s => s < 2 * median).DefaultIfEmpty(median).Average();
        double ticks = median <= 1 ? 1 : median < 1e3 ? 1e3 : median < 1e6 ? 1e6 : 1e9;
        double measured = Math.Clamp(Math.Round(ticks / step), 1, 1e6);
        return new Clock(ticks, fps ?? recording.Fps ?? measured, IsAssumed: false, IsStamped: true);
    }

    /// <summary>The recording's frames, with times in seconds that are checked to rise.</summary>
    public IEnumerable<Reading> Apply(Recording recording)
    {
        double previous = double.NegativeInfinity;
        foreach (Reading reading in recording.Read())
        {
            double time = reading.Frame.Time;
            previous = time > previous && Math.Abs(time / Ticks) < 1e12 ? time : throw reading.Place.Error(
                time <= previous
                    ? $"the time or frame {time} is not after the previous {previous}"
                    : $"{time} is no time");
            yield return reading with { Frame = reading.Frame with { Time = time / Ticks } };
        }
    }
}
