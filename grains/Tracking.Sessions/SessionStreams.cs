using Microsoft.Extensions.Logging;
using Tracking.Contracts;
using Tracking.Contracts.V1;
using Tracking.Engine;
using Tracking.Formats.Scenes;
using Tracking.Sessions.Cameras;
using Tracking.Sessions.Meshes;
using Tracking.Sessions.Scenes;
using Tracking.Sessions.Storage;
using Tracking.Sessions.Telemetry;
using Tracking.Sessions.Wire;

namespace Tracking.Sessions;

/// <summary>Builds a session's stream from its settings, within the silo's capacity.</summary>
public sealed class SessionStreams(
    SessionLimits limits, SiloCapacity capacity, MeshLibrary meshes, RefinerModels models, EngineFactory engines,
    ComputePool compute, Instruments instruments, TimeProvider clock, ILogger<SessionStream> logger)
{
    /// <summary>Takes a slot of the silo's capacity, which <see cref="Release"/> frees.</summary>
    public async Task<SessionStream> StartAsync(
        string name, long epoch, SessionSettings settings, SessionRecord? saved)
    {
        capacity.Take(name, resuming: saved is not null);
        try
        {
            string prefix = SessionName.PrefixOf(name);
            Dictionary<string, ObjectMesh> objects = [];
            foreach ((string id, string mesh) in settings.Meshes)
            {
                objects[id] = await meshes.FindAsync(prefix + mesh) ?? throw new RefusedException(
                    Refusal.Invalid, $"objects.{id}: no mesh has the id {mesh}; upload it first");
            }

            RefinerOptions options = WireOptions.Unpack(settings.Packed, new RefinerOptions
            {
                Surface = settings.Surface,
                UseToch = settings.Priors.HasFlag(SessionPriors.Toch),
                UseTravelNet = settings.Priors.HasFlag(SessionPriors.TravelNet),
                Rig = settings.Calibration is { } bytes ? Calibration.Parser.ParseFrom(bytes).ToRig() : null,
                Models = models,
            });
            SessionSetup setup = new(options, objects)
            {
                IsRecorded = WireOptions.IsRecorded(settings.Packed),
                HasCompactSkins = WireOptions.HasCompactSkins(settings.Packed),
            };
            PersonStream CreatePerson() => new(setup, engines, limits, instruments, clock, logger);
            SessionMonitor monitor = Monitor(epoch, setup);
            SessionStream stream = new(name, epoch, setup, settings.HoldOnSilence, CreatePerson, limits, monitor);
            return saved is null ? stream : await compute.RunAsync(() => stream.Restore(saved));
        }
        catch
        {
            Release();
            throw;
        }
    }

    public void Release() => capacity.Release();

    // A separate method, because the monitor outlives the stream and a shared closure would keep the engines alive.
    private SessionMonitor Monitor(long epoch, SessionSetup setup) =>
        new(epoch, () => new ScenePainter(setup.Options, setup.Meshes), compute, clock);
}
