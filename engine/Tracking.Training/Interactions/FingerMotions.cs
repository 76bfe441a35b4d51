using Tracking.Engine.Hands;
using Tracking.Formats;
using Tracking.Formats.Takes;
using Tracking.Training.Loop;
using Tracking.Training.TravelNet;

namespace Tracking.Training.Interactions;

/// <summary>The finger motions that episodes are made with.</summary>
internal static class FingerMotions
{
    /// <summary>The takes' well-seen stretches and as many generated motions, or only the latter.</summary>
    public static EpisodeMaker Maker(TrainingRun run, TakeReader[] takes)
    {
        JointAngles[][] real =
        [
            .. from take in CapturedEpisodes.Read(takes, run)
               from episode in take
               select Array.ConvertAll(episode.Poses, pose => pose.Angles),
        ];
        if (takes.Length > 0 && real.Length == 0)
        {
            throw new InputException("--motion: no take has 1.6 s in which a hand's palm and all its digits are seen");
        }

        int count = Math.Clamp(run.Steps / 20, 2, 500);
        Random random = Seeded.Stream(run.Seed, "finger motions");
        MotionComposer composer = new(new PoseArchive(random, 5 * count));
        JointAngles[][] generated = [.. Enumerable.Range(0, count).Select(_ => composer.Compose(random).Poses)];
        return new(
            [.. generated, .. Enumerable.Range(0, real.Length > 0 ? count : 0).Select(i => real[i % real.Length])]);
    }
}
