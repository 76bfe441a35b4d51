namespace Tracking.Training.Loop;

/// <summary>What a user asks of a trainer.</summary>
/// <param name="Folder">Receives the weights, and the checkpoints in a folder inside it.</param>
/// <param name="Seed">Decides the data, the first weights and every batch.</param>
/// <param name="Steps">Optimiser steps in all. A trainer with several stages shares them out.</param>
public sealed record TrainingRun(string Folder, int Seed, int Steps)
{
    /// <summary>Where libtorch trains, for the trainers that can choose: "cpu" or "cuda:N".</summary>
    public string Device { get; init; } = "cpu";

    /// <summary>Called after every step, and by generators as they make data.</summary>
    public Action<TrainingProgress> Report { get; init; } = _ => { };

    /// <summary>Takes a sentence to print after the figures.</summary>
    public Action<string> Conclude { get; init; } = _ => { };

    /// <summary>Ends training after the step in hand: it saves a checkpoint, then throws.</summary>
    public CancellationToken Cancellation { get; init; }

    /// <summary>The most work that a crash can lose.</summary>
    public TimeSpan CheckpointInterval { get; init; } = TimeSpan.FromSeconds(30);
}

/// <summary>How far a stage is. <paramref name="Loss"/> is a running mean, absent while data is made.</summary>
public readonly record struct TrainingProgress(string Stage, int Done, int Total, float? Loss = null);

/// <summary>A result on held-out data.</summary>
public readonly record struct Figure(string Name, double Value, string Unit)
{
    /// <summary>
    /// The mean of each name's errors, in millimetres and in the order in which the names first come.
    /// </summary>
    internal static Figure[] MeansOf(IEnumerable<(string Name, float Metres)> errors) =>
    [
        .. errors.GroupBy(
            error => error.Name, (name, all) => new Figure(name, 1000 * all.Average(error => error.Metres), "mm")),
    ];
}
