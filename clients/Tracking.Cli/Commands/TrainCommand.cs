using System.CommandLine;
using System.Runtime.InteropServices;
using Tracking.Training.Loop;

namespace Tracking.Cli.Commands;

/// <summary><c>tracking train</c>: one subcommand for each network.</summary>
internal static class TrainCommand
{
    public static Command Create()
    {
        Command train = new("train", "Train a network on generated data. Run the same command again to resume.");

        // train.Add(For("name", "What it is.", defaultSteps, (run, _) => Trainer.Train(run)));
        return train;
    }

    /// <summary>A subcommand with the shared options. <paramref name="train"/> reads <paramref name="own"/> from the parse.</summary>
    public static Command For(
        string model, string description, int defaultSteps,
        Func<TrainingRun, ParseResult, IReadOnlyList<Figure>> train, params Option[] own)
    {
        Option<string> output = new("--output", "-o")
        {
            Description = "The folder for the weights and checkpoints.",
            HelpName = "DIR",
            Required = true,
        };
        Option<int> seed = new("--seed") { Description = "Decides the data and the training.", DefaultValueFactory = _ => 1 };
        Option<int> steps = new("--steps") { Description = "Optimiser steps in all.", DefaultValueFactory = _ => defaultSteps };
        steps.Validators.Add(result =>
        {
            if (result.Tokens is [var token] && int.TryParse(token.Value, out int count) && count < 1)
            {
                result.AddError("--steps must be at least 1.");
            }
        });

        Command command = new(model, description) { output, seed, steps };
        Array.ForEach(own, command.Add);
        command.SetAction(parse => Run(
            new TrainingRun(parse.GetRequiredValue(output), parse.GetValue(seed), parse.GetValue(steps)),
            run => train(run, parse)));
        return command;
    }

    private static int Run(TrainingRun run, Func<TrainingRun, IReadOnlyList<Figure>> train)
    {
        using CancellationTokenSource stop = new();
        void OnSignal(PosixSignalContext signal)
        {
            // The first signal waits for a checkpoint. A second one ends the process.
            signal.Cancel = !stop.IsCancellationRequested;
            stop.Cancel();
        }

        using var interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, OnSignal);
        using var terminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, OnSignal);
        try
        {
            Directory.CreateDirectory(run.Folder);
            IReadOnlyList<Figure> figures = TrainingDisplay.Show(
                report => train(run with { Report = report, Cancellation = stop.Token }));
            Console.WriteLine($"Weights are in {run.Folder}. On held-out data:");
            int width = figures.Select(figure => figure.Name.Length).DefaultIfEmpty().Max();
            foreach (Figure figure in figures)
            {
                Console.WriteLine($"  {figure.Name.PadRight(width)}  {figure.Value,9:F3} {figure.Unit}".TrimEnd());
            }

            return 0;
        }
        catch (OperationCanceledException)
        {
            Console.Error.WriteLine("Stopped. Run the same command again to resume.");
            return 1;
        }
        catch (Exception error) when (error is InvalidDataException or IOException or UnauthorizedAccessException or ArithmeticException)
        {
            Console.Error.WriteLine(error.Message);
            return error is InvalidDataException or FileNotFoundException or DirectoryNotFoundException ? 2 : 1;
        }
    }
}
