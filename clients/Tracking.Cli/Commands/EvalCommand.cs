using System.CommandLine;

namespace Tracking.Cli.Commands;

/// <summary><c>tracking eval</c>: measures quality.</summary>
internal static class EvalCommand
{
    public static Command Create() => new("eval", "Measure quality.") { EvalSurfacesCommand.Create() };
}
