using Tracking.Formats.Importing;

namespace Tracking.Silo.Takes;

/// <summary>What <c>tracking view</c> was given. Its local silo reads it from disk each time the page asks.</summary>
/// <param name="Name">What the page calls it.</param>
/// <param name="Path">A take, or anything that an import reads.</param>
/// <param name="Options">The command's flags.</param>
public sealed record OpenedTake(string Name, string Path, ImportOptions Options);
