using System.Diagnostics;
using System.Globalization;
using TorchSharp;
using TorchSharp.Modules;
using Tracking.Engine.Inference;
using Tracking.Formats.Weights;
using Tracking.Torch.Runtime;
using static TorchSharp.torch;

namespace Tracking.Training.Loop;

/// <summary>
/// Trains a module through one or more stages. A step's randomness depends only on the seed, the stage and the step's
/// number, so a resumed run ends exactly where an uninterrupted one does. Each stage keeps its own checkpoint, and one
/// that has finished is loaded instead of run again.
/// </summary>
internal sealed class TrainingLoop(string model, nn.Module module, TrainingRun run)
{
    public const string SettingsKey = "settings";

    private const string StepKey = "step";

    // Grows with each stage, since a stage's result depends on all those before it.
    private string _settings = $"seed {run.Seed}";

    /// <summary>Of every stage so far.</summary>
    public string Settings => _settings;

    /// <summary>Builds a network whose first weights depend only on the seed.</summary>
    public static T Initialise<T>(int seed, Func<T> create)
    {
        TorchRuntime.Enter();
        manual_seed(seed);
        return create();
    }

    /// <summary>Runs or resumes a stage, and leaves the module in eval mode.</summary>
    /// <param name="stage">The optimiser's settings.</param>
    /// <param name="loss">Draws a batch and returns its loss, in a dispose scope and with libtorch seeded.</param>
    public void Run(TrainingStage stage, Func<Random, Tensor> loss)
    {
        TorchRuntime.Enter();
        _settings += string.Create(
            CultureInfo.InvariantCulture,
            $"; {stage.Name}: {stage.Steps} steps, rate {stage.LearningRate}, clip {stage.MaxGradientNorm}, "
            + $"decay {stage.WeightDecay} {stage.Settings}").TrimEnd();
        string path = Path.Combine(run.Folder, "checkpoints", $"{model}.{stage.Name}.checkpoint");
        Parameter[] parameters = [.. stage.Parameters ?? module.parameters()];
        using AdamW optimiser =
            optim.AdamW(parameters, stage.LearningRate, beta2: 0.99, weight_decay: stage.WeightDecay);
        int step = File.Exists(path) ? Resume(path, optimiser) : 0;

        module.train();
        long saved = Stopwatch.GetTimestamp();
        float meanLoss = 0;
        for (int taken = 1; step < stage.Steps; taken++)
        {
            using var scope = NewDisposeScope();
            Random random = Seeded.Stream(run.Seed, stage.Name, step);
            manual_seed(random.Next());
            module.zero_grad();
            Tensor value = loss(random);
            value.backward();
            if (!double.IsFinite(nn.utils.clip_grad_norm_(parameters, stage.MaxGradientNorm)))
            {
                throw new ArithmeticException(
                    $"Training diverged at step {step} of stage '{stage.Name}'. Try another seed.");
            }

            optimiser.ParamGroups.Single().LearningRate = stage.RateAt(step);
            optimiser.step();
            step++;
            meanLoss += (value.ToSingle() - meanLoss) / Math.Min(taken, 50);
            run.Report(new TrainingProgress(stage.Name, step, stage.Steps, meanLoss));

            bool stopping = run.Cancellation.IsCancellationRequested;
            if (stopping || step == stage.Steps || Stopwatch.GetElapsedTime(saved) >= run.CheckpointInterval)
            {
                Checkpoint(path, optimiser, step);
                saved = Stopwatch.GetTimestamp();
            }

            if (stopping)
            {
                throw new OperationCanceledException(run.Cancellation);
            }
        }

        module.eval();
    }

    /// <summary>Writes the finished weights into the run's folder, with the settings that made them.</summary>
    public WeightFile SaveWeights(IReadOnlyDictionary<string, StoredTensor>? extras = null)
    {
        WeightFile weights =
            module.ToWeights(model, extras, new Dictionary<string, string> { [SettingsKey] = _settings });
        WeightFolder.WriteFile(WeightFolder.PathIn(run.Folder, model), weights);
        return weights;
    }

    private static IEnumerable<(int Index, AdamW.State State)> StatesOf(AdamW optimiser) =>
        optimiser.state_dict().State.Cast<AdamW.State>().Index();

    private void Checkpoint(string path, AdamW optimiser, int step)
    {
        // Moments are stored by position, so the order of a network's parameters is part of the format.
        Dictionary<string, StoredTensor> moments = [];
        foreach ((int i, AdamW.State state) in StatesOf(optimiser))
        {
            moments[$"{i}.steps"] = tensor(state.step).ToStored();
            moments[$"{i}.mean"] = state.exp_avg.ToStored();
            moments[$"{i}.square"] = state.exp_avg_sq.ToStored();
        }

        Dictionary<string, string> metadata = new()
        {
            [SettingsKey] = _settings,
            [StepKey] = step.ToString(CultureInfo.InvariantCulture),
        };
        WeightFolder.WriteFile(path, module.ToWeights(model, moments, metadata));
    }

    private int Resume(string path, AdamW optimiser)
    {
        WeightFile file = WeightFolder.ReadFile(path, model);
        string? settings = file.Metadata.GetValueOrDefault(SettingsKey);
        if (settings != _settings || !int.TryParse(file.Metadata.GetValueOrDefault(StepKey), out int step))
        {
            throw new InvalidDataException(
                $"{path} was made with other settings ({settings}) than these ({_settings}). "
                + "Repeat those settings to resume, or train into another folder.");
        }

        file.LoadInto(module);
        using var scope = NewDisposeScope();
        foreach ((int i, AdamW.State state) in StatesOf(optimiser))
        {
            state.step = file.Extras.Find($"{i}.steps").ToTensor().ToInt64();
            state.exp_avg.copy_(file.Extras.Find($"{i}.mean").ToTensor());
            state.exp_avg_sq.copy_(file.Extras.Find($"{i}.square").ToTensor());
        }

        return step;
    }
}
