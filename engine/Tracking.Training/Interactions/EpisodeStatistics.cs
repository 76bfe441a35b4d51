using System.Numerics;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Priors.Toch;
using Tracking.Formats;
using Tracking.Formats.Takes;
using Tracking.Training.Loop;
using Tracking.Training.TravelNet;

namespace Tracking.Training.Interactions;

/// <summary>A quantity with its unit, and its quartiles. Real takes with no object lack some.</summary>
public sealed record EpisodeStatistic(string Name, double[]? Real, double[] Generated);

/// <summary>How hands move and hold in some episodes, so that generated ones can be set beside real ones.</summary>
public static class EpisodeStatistics
{
    // Frames: the span of a speed, and of a change during a hold.
    private const int Span = 4, Hold = 15;
    private const int Grasps = 300;

    private static readonly string[] Digits = ["thumb", "index", "middle", "ring", "little"];

    /// <summary>Some takes beside generated handling, by the quantities' names.</summary>
    public static EpisodeStatistic[] Compare(TakeReader[] takes, CancellationToken cancellation)
    {
        TrainingRun run = new("", 0, 0) { Cancellation = cancellation };
        Dictionary<string, double[]> real = Quartiles(CapturedEpisodes.Read(takes, run).SelectMany(take => take));
        return real.Count == 0
            ? throw new InputException("no take has 1.6 s in which a hand's palm and all its digits are seen")
            :
            [
                .. Quartiles(GapTrainer.HeldOut(Grasps)).OrderBy(pair => pair.Key, StringComparer.Ordinal)
                    .Select(pair => new EpisodeStatistic(pair.Key, real.GetValueOrDefault(pair.Key), pair.Value)),
            ];
    }

    /// <summary>Of each quantity. One that no episode has is left out.</summary>
    internal static Dictionary<string, double[]> Quartiles(IEnumerable<Episode> episodes) =>
        (from sample in episodes.SelectMany(Samples)
         group sample.Value by $"{sample.Name}, {sample.Unit}" into values
         let sorted = values.Order().ToArray()
         select (values.Key, Enumerable.Range(1, 3).Select(n => sorted[n * sorted.Length / 4]).ToArray()))
        .ToDictionary();

    private static IEnumerable<Figure> Samples(Episode episode)
    {
        for (int i = Span; i < episode.Poses.Length; i++)
        {
            bool held = episode.Object?.Held[i] == true;
            string phase = held ? "holding" : "free";
            (JointAngles now, JointAngles before) = (episode.Poses[i].Angles, episode.Poses[i - Span].Angles);
            float moved = Vector3.Distance(episode.Keypoints[i][0], episode.Keypoints[i - Span][0]);
            yield return new($"{phase}: wrist speed", 1000 * moved * Episode.Rate / Span, "mm/s");
            for (int digit = 1; digit < Anatomy.Digits; digit++)
            {
                foreach ((string joint, int angle) in new[] { ("knuckle", 0), ("middle joint", 2), ("last joint", 3) })
                {
                    int at = Anatomy.FirstAngle(digit) + angle;
                    double speed = double.RadiansToDegrees(Math.Abs(now[at] - before[at])) * Episode.Rate / Span;
                    yield return new($"{phase}: {joint} bend", double.RadiansToDegrees(now[at]), "°");
                    yield return new($"{phase}: {joint} speed", speed, "°/s");
                }
            }

            if (held && i >= Hold && episode.Object!.Held[i - Hold])
            {
                Quaternion Turn(int frame) =>
                    (episode.Object.Poses[frame].Inverse() * episode.Poses[frame].Wrist).Rotation;
                float turn = Rotations.Between(Turn(i - Hold), Turn(i)).Length();
                yield return new("holding: turn in the hand in 0.5 s", float.RadiansToDegrees(turn), "°");
            }

            for (int digit = 0; digit < Anatomy.Digits && held; digit++)
            {
                Vector3 Pad(int frame) => episode.Object!.Poses[frame]
                    .ToLocal(Anchors.Of((digit + 1) * Anchors.PerPart - 1, episode.Keypoints[frame]).Point);
                yield return new(
                    $"holding: {Digits[digit]} bone to object", 1000 * episode.Object!.Distance(Pad(i)), "mm");
                if (i >= Hold && episode.Object.Held[i - Hold])
                {
                    yield return new(
                        "holding: fingertip slip in 0.5 s", 1000 * Vector3.Distance(Pad(i), Pad(i - Hold)), "mm");
                }
            }
        }
    }
}
