using System.Text.Json;
using Tracking.Formats.Scenes;

namespace Tracking.Silo.Takes;

/// <summary>One line of an answer that shows a whole take. clients/viewer/src/api/takes.ts mirrors this file.</summary>
/// <remarks>The take and the setup come together, then each scene, and then the end or an error.</remarks>
internal sealed record TakeEvent
{
    public const string ContentType = "application/x-ndjson";

    /// <summary>Whether the request now waits for other files.</summary>
    public bool? Waiting { get; init; }

    public TakeInfo? Take { get; init; }

    public SceneSetup? Setup { get; init; }

    public Scene? Scene { get; init; }

    public bool? End { get; init; }

    /// <summary>With the end of an upload's answer: the refined take, zipped.</summary>
    public byte[]? Archive { get; init; }

    public string? Error { get; init; }

    public byte[] ToLine() => [.. JsonSerializer.SerializeToUtf8Bytes(this, Scene.Json), (byte)'\n'];
}

internal sealed record TakeInfo(long Frames, bool WasRefined, IReadOnlyList<SensorErrors> CameraReports)
{
    public IReadOnlyList<string> Notes { get; init; } = [];

    public IReadOnlyList<string> Warnings { get; init; } = [];

    public IReadOnlyCollection<string> ObjectsWithoutMesh { get; init; } = [];
}
