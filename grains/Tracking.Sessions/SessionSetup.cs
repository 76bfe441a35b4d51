using Tracking.Engine;

namespace Tracking.Sessions;

/// <summary>What every engine of one session is made with.</summary>
public sealed record SessionSetup(RefinerOptions Options, IReadOnlyDictionary<string, ObjectMesh> Meshes)
{
    public bool IsRecorded { get; init; }

    public bool HasCompactSkins { get; init; }
}
