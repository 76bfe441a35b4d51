using Tracking.Formats;
using Tracking.Formats.Takes;

namespace Tracking.Training.Loop;

/// <summary>The users' takes that a network is adapted to.</summary>
public static class Captures
{
    /// <summary>Frames in all the takes together: some five hours at 30 Hz.</summary>
    public const int MaxFrames = 500_000;

    /// <summary>Opens and checks one take, or every take in a folder, in the order of their names.</summary>
    public static TakeReader[] Open(string folder, CancellationToken cancellation)
    {
        static bool IsTake(string path) => File.Exists(Path.Join(path, TakeManifest.FileName))
            || File.Exists(Path.Join(path, TakeReader.FramesFile));

        TakeReader[] takes = !Directory.Exists(folder) || IsTake(folder)
            ? [new TakeReader(folder)]
            : [.. Directory.GetDirectories(folder).Where(IsTake).Order(StringComparer.Ordinal)
                .Select(path => new TakeReader(path))];
        return takes.Sum(take => take.Survey(cancellation).Frames) switch
        {
            0 => throw new InputException(folder, $"no {TakeManifest.FileName} in it, or in any folder of it"),
            > MaxFrames and long frames =>
                throw new InputException(folder, $"{frames:N0} frames, and training reads at most {MaxFrames:N0}"),
            _ => takes,
        };
    }
}
