using System.Numerics;
using Tracking.Engine.Hands;
using Tracking.Engine.Priors.TravelNet;
using Tracking.Formats;
using Tracking.Formats.Takes;
using Tracking.Torch.TravelNet;
using Tracking.Training.Interactions;
using Tracking.Training.Loop;
using static TorchSharp.torch;
using static Tracking.Training.TravelNet.GapExamples;

namespace Tracking.Training.TravelNet;

/// <summary><c>tracking train travelnet-gaps</c>: the part of the decoder that plans hidden digits.</summary>
public static class GapTrainer
{
    public const int DefaultSteps = 2000;

    private const int TakesPerGrasp = 4, GapsPerTake = 6, RowsPerBatch = 4096, HeldOutGrasps = 200;

    private static readonly PartTrainer<GapNetwork> Trainer = new(
        TravelNetPrior.ModelName,
        GapDecoder.PartName,
        () => new GapNetwork(),
        Generate,
        (episode, random) => Rows(episode, GapsPerTake, random),
        Loss)
    {
        LearningRate = 3e-3,
        Sizes = steps => (steps, Math.Clamp(steps, 256, RowsPerBatch)),
    };

    /// <summary>Puts the part into the folder's TravelNet, or into a copy of the shipped one.</summary>
    /// <param name="run">The settings.</param>
    /// <param name="motion">Real finger motion to mix with what is generated. There may be none.</param>
    public static IReadOnlyList<Figure> Train(TrainingRun run, TakeReader[] motion) =>
        Measure(GapDecoder.Read(Trainer.Train(run, motion))!, HeldOut(Math.Min(run.Steps, HeldOutGrasps)));

    /// <summary>Adapts the weights in a folder to a user's takes.</summary>
    public static Verdict AdaptToTakes(TrainingRun run, string modelsFolder, TakeReader[] takes) =>
        Adapt(run, modelsFolder, CapturedEpisodes.Read(takes, run));

    internal static Verdict Adapt(TrainingRun run, string modelsFolder, Episode[][] takes)
    {
        if (takes.Sum(take => take.Length) is < 2 and int count)
        {
            throw new InputException(
                "the takes are too short to learn from: they need two stretches of 1.6 s in which a hand's palm and "
                + $"all its digits are seen, and have {count}");
        }

        return Trainer.Adapt(
            run, modelsFolder, takes, "hidden fingers", new() { KeypointNoise = 0.002f, HiddenFingers = 0.8f });
    }

    /// <summary>Grasps that no training run sees, whatever its seed.</summary>
    internal static Episode[] HeldOut(int grasps)
    {
        EpisodeMaker maker = FingerMotions.Maker(new TrainingRun("", 0, grasps), []);
        return
            [.. Enumerable.Range(0, grasps).SelectMany(i => maker.Handling(1, Seeded.Stream(0, "held-out gaps", i)))];
    }

    /// <summary>A quarter of them are of a free hand.</summary>
    private static IEnumerable<Episode> Generate(EpisodeMaker maker, Random random) =>
        maker.Handling(TakesPerGrasp - 1, random).Append(maker.Free(random));

    /// <summary>
    /// The mean distance of a keypoint from its place, to first order, and the likelihood of that distance under the
    /// stated deviation. The latter trains only the deviation, or hard gaps would be given up.
    /// </summary>
    internal static Tensor Loss(GapNetwork network, Tensor rows)
    {
        Tensor Columns(int from, int to, params long[] shape) =>
            rows.narrow(1, from, to - from).reshape([-1, .. shape]);
        (Tensor detours, Tensor logDeviations) = network.Plan(
            Columns(0, MovesAt, MovesAt), Columns(MovesAt, DetourAt, GapWindow.Moves, GapWindow.Width));
        Tensor wrong = (detours - Columns(DetourAt, SlopesAt, GapWindow.Width)).view(-1, 1, 1, GapWindow.Width);
        Tensor offsets = (Columns(SlopesAt, PerRow, 3, 3, GapWindow.Width) * wrong).sum(3);
        Tensor errors = (offsets.square().sum(2) + 1e-3).sqrt().mean([1]);
        return errors.mean() + 0.3 * (errors.detach() * (-logDeviations).exp() + logDeviations).mean();
    }

    /// <summary>The mean error of a hidden digit's keypoints on its palm, and what the decoder states.</summary>
    internal static Figure[] Measure(GapDecoder decoder, IReadOnlyList<Episode> episodes, int gaps = 4)
    {
        List<(string Name, float Metres)> errors = [];
        foreach ((string mode, string plain) in new[] { ("offline", "straight line"), ("live", "last value") })
        {
            Random random = Seeded.Stream(0, "held-out hiding");
            foreach (Episode episode in episodes)
            {
                foreach ((GapWindow window, int now, int frame, int hidden) in
                    Cases(episode, gaps, random, mode == "live"))
                {
                    Vector3[] Keypoints(JointAngles angles) =>
                        new PosedHand(episode.Shape, episode.Poses[frame] with { Angles = angles }).Keypoints;
                    GapPlan plan = decoder.Plan(window, now, hidden);
                    Vector3[] truth = Keypoints(episode.Poses[frame].Angles), planned = Keypoints(plan.Angles);
                    Vector3[] straight = Keypoints(window.Straight(now));
                    for (int k = 1; k < Anatomy.Keypoints; k++)
                    {
                        if (Anatomy.SegmentOf(k) > 0 && plan.Deviations[(k - 1) / 4] is > 0 and float stated)
                        {
                            errors.Add(($"hidden digit, {mode}: TravelNet", Vector3.Distance(planned[k], truth[k])));
                            errors.Add(($"hidden digit, {mode}: as it states", stated));
                            errors.Add(($"hidden digit, {mode}: {plain}", Vector3.Distance(straight[k], truth[k])));
                        }
                    }
                }
            }
        }

        return Figure.MeansOf(errors);
    }
}
