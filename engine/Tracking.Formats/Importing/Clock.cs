using System.Numerics;
using Tracking.Engine.Frames;

namespace Tracking.Formats.Importing;

/// <summary>How a recording's stamps or frame numbers become seconds.</summary>
/// <param name="Ticks">How many of the recording's units make a second.</param>
/// <param name="Fps">The nominal rate.</param>
/// <param name="IsAssumed">Whether the rate is a default, because neither the file nor the user gave one.</param>
/// <param name="IsStamped">Whether the recording has times, and not frame numbers.</param>
internal sealed record Clock(double Ticks, double Fps, bool IsAssumed, bool IsStamped)
{
    public const string Repeated = "a repeated sample was skipped";

    private const double UsualFps = 30, GrossRatio = 2.5, RateTolerance = 0.05;
    private const int StepsMeasured = 300, FramesPerConflict = 5;

    /// <summary>The rate that the stamps show, if there are any.</summary>
    private double? Measured { get; init; }

    /// <summary>
    /// Finds the unit of the stamps. Only one of s, ms, µs and ns gives a rate of 1 to 1,000 frames a second.
    /// </summary>
    /// <param name="recording">Its first frames are read.</param>
    /// <param name="fps">The user's rate. Stamps that disagree overrule it.</param>
    public static Clock Of(Recording recording, double? fps)
    {
        double[] times = [.. recording.Read().Take(StepsMeasured).Select(reading => reading.Frame.Time)];
        double[] steps = [.. times.Skip(1).Zip(times, (later, earlier) => later - earlier).Where(s => s > 0).Order()];

        // A column of times that counts 0, 1, 2 is frame numbers.
        bool counts = steps is [1, ..] && steps[steps.Length / 2] == 1 && times.All(double.IsInteger);
        if (!recording.HasTimes || (counts && !recording.TimesAreSeconds))
        {
            double rate = fps ?? recording.Fps ?? UsualFps;
            return new Clock(rate, rate, (fps ?? recording.Fps) is null, IsStamped: false);
        }

        if (steps is [])
        {
            return new Clock(1, fps ?? recording.Fps ?? UsualFps, (fps ?? recording.Fps) is null, IsStamped: true);
        }

        // Stamps are often rounded, so the rate comes from the mean step, leaving out gaps.
        double median = steps[steps.Length / 2];
        double step = steps.Where(s => s < 2 * median).DefaultIfEmpty(median).Average();
        double ticks = median <= 1 || recording.TimesAreSeconds ? 1
            : IsWindowsDate(times[0]) ? 1e7
            : median < 1e3 ? 1e3 : median < 1e6 ? 1e6 : 1e9;
        double measured = Math.Clamp(Math.Round(ticks / step), 1, 1e6);
        double? agreeing = Math.Abs(ticks / step / fps - 1 ?? 0) <= RateTolerance ? fps : null;
        return new Clock(ticks, agreeing ?? recording.Fps ?? measured, IsAssumed: false, IsStamped: true)
        {
            Measured = ticks / step,
        };
    }

    /// <summary>A warning if the stamps are far from the rate that the user gave.</summary>
    public string? Contradiction(double? given) => Measured / given is > GrossRatio or < 1 / GrossRatio
        ? $"the file's times were used, and they give {Measured:0.##} fps, but --fps says {given:0.##}; "
            + "if they are wrong, convert them to seconds or remove them"
        : null;

    /// <summary>The recording's frames, with times in seconds that rise. A repeated sample is skipped.</summary>
    public IEnumerable<Reading> Apply(Recording recording)
    {
        InputFrame? previous = null;
        (long frames, long conflicts) = (0, 0);
        foreach (Reading reading in recording.Read())
        {
            double time = reading.Frame.Time;
            if (time == previous?.Time)
            {
                // If many different samples share their times, the clock is too coarse or they are different hands.
                bool same = Keypoints(reading.Frame).SequenceEqual(Keypoints(previous));
                recording.Notices.Add(
                    reading.Place,
                    same ? Repeated
                    : ++conflicts <= frames / FramesPerConflict ? "a second sample with the same time was skipped"
                    : throw reading.Place.Error(
                        $"the time or frame {time} is not after the previous {time}, but the keypoints differ; "
                        + "use a finer clock, or remove the column and give --fps"));
                continue;
            }

            previous = time < previous?.Time
                ? throw reading.Place.Error($"the time or frame {time} is not after the previous {previous.Time}")
                : Math.Abs(time / Ticks) < 1e12 ? reading.Frame : throw reading.Place.Error($"{time} is not a time");
            frames++;
            yield return reading with { Frame = reading.Frame with { Time = time / Ticks } };
        }
    }

    /// <summary>
    /// Whether it is a date of this century in units of 100 ns: since the year 1, as in .NET's DateTime.Ticks, or since
    /// 1601, as in a FILETIME. As nanoseconds of Unix time, these would be dates before 1992.
    /// </summary>
    private static bool IsWindowsDate(double stamp) => stamp is (> 6.3e17 and < 6.63e17) or (> 1.25e17 and < 1.58e17);

    private static IEnumerable<Vector3?> Keypoints(InputFrame frame) => frame.Hands.SelectMany(hand => hand.Keypoints);
}
