using System.Numerics;
using TorchSharp;
using Tracking.Engine.Hands;
using Tracking.Engine.Inference;
using Tracking.Engine.Priors.TravelNet;
using Tracking.Formats;
using Tracking.Formats.Takes;
using Tracking.Formats.Weights;
using Tracking.Torch.Runtime;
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

    /// <summary>Puts the part into the folder's TravelNet, or into a copy of the shipped one.</summary>
    /// <param name="run">The settings.</param>
    /// <param name="motion">Real finger motion to mix with what is generated. There may be none.</param>
    public static IReadOnlyList<Figure> Train(TrainingRun run, TakeReader[] motion)
    {
        WeightFile host = WeightFolder.ReadOrShipped(run.Folder, TravelNetPrior.ModelName);
        EpisodeMaker maker = FingerMotions.Maker(run, motion);
        using GapNetwork network = TrainingLoop.Initialise(run.Seed, () => new GapNetwork());
        TrainingStage stage = new(GapDecoder.PartName, run.Steps, 3e-3) { Settings = $"with {motion.Length} takes" };
        WeightFile weights = Fit(network, host, run, stage, run.Steps, (_, random) => Generate(maker, random));
        WeightFolder.WriteFile(WeightFolder.PathIn(run.Folder, weights.Model), weights);
        return Measure(GapDecoder.Read(weights)!, HeldOut(Math.Min(run.Steps, HeldOutGrasps)));
    }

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

        Adaptation adaptation = new(run, WeightFolder.Read(modelsFolder, TravelNetPrior.ModelName), takes);
        using GapNetwork network = adaptation.Part(GapDecoder.PartName).Load(() => new GapNetwork());
        return adaptation.Conclude(
            Fit(network, adaptation.Start, run, adaptation.Stage, run.Steps, adaptation.Mixed(Generate)),
            "hidden fingers",
            new TrackingFaults { KeypointNoise = 0.002f, HiddenFingers = 0.8f });
    }

    /// <summary>Grasps that no training run sees, whatever its seed.</summary>
    internal static Episode[] HeldOut(int grasps)
    {
        EpisodeMaker maker = FingerMotions.Maker(new TrainingRun("", 0, grasps), []);
        return
            [.. Enumerable.Range(0, grasps).SelectMany(i => maker.Handling(1, Seeded.Stream(0, "held-out gaps", i)))];
    }

    /// <summary>A quarter of them are of a free hand.</summary>
    internal static IEnumerable<Episode> Generate(EpisodeMaker maker, Random random) =>
        maker.Handling(TakesPerGrasp - 1, random).Append(maker.Free(random));

    internal static WeightFile Fit(
        GapNetwork network, WeightFile host, TrainingRun run, TrainingStage stage, int sources,
        Func<int, Random, IEnumerable<Episode>> episodes)
    {
        using ExampleTable table = new(run, "hidden digits", sources, (number, random) =>
            episodes(number, random).SelectMany(episode => Rows(episode, GapsPerTake, random)));
        TrainingLoop loop = new(host.Model, network.to(new Device(run.Device)), run);
        int rows = Math.Clamp(stage.Steps, 256, RowsPerBatch);
        loop.Run(stage with { WeightDecay = 0.05 }, random => Loss(network, table.Draw(rows, random)));
        return host.WithPart(GapDecoder.PartName, network, loop.Settings);
    }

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

        return
        [
            .. errors.GroupBy(
                error => error.Name, (name, all) => new Figure(name, 1000 * all.Average(error => error.Metres), "mm")),
        ];
    }
}
