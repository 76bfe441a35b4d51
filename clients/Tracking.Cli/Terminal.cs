using Spectre.Console;

namespace Tracking.Cli;

internal static class Terminal
{
    /// <summary>Text that may quote a user's file, with no line break or escape sequence left in it.</summary>
    public static string OneLine(string text) => string.Concat(text.Select(c => char.IsControl(c) ? ' ' : c));

    public static string Count(long count, string noun) => count == 1 ? $"1 {noun}" : $"{count:N0} {noun}s";

    /// <summary>
    /// Gives the work something to call with the share that is done, which moves a bar on a terminal.
    /// </summary>
    public static void WithProgress(string description, Action<Action<double>> work)
    {
        if (Console.IsOutputRedirected)
        {
            work(_ => { });
            return;
        }

        AnsiConsole.Progress()
            .AutoClear(true)
            .Columns(
                new TaskDescriptionColumn(), new ProgressBarColumn(), new PercentageColumn(), new RemainingTimeColumn())
            .Start(context =>
            {
                ProgressTask bar = context.AddTask(description, maxValue: 1).IsIndeterminate();
                work(share => bar.IsIndeterminate(false).Value(share));
            });
    }
}
