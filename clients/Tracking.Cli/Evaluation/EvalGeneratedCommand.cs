using System.CommandLine;
using Tracking.Training.Interactions;
using Tracking.Training.Loop;

namespace Tracking.Cli.Evaluation;

/// <summary><c>tracking eval generated</c>: how the priors' training data moves, beside real takes.</summary>
internal static class EvalGeneratedCommand
{
    public static Command Create()
    {
        Argument<string> takes = new("DIR") { Description = "A take, or a folder of takes." };
        Command command = new("generated", "Compare the motion that the priors learn from with real takes.") { takes };
        command.SetAction((parse, cancellation) =>
        {
            FigureColumn<EpisodeStatistic>[] columns =
            [
                new("real", "25%", row => row.Real?[0], Decimals: 1),
                new("real", "median", row => row.Real?[1], Decimals: 1),
                new("real", "75%", row => row.Real?[2], Decimals: 1),
                new("generated", "25%", row => row.Generated[0], Decimals: 1),
                new("generated", "median", row => row.Generated[1], Decimals: 1),
                new("generated", "75%", row => row.Generated[2], Decimals: 1),
            ];
            EpisodeStatistic[] rows =
                EpisodeStatistics.Compare(Captures.Open(parse.GetRequiredValue(takes), cancellation), cancellation);
            FigureTable.Print(parse.InvocationConfiguration.Output, [.. rows.Select(row => (row.Name, row))], columns);
            return Task.CompletedTask;
        });
        return command;
    }
}
