using Microsoft.Extensions.Logging;
using Tracking.Contracts;
using Tracking.Geometry;
using Tracking.Grains.Meshes;
using Tracking.Grains.Telemetry;
using Tracking.Refinement;

namespace Tracking.Grains.Sessions;

/// <summary>Starts the streams of one silo, up to its limit.</summary>
internal sealed class SessionStreams(
    SessionLimits limits, MeshLibrary meshes, EngineFactory engines, ComputePool compute,
    Instruments instruments, ILogger<SessionStream> logger)
{
    private int _count;

    public int Count => Volatile.Read(ref _count);

    /// <summary>Takes one of the silo's places, which <see cref="Release"/> gives back.</summary>
    /// <remarks>
    /// A session that comes from another silo is let in even over the limit: it has nowhere else to go.
    /// </remarks>
    public async Task<SessionStream> StartAsync(
        string name, long epoch, SessionSettings settings, Dictionary<string, PersonRecord>? saved)
    {
        try
        {
            if (Interlocked.Increment(ref _count) > limits.MaxPerSilo && saved is null)
            {
                throw new RefusedException(
                    Refusal.Full, $"the silo is full: it has {limits.MaxPerSilo} open sessions (Sessions:MaxPerSilo)");
            }

            string prefix = SessionName.PrefixOf(name);
            Dictionary<string, Solid> solids = [];
            foreach ((string id, string mesh) in settings.Meshes)
            {
                solids[id] = await meshes.FindAsync(prefix + mesh) ?? throw new RefusedException(
                    Refusal.Invalid, $"objects.{id}: no mesh has the id {mesh}; upload it first");
            }

            RefinerOptions options = new() { Surface = settings.Surface, Priors = settings.Priors };
            PersonStream CreatePerson() => new(state => engines(options, solids, state), limits, instruments, logger);
            SessionStream stream = new(name, epoch, settings.HoldOnSilence, CreatePerson, limits);
            return saved is null ? stream : await compute.RunAsync(() => stream.Restore(saved));
        }
        catch
        {
            Release();
            throw;
        }
    }

    public void Release() => Interlocked.Decrement(ref _count);
}
