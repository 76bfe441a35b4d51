using TorchSharp;
using Tracking.Engine.Inference;
using Tracking.Formats.Takes;
using Tracking.Formats.Weights;
using Tracking.Torch.Runtime;
using Tracking.Training.Interactions;
using static TorchSharp.torch;

namespace Tracking.Training.Loop;

/// <summary>Trains or adapts a network that learns from episodes, and is stored in another's weights.</summary>
/// <param name="Model">The weights that hold it.</param>
/// <param name="Part">Its name among their extras.</param>
/// <param name="Create">Makes the network.</param>
/// <param name="Generate">Makes the episodes of one source.</param>
/// <param name="Rows">Makes an episode's examples.</param>
/// <param name="Loss">Of a batch of rows.</param>
internal sealed record PartTrainer<TNetwork>(
    string Model, string Part, Func<TNetwork> Create, Func<EpisodeMaker, Random, IEnumerable<Episode>> Generate,
    Func<Episode, Random, IEnumerable<float[]>> Rows, Func<TNetwork, Tensor, Tensor> Loss)
    where TNetwork : nn.Module
{
    public required double LearningRate { get; init; }

    /// <summary>About how many episodes one source has, so that a source of captures can weigh as much.</summary>
    public int PerSource { get; init; } = 4;

    /// <summary>From the steps of a run to its sources, and to the rows of a batch.</summary>
    public required Func<int, (int Sources, int Batch)> Sizes { get; init; }

    /// <summary>Puts the part into the folder's weights, or into a copy of the shipped ones.</summary>
    public WeightFile Train(TrainingRun run, TakeReader[] motion)
    {
        WeightFile host = WeightFolder.ReadOrShipped(run.Folder, Model);
        EpisodeMaker maker = FingerMotions.Maker(run, motion);
        using TNetwork network = TrainingLoop.Initialise(run.Seed, Create);
        TrainingStage stage = new(Part, run.Steps, LearningRate) { Settings = $"with {motion.Length} takes" };
        WeightFile weights = Fit(network, host, run, stage, (_, random) => Generate(maker, random));
        WeightFolder.WriteFile(WeightFolder.PathIn(run.Folder, Model), weights);
        return weights;
    }

    /// <summary>Adapts the weights in a folder to the episodes of some takes, and judges them under a fault.</summary>
    public Verdict Adapt(TrainingRun run, string modelsFolder, Episode[][] takes, string fault, TrackingFaults faults)
    {
        Adaptation adaptation = new(run, WeightFolder.Read(modelsFolder, Model), takes);
        using TNetwork network = adaptation.Part(Part).Load(Create);
        return adaptation.Conclude(
            Fit(network, adaptation.Start, run, adaptation.Stage, adaptation.Mixed(Generate, PerSource)),
            fault,
            faults);
    }

    private WeightFile Fit(
        TNetwork network, WeightFile host, TrainingRun run, TrainingStage stage,
        Func<int, Random, IEnumerable<Episode>> episodes)
    {
        (int sources, int batch) = Sizes(stage.Steps);
        using ExampleTable table = new(run, $"examples of {Part}", sources, (number, random) =>
            episodes(number, random).SelectMany(episode => Rows(episode, random)));
        TrainingLoop loop = new(Model, network.to(new Device(run.Device)), run);
        loop.Run(stage with { WeightDecay = 0.05 }, random => Loss(network, table.Draw(batch, random)));
        return host.WithPart(Part, network, loop.Settings);
    }
}
