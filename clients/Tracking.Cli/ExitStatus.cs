using System.CommandLine;
using System.CommandLine.Invocation;
using Tracking.Cli.Streaming;
using Tracking.Formats;

namespace Tracking.Cli;

/// <summary>How a command ends. Commands throw; this turns what they throw into one line and a status.</summary>
internal static class ExitStatus
{
    public const int Done = 0;
    public const int Failed = 1;
    public const int BadInput = 2;

    /// <summary>Runs a parsed command line. With TRACKING_DEBUG set, a failure also prints its stack.</summary>
    public static async Task<int> OfAsync(
        ParseResult command, TextWriter output, TextWriter error, CancellationToken cancellation)
    {
        InvocationConfiguration configuration = new()
        {
            Output = output,
            Error = error,
            EnableDefaultExceptionHandler = false,
            ProcessTerminationTimeout = null,
        };

        try
        {
            bool misused = command.Action is ParseErrorAction;
            int status = await command.InvokeAsync(configuration, cancellation);
            return misused ? BadInput : status;
        }
        catch (OperationCanceledException) when (cancellation.IsCancellationRequested)
        {
            await error.WriteLineAsync("tracking: interrupted");
            return Failed;
        }
        catch (Exception exception)
        {
            Exception cause = exception is AggregateException many ? many.Flatten().InnerExceptions[0] : exception;
            await error.WriteLineAsync($"tracking: {Terminal.OneLine(cause.Message)}{ServerFlags.AdviceFor(cause)}");
            if (Environment.GetEnvironmentVariable("TRACKING_DEBUG") is not null)
            {
                await error.WriteLineAsync(exception.ToString());
            }

            return cause is InputException ? BadInput : Failed;
        }
    }
}
