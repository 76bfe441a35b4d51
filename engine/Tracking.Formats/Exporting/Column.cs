namespace Tracking.Formats.Exporting;

/// <summary>One column of an exported table.</summary>
/// <param name="Name">Its heading.</param>
/// <param name="Cell">Its text in a frame's row, or null where the frame has no such value.</param>
internal sealed record Column(string Name, Func<ExportFrame, string?> Cell);
