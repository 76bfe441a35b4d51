using TorchSharp.Modules;

namespace Tracking.Training.Loop;

/// <summary>One run of the optimiser. The learning rate rises in a line, then falls along a cosine.</summary>
internal sealed record TrainingStage(string Name, int Steps, double LearningRate)
{
    private const double WarmUpShare = 0.03, FinalRateShare = 0.02;

    /// <summary>What the stage trains. By default, the whole module.</summary>
    public IEnumerable<Parameter>? Parameters { get; init; }

    public double MaxGradientNorm { get; init; } = 1;

    public double WeightDecay { get; init; }

    /// <summary>Whatever else shapes the result. A checkpoint made with other settings is refused.</summary>
    public string Settings { get; init; } = "";

    public double RateAt(int step) =>
        LearningRate * Math.Min(1, (step + 1) / (WarmUpShare * Steps))
        * double.Lerp(FinalRateShare, 1, (1 + Math.Cos(Math.PI * step / Steps)) / 2);
}
