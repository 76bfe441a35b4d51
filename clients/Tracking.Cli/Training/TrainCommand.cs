using System.CommandLine;
using System.CommandLine.Parsing;
using Tracking.Formats;
using Tracking.Formats.Takes;
using Tracking.Formats.Weights;
using Tracking.Torch.Devices;
using Tracking.Training.Grasps;
using Tracking.Training.Loop;
using Tracking.Training.Toch;
using Tracking.Training.TravelNet;

namespace Tracking.Cli.Training;

/// <summary><c>tracking train</c>: one subcommand for each network.</summary>
internal static class TrainCommand
{
    private const string StepsOption = "--steps";
    private const int AdaptingSteps = 600;

    public static Command Create()
    {
        Command train = new("train", "Train a network. Run the same command again to resume.");
        Array.ForEach(TrainSurfaceCommands.Create(), train.Add);
        train.Add(Adaptable(
            "travelnet", "The prior on finger motion.",
            TravelNetTrainer.DefaultSteps, TravelNetTrainer.Train, GapTrainer.AdaptToTakes));
        train.Add(Adaptable(
            "toch", "The prior on contact with objects.",
            TochTrainer.DefaultSteps, TochTrainer.Train, ContactTrainer.AdaptToTakes));
        train.Add(Part(
            "travelnet-gaps", "The part of TravelNet that plans hidden fingers.",
            GapTrainer.DefaultSteps, GapTrainer.Train));
        train.Add(Part(
            "toch-contacts", "The part of TOCH that refinement uses.",
            ContactTrainer.DefaultSteps, ContactTrainer.Train));
        train.Add(Grasp());
        return train;
    }

    private static Command Grasp()
    {
        Option<bool> ablation = new("--without-interpenetration")
        {
            Description = "Leave that loss out, to see with `eval grasps` what it does.",
        };
        return For(
            "grasp",
            "HALO-VAE, which proposes grasps.",
            GraspTrainer.DefaultSteps,
            (run, parse) => GraspTrainer.Train(run, interpenetration: !parse.GetValue(ablation)),
            ablation);
    }

    /// <summary>A subcommand that trains one part of a network, and keeps the rest.</summary>
    private static Command Part(
        string name, string description, int defaultSteps, Func<TrainingRun, TakeReader[], IReadOnlyList<Figure>> train)
    {
        Option<string> motion = new("--motion")
        {
            Description = "A take or a folder of takes of real fingers, to mix with generated motion.",
            HelpName = "DIR",
        };
        Option<string> device = new("--device")
        {
            Description = "Where to train: cpu, cuda:N or auto.",
            DefaultValueFactory = _ => TorchDevices.Cpu,
        };
        return For(name, description, defaultSteps, Train, motion, device);

        IReadOnlyList<Figure> Train(TrainingRun run, ParseResult parse)
        {
            string wanted = parse.GetRequiredValue(device);
            string found = TorchDevices.Find(wanted)
                ?? throw new InputException(
                    $"--device: there is no \"{Terminal.OneLine(wanted)}\" here; try cpu or auto");
            return train(
                run with { Device = found },
                parse.GetValue(motion) is { } folder ? Captures.Open(folder, run.Cancellation) : []);
        }
    }

    /// <summary>A subcommand that trains afresh or, given takes, adapts the weights in a folder to them.</summary>
    private static Command Adaptable(
        string model, string description, int defaultSteps,
        Func<TrainingRun, IReadOnlyList<Figure>> train,
        Func<TrainingRun, string, TakeReader[], Verdict> adapt)
    {
        Option<string> takes = new("--takes")
        {
            Description = $"Adapt trained weights to this take, or folder of takes. {AdaptingSteps} steps by default.",
            HelpName = "DIR",
        };
        Option<string> models = new("--models")
        {
            Description = "With --takes, the weights to start from, in place of the shipped ones.",
            HelpName = "DIR",
        };
        return For(model, description, defaultSteps, TrainOrAdapt, takes, models);

        IReadOnlyList<Figure> TrainOrAdapt(TrainingRun run, ParseResult parse)
        {
            if (parse.GetValue(takes) is not { } folder)
            {
                return parse.GetValue(models) is null ? train(run) : throw new InputException("--models needs --takes");
            }

            string start = parse.GetValue(models) ?? WeightFolder.Shipped;
            WeightFolder.Require(start, model);
            if (RealPath.Of(start) == RealPath.Of(run.Folder))
            {
                throw new InputException(run.Folder, "holds the weights to start from; give --output another folder");
            }

            run = parse.GetResult(StepsOption) is OptionResult { Implicit: false }
                ? run
                : run with { Steps = AdaptingSteps };
            Verdict verdict = adapt(run, start, Captures.Open(folder, run.Cancellation));
            run.Conclude(verdict.Wins
                ? "The adapted weights refine the held-out captures better, and were kept."
                : "The adapted weights do not refine the held-out captures better, so the starting ones were kept.");
            return verdict.Figures;
        }
    }

    /// <summary>A subcommand with the shared options, and any that <paramref name="train"/> reads.</summary>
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
        Option<int> seed = new("--seed")
        {
            Description = "Decides the data and the training.",
            DefaultValueFactory = _ => 1,
        };
        Option<int> steps = new(StepsOption)
        {
            Description = "Optimiser steps in all.",
            DefaultValueFactory = _ => defaultSteps,
        };
        steps.Validators.Add(result =>
        {
            if (result.Tokens is [var token] && int.TryParse(token.Value, out int count) && count < 1)
            {
                result.AddError("--steps must be at least 1.");
            }
        });

        Command command = new(model, description) { output, seed, steps };
        Array.ForEach(own, command.Add);
        command.SetAction((parse, cancellation) => Task.Run(() => Run(
            new TrainingRun(parse.GetRequiredValue(output), parse.GetValue(seed), parse.GetValue(steps))
            {
                Cancellation = cancellation,
            },
            run => train(run, parse),
            parse.InvocationConfiguration)));
        return command;
    }

    private static int Run(
        TrainingRun run, Func<TrainingRun, IReadOnlyList<Figure>> train, InvocationConfiguration console)
    {
        IReadOnlyList<Figure> figures;
        List<string> conclusions = [];
        try
        {
            Directory.CreateDirectory(run.Folder);
            figures = TrainingDisplay.Show(
                console.Output, report => train(run with { Report = report, Conclude = conclusions.Add }));
        }
        catch (OperationCanceledException)
        {
            console.Error.WriteLine("tracking: interrupted. Run the same command again to resume.");
            return ExitStatus.Failed;
        }
        catch (Exception error)
            when (error is InvalidDataException or FileNotFoundException or DirectoryNotFoundException)
        {
            console.Error.WriteLine($"tracking: {Terminal.OneLine(error.Message)}");
            return ExitStatus.BadInput;
        }

        console.Output.WriteLine($"Weights are in {Terminal.OneLine(run.Folder)}. On held-out data:");
        int width = figures.Select(figure => figure.Name.Length).DefaultIfEmpty().Max();
        foreach (Figure figure in figures)
        {
            console.Output.WriteLine($"  {figure.Name.PadRight(width)}  {figure.Value,9:F3} {figure.Unit}".TrimEnd());
        }

        conclusions.ForEach(console.Output.WriteLine);
        return ExitStatus.Done;
    }
}
