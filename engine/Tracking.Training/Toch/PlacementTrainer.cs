using System.Numerics;
using TorchSharp;
using Tracking.Engine.Inference;
using Tracking.Engine.Numerics;
using Tracking.Engine.Priors.Toch;
using Tracking.Formats;
using Tracking.Formats.Takes;
using Tracking.Formats.Weights;
using Tracking.Torch.Runtime;
using Tracking.Torch.Toch;
using Tracking.Training.Interactions;
using Tracking.Training.Loop;
using static TorchSharp.torch;
using static Tracking.Training.Toch.PlacementExamples;

namespace Tracking.Training.Toch;

/// <summary><c>tracking train toch-placement</c>: the part of TOCH that places a hand on its object.</summary>
public static class PlacementTrainer
{
    public const int DefaultSteps = 1500;

    private const int GraspsPerStep = 3, TakesPerGrasp = 4, StretchesPerTake = 3, HeldOutGrasps = 100;
    private const int MaxWindowsPerBatch = 512;

    /// <summary>Puts the part into the folder's TOCH, or into a copy of the shipped one.</summary>
    /// <param name="run">The settings.</param>
    /// <param name="motion">Real finger motion to mix with what is generated. There may be none.</param>
    public static IReadOnlyList<Figure> Train(TrainingRun run, TakeReader[] motion)
    {
        WeightFile host = WeightFolder.ReadOrShipped(run.Folder, TochPrior.ModelName);
        EpisodeMaker maker = FingerMotions.Maker(run, motion);
        using PlacementNetwork network = TrainingLoop.Initialise(run.Seed, () => new PlacementNetwork());
        TrainingStage stage =
            new(PlacementPrior.PartName, run.Steps, 4e-3) { Settings = $"with {motion.Length} takes" };
        WeightFile weights =
            Fit(network, host, run, stage, GraspsPerStep * run.Steps, (_, random) => Generate(maker, random));
        WeightFolder.WriteFile(WeightFolder.PathIn(run.Folder, weights.Model), weights);
        return OnGenerated(PlacementPrior.Read(weights)!, Math.Min(run.Steps, HeldOutGrasps));
    }

    /// <summary>Adapts the weights in a folder to a user's takes.</summary>
    public static Verdict AdaptToTakes(TrainingRun run, string modelsFolder, TakeReader[] takes) =>
        Adapt(run, modelsFolder, CapturedEpisodes.Read(takes, run));

    internal static Verdict Adapt(TrainingRun run, string modelsFolder, Episode[][] takes)
    {
        takes = Array.ConvertAll(takes, take => Array.FindAll(take, episode => episode.Object is not null));
        if (takes.Sum(take => take.Length) is < 2 and int count)
        {
            throw new InputException(
                "the takes are too short to learn from: they need two stretches of 1.6 s in which a whole hand comes "
                + $"within 5 cm of an object that has a mesh, and have {count}");
        }

        Adaptation adaptation = new(run, WeightFolder.Read(modelsFolder, TochPrior.ModelName), takes);
        using PlacementNetwork network = adaptation.Part(PlacementPrior.PartName).Load(() => new PlacementNetwork());
        return adaptation.Conclude(
            Fit(network, adaptation.Start, run, adaptation.Stage, run.Steps, adaptation.Mixed(Generate)),
            "drifting",
            new TrackingFaults { KeypointNoise = 0.002f, Drift = 0.008f });
    }

    /// <summary>On grasps and passing hands that no training run sees, whatever its seed.</summary>
    internal static Figure[] OnGenerated(PlacementPrior prior, int grasps)
    {
        EpisodeMaker maker = FingerMotions.Maker(new TrainingRun("", 0, grasps), []);
        Episode[] Played(Storyline story) =>
        [
            .. Enumerable.Range(0, grasps)
                .SelectMany(i => maker.Handling(1, Seeded.Stream(0, "held-out placement", i), story)),
        ];
        return
            [.. Measure(prior, "grasp", Played(Storyline.Carry)), .. Measure(prior, "hover", Played(Storyline.Hover))];
    }

    internal static IEnumerable<Episode> Generate(EpisodeMaker maker, Random random) =>
        maker.Handling(TakesPerGrasp, random);

