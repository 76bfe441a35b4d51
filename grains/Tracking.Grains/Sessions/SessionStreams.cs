using Microsoft.Extensions.Logging;
using Tracking.Geometry;
using Tracking.Grains.Meshes;
using Tracking.Refinement;

namespace Tracking.Grains.Sessions;

/// <summary>Starts the streams of one silo, up to its limit.</summary>
internal sealed class SessionStreams(
    SessionLimits limits, MeshLibrary meshes, EngineFactory engines, ILogger<SessionStream> logger)
{
    private int _count;

    /// <summary>Takes one of the silo's places, which <see cref="Release"/> gives back.</summary>
    public async Task<SessionStream> StartAsync(string name, long epoch, SessionSettings settings)
    {
        try
        {
            if (Interlocked.Increment(ref _count) > limits.MaxPerSilo)
            {
                throw new RefusedException(
                    Refusal.Full, $"the silo is full: it has {limits.MaxPerSilo} open sessions (Sessions:MaxPerSilo)");
            }

            Dictionary<string, Solid> solids = [];
            foreach ((string id, string mesh) in settings.Meshes)
            {
                solids[id] = await meshes.FindAsync(mesh) ?? throw new RefusedException(
                    Refusal.Invalid, $"objects.{id}: no mesh has the id {mesh}; upload it first");
            }

            RefinerOptions options = new() { Surface = settings.Surface, Priors = settings.Priors };
            return new SessionStream(name, epoch, () => engines(options, solids), limits.MaxFrameBytes, logger);
        }
        catch
        {
            Release();
            throw;
        }
    }

    public void Release() => Interlocked.Decrement(ref _count);
}
