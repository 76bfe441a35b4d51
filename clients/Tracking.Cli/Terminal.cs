namespace Tracking.Cli;

internal static class Terminal
{
    /// <summary>Text that may quote a user's file, with no line break or escape sequence left in it.</summary>
    public static string OneLine(string text) => string.Concat(text.Select(c => char.IsControl(c) ? ' ' : c));
}
