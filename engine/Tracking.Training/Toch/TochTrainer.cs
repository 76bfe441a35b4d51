using Tracking.Engine.Priors.Toch;
using Tracking.Engine.Skins;
using Tracking.Engine.Skins.Halo;
using Tracking.Torch.Toch;
using Tracking.Training.Loop;
using static TorchSharp.torch;

namespace Tracking.Training.Toch;

/// <summary><c>tracking train toch</c>: the denoising of whole fields.</summary>
public static class TochTrainer
{
    public const int DefaultSteps = 4800;

    private const int FramesPerBatch = 384, ClipsPerObject = 32, StepsPerObject = 20, MaxObjects = 1200;

    private static readonly int[] WindowLengths = [4, 8, 12, 12, 16, 16, TochExamples.Frames];

    /// <summary>Generates data in proportion to the steps, trains, saves the weights and measures them.</summary>
    public static IReadOnlyList<Figure> Train(TrainingRun run)
    {
        HaloSkin skin = SkinModels.Shipped.Halo;
        using TochNetwork network = TrainingLoop.Initialise(run.Seed, () => new TochNetwork());
        Fit(network, run, new TrainingStage("denoise", run.Steps, 4e-3), Generate(run, skin));
        return TochEvaluation.OnGenerated(
            network.ToPrior(skin), skin, Math.Min(Objects(run), TochEvaluation.Objects));
    }

    private static TochExamples Generate(TrainingRun run, HaloSkin skin)
    {
        TochExamples examples = new(skin);
        for (int number = 0; number < Objects(run); number++)
        {
            run.Cancellation.ThrowIfCancellationRequested();
            Random random = Seeded.Stream(run.Seed, "toch training", number);
            TochScene scene = new(number, random);
            for (int i = 0; i < ClipsPerObject; i++)
            {
                examples.Add(scene.Excerpt(TochExamples.Frames), random);
            }

            run.Report(new TrainingProgress("interactions", number + 1, Objects(run)));
        }

        return examples;
    }

    private static void Fit(TochNetwork network, TrainingRun run, TrainingStage stage, TochExamples examples)
    {
        TrainingLoop loop = new(TochPrior.ModelName, network, run);
        loop.Run(stage with { WeightDecay = 0.05 }, random =>
        {
            int frames = WindowLengths[random.Next(WindowLengths.Length)], windows = FramesPerBatch / frames;
            int horizon = random.Chance(0.5f) ? frames : 1 << random.Next(3);
            (Tensor fields, Tensor steps, Tensor labels) = examples.Draw(windows, frames, random);
            Tensor latents = network.Remember(network.Encode(fields).view(windows, frames, -1), steps, horizon);
            (Tensor moves, Tensor logits) = network.Decode(fields, latents.flatten(0, 1));
            return TochLoss.Of(moves, logits, labels);
        });
        loop.SaveWeights();
    }

    private static int Objects(TrainingRun run) => Math.Clamp(run.Steps / StepsPerObject, 1, MaxObjects);
}
