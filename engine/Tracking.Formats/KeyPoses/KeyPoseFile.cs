namespace Tracking.Formats.KeyPoses;

/// <summary>
/// Key poses as JSON Lines: a header, then one key a line. A key says how long after the one before it comes, so lines
/// can be moved, copied and deleted with no other change.
/// </summary>
/// <param name="Fps">The rate to animate at.</param>
/// <param name="MeshPaths">The full path of each object's mesh.</param>
/// <param name="Keys">At least one, at rising times.</param>
public sealed record KeyPoseFile(double Fps, IReadOnlyDictionary<string, string> MeshPaths, Performance Keys)
{
    /// <summary>Version 2 adds a hand's <c>on</c>. A file without any is written as version 1.</summary>
    public const int Version = 2;
    public const string Extension = ".keyposes.jsonl";
    public const double MinFps = 0.1, MaxFps = 1000;

    public static readonly string[] Digits = ["thumb", "index", "middle", "ring", "little"];

    /// <summary>Where each key was read, as <c>file:line</c>.</summary>
    public IReadOnlyList<string> Origins { get; init; } = [];
}