    internal static WeightFile Fit(
        PlacementNetwork network, WeightFile host, TrainingRun run, TrainingStage stage, int sources,
        Func<int, Random, IEnumerable<Episode>> episodes)
    {
        using ExampleTable table = new(run, "misplaced hands", sources, (number, random) =>
            episodes(number, random).SelectMany(episode => Of(episode, StretchesPerTake, random)).Select(Row));
        TrainingLoop loop = new(host.Model, network.to(new Device(run.Device)), run);
        int windows = Math.Clamp(stage.Steps / 8, 16, MaxWindowsPerBatch);
        loop.Run(stage with { WeightDecay = 0.05 }, random =>
        {
            // Live, the backward pass sees a frame or two.
            int frames = random.GetItems([12, 16, Frames, Frames], 1)[0];
            int horizon = random.Chance(0.45f) ? frames : random.Next(1, 3);
            return Loss(network, table.Draw(windows, random).view(windows, Frames, -1).narrow(1, 0, frames), horizon);
        });
        return host.WithPart(PlacementPrior.PartName, network, loop.Settings);
    }

    /// <summary>
    /// The negative log likelihood of the hand's true place, once a placement has been fused with what the solver knows
    /// without it. So the network gains nothing by saying that again, and loses by stating too much precision.
    /// </summary>
    internal static Tensor Loss(PlacementNetwork network, Tensor windows, int horizon)
    {
        (Tensor information, Tensor pull, Tensor logits) =
            network.Place(windows.narrow(2, 0, StepAt), windows.narrow(2, StepAt, PlacementField.PerStep), horizon);
        Tensor labels = windows.narrow(2, ShiftAt, PerFrame - ShiftAt).flatten(0, 1);
        Tensor Label(int column, int width = 1) => labels.narrow(1, column - ShiftAt, width);
        Tensor own = Label(NearAt + 2).square().reciprocal(), near = Label(NearAt).flatten();
        Tensor total = information + own.unsqueeze(2) * eye(3, device: windows.device);
        Tensor wrong = pull - (information * Label(ShiftAt, 3).unsqueeze(1)).sum(2)
            + own * Label(horizon < windows.size(1) ? LeftLiveAt : LeftAt, 3);

        // The rows of a symmetric matrix's adjugate are the cross products of its own.
        Tensor adjugate = linalg.cross(total.roll(-1, 1), total.roll(-2, 1), 2);
        Tensor determinant = (adjugate.select(1, 0) * total.select(1, 0)).sum(1).clamp_min(1e-3);
        Tensor square = ((adjugate * wrong.unsqueeze(1)).sum(2) * wrong).sum(1) / determinant;

        // Student's t of 6 degrees of freedom, since a hand is sometimes on the wrong side of a thin wall.
        Tensor place = 4.5 * (square.clamp_min(0) / 6).log1p() - (determinant / own.flatten().pow(3)).log() / 2;
        Tensor drift = nn.functional.binary_cross_entropy_with_logits(
            logits, Label(NearAt + 1).flatten(), reduction: nn.Reduction.None);
        return ((place + drift) * near).sum() / near.sum().clamp_min(1);
    }

    /// <summary>
    /// The error of a drifting hand's place before and after one placement is fused with it, and how often drift is
    /// found, at odds of 9 to 1, where there is some and where there is none.
    /// </summary>
    internal static Figure[] Measure(
        PlacementPrior prior, string name, IReadOnlyList<Episode> episodes, int stretches = 6)
    {
        List<(string Name, double Value, string Unit)> values = [];
        Random random = Seeded.Stream(0, "held-out drift");
        foreach (Misplaced example in episodes.SelectMany(episode => Of(episode, stretches, random)))
        {
            MisplacedFrame[] frames = [.. example.Frames.TakeWhile((frame, i) => i == 0 || frame.IsNear)];
            Placement[] placements = prior.Place(
                [.. frames.Select(frame => prior.Encode(frame.Field))], [.. frames.Select(frame => frame.IsHeld)], 0);
            bool found = placements.Average(placement => placement.DriftLogit) > MathF.Log(9);
            values.Add(($"{name}, {(example.Drifts ? "drift" : "no drift")}: drift found", found ? 100 : 0, "%"));
            float own = 1 / (example.LeftDeviation * example.LeftDeviation);
            foreach ((MisplacedFrame frame, Placement placed) in frames.Zip(placements).Where(_ => example.Drifts))
            {
                Vector3 fused = (placed.Information + Symmetric3.Isotropic(own)).Inverse()
                    * (placed.Pull - placed.Information * frame.Shift + own * frame.Left);
                values.Add(($"{name}, drift: error before", 1000 * frame.Left.Length(), "mm"));
                values.Add(($"{name}, drift: error with TOCH", 1000 * fused.Length(), "mm"));
            }
        }

        return
        [
            .. values.GroupBy(value => value.Name).OrderBy(group => group.Key, StringComparer.Ordinal)
                .Select(group => new Figure(group.Key, group.Average(value => value.Value), group.First().Unit)),
        ];
    }
}
