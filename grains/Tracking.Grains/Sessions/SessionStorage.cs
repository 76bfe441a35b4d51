namespace Tracking.Grains.Sessions;

/// <summary>Where checkpoints go.</summary>
/// <param name="OutlivesSilo">Whether another silo can go on from them.</param>
internal sealed record SessionStorage(bool OutlivesSilo)
{
    /// <summary>The storage provider's name. Unlike meshes, its records expire.</summary>
    public const string Provider = "sessions";
}
