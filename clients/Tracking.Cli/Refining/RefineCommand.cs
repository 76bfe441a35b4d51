using System.CommandLine;
using System.CommandLine.Parsing;
using Tracking.Cli.Files;
using Tracking.Engine;
using Tracking.Formats;
using Tracking.Formats.Weights;

namespace Tracking.Cli.Refining;

/// <summary><c>tracking refine</c>: refines takes in this process, with no cluster.</summary>
internal static class RefineCommand
{
    [Flags]
    private enum Stages
    {
        None = 0,
        Toch = 1,
        TravelNet = 2,
        TravelNetDecoder = 4,
    }

    public static Command Create()
    {
        BatchFlags files = new();
        Option<bool> live = new("--live") { Description = "Look only as far ahead as a live session does." };
        Option<Stages> without = new("--without")
        {
            Description = "Stages to turn off, separated by commas: toch, travelnet, travelnet-decoder.",
            HelpName = "STAGES",
            Arity = ArgumentArity.OneOrMore,
            CustomParser = ParseStages,
        };
        Option<string> weights = new("--models")
        {
            Description = "A folder from `tracking train`, whose weights replace the shipped ones.",
            HelpName = "DIR",
        };

        Command command = new("refine", "Refine recorded takes in this process.")
        {
            files.Takes, files.Output, files.Surface, live, without, weights,
        };
        SolveFlags solve = new(command);
        SkinFlags skin = new(command);
        ImportFlags flags = new(command);
        command.SetAction((parse, cancellation) =>
        {
            Stages off = parse.GetValue(without);
            RefinerOptions options = new()
            {
                Surface = parse.GetValue(files.Surface),
                UseToch = !off.HasFlag(Stages.Toch),
                UseTravelNet = !off.HasFlag(Stages.TravelNet),
                UseTravelNetDecoder = !off.HasFlag(Stages.TravelNetDecoder),
                Models = Load(parse.GetValue(weights)),
            };
            options = solve.Read(parse, parse.GetValue(live) ? options : options with { LookAhead = null });
            options = skin.Read(parse, options);
            string directory = parse.GetRequiredValue(files.Output);
            using TakeInputs inputs = new(parse, flags);
            RefineBatch batch =
                new(inputs.Open(parse.GetRequiredValue(files.Takes), cancellation), directory, cancellation);
            foreach (string warning in batch.Warnings)
            {
                parse.InvocationConfiguration.Error.WriteLine($"tracking: warning: {Terminal.OneLine(warning)}");
            }

            (long refined, double total) = (0, batch.Frames);
            Terminal.WithProgress("Refining", show =>
                batch.Run(options, () => show(Interlocked.Increment(ref refined) / total), cancellation));
            string done = $"{Terminal.Count(batch.Frames, "frame")} of {Terminal.Count(batch.Takes, "take")}";
            parse.InvocationConfiguration.Output.WriteLine($"Refined {done} into {Terminal.OneLine(directory)}");
            return Task.CompletedTask;
        });
        return command;
    }

    private static RefinerModels Load(string? folder)
    {
        try
        {
            return folder is null ? RefinerModels.Shipped : WeightFolder.Load(folder);
        }
        catch (InvalidDataException error)
        {
            throw new InputException($"--models: {error.Message}");
        }
    }

    private static Stages ParseStages(ArgumentResult result)
    {
        Stages stages = Stages.None;
        foreach (
            string name in result.Tokens.SelectMany(token => token.Value.Split(',', StringSplitOptions.TrimEntries)))
        {
            switch (name.ToUpperInvariant())
            {
                case "TOCH":
                    stages |= Stages.Toch;
                    break;
                case "TRAVELNET":
                    stages |= Stages.TravelNet;
                    break;
                case "TRAVELNET-DECODER":
                    stages |= Stages.TravelNetDecoder;
                    break;
                default:
                    result.AddError(
                        $"--without takes toch, travelnet and travelnet-decoder, not \"{Terminal.OneLine(name)}\".");
                    break;
            }
        }

        return stages;
    }
}
