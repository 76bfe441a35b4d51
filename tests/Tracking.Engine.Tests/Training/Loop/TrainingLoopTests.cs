using TorchSharp;
using Tracking.Training.Loop;
using static TorchSharp.torch;

namespace Tracking.Engine.Tests.Training;

public sealed class TrainingLoopTests : IDisposable
{
    private readonly string _folder = Directory.CreateTempSubdirectory().FullName;

    public void Dispose() => Directory.Delete(_folder, recursive: true);

    [Fact]
    public void FindsTheLineThatMadeTheData()
    {
        float[] found = FitLine(new TrainingRun(_folder, 1, 200));
        Assert.Equal(2, found[0], 0.01);
        Assert.Equal(-1, found[1], 0.01);
    }

    [Theory]
    [InlineData("first", 7)]
    [InlineData("first", 20)]
    [InlineData("second", 11)]
    public void ResumedRunEqualsAnUninterruptedOne(string stage, int step)
    {
        using CancellationTokenSource stop = new();
        TrainingRun run = new(_folder, 1, 20);
        Assert.Throws<OperationCanceledException>(() => FitLine(run with
        {
            Cancellation = stop.Token,
            Report = progress =>
            {
                if (progress.Stage == stage && progress.Done == step)
                {
                    stop.Cancel();
                }
            },
        }));

        int taken = 0;
        float[] resumed = FitLine(run with { Report = _ => taken++ });

        Assert.Equal((stage == "first" ? 40 : 20) - step, taken);
        Assert.Equal(FitLine(run with { Folder = Path.Combine(_folder, "whole") }), resumed);
    }

    [Fact]
    public void CrashLosesOnlyTheWorkSinceTheLastCheckpoint()
    {
        TrainingRun run = new(_folder, 1, 20) { CheckpointInterval = TimeSpan.Zero };
        Assert.Throws<DivideByZeroException>(
            () => FitLine(run with { Report = progress => _ = 1 / (progress.Done - 6) }));

        List<int> steps = [];
        FitLine(run with { Report = progress => steps.Add(progress.Done) });
        Assert.Equal(6, steps[0]);
    }

    [Theory]
    [InlineData(2, 5)]
    [InlineData(1, 6)]
    public void RefusesACheckpointMadeWithOtherSettings(int seed, int steps)
    {
        FitLine(new TrainingRun(_folder, 1, 5));
        var error = Assert.Throws<InvalidDataException>(() => FitLine(new TrainingRun(_folder, seed, steps)));
        Assert.Contains("other settings (seed 1; first: 5 steps", error.Message);
    }

    private static float[] FitLine(TrainingRun run)
    {
        using var line = nn.Linear(1, 1);
        nn.init.zeros_(line.weight);
        nn.init.zeros_(line.bias!);
        Tensor Loss(Random random)
        {
            Tensor x = tensor(Enumerable.Range(0, 8).Select(_ => random.Gaussian()).ToArray()).unsqueeze(1);
            return (line.call(x) - (2 * x - 1)).square().mean();
        }

        TrainingLoop loop = new("line", line, run);
        loop.Run(new TrainingStage("first", run.Steps, 0.05), Loss);
        loop.Run(new TrainingStage("second", run.Steps, 0.01) { Parameters = [line.bias!] }, Loss);
        return [line.weight.ToSingle(), line.bias!.ToSingle()];
    }
}
