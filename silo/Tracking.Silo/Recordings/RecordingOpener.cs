using Tracking.Contracts;
using Tracking.Engine;
using Tracking.Formats.Takes;
using Tracking.Sessions;
using Tracking.Sessions.Meshes;
using Tracking.Sessions.Storage;
using Tracking.Silo.Configuration;
using Tracking.Silo.Recordings.Stores;

namespace Tracking.Silo.Recordings;

/// <summary>Stores a session's manifest and meshes when it opens, within its tenant's limits.</summary>
internal sealed class RecordingOpener(
    RecordingLibrary library, Recorder recorder, RecordingFinisher finisher, IMeshStore meshStore, ClusterName cluster,
    SiloSettings settings) : ISessionRecordings
{
    /// <summary>Less than the 30 s for which a caller waits for a grain.</summary>
    private static readonly TimeSpan TimeLimit = TimeSpan.FromSeconds(20);

    public async Task OpenAsync(string session, SessionRecord first, RefinerOptions options)
    {
        if (!RecordingServices.HasStore(settings))
        {
            throw new RefusedException(
                Refusal.Invalid, "record: this cluster has no store for it (Recordings:S3Url or Recordings:Folder)");
        }

        Dictionary<string, byte[]> meshes = [];
        foreach (string id in first.Settings.Meshes.Values.Distinct())
        {
            meshes[id] = await meshStore.LoadAsync(SessionName.PrefixOf(session) + id)
                ?? throw new RefusedException(Refusal.Invalid, $"objects: no mesh has the id {id}; upload it first");
        }

        RecordingKey key = RecordingKey.Of(session, first.Epoch);
        RecordingManifest manifest = new(
            RecordingManifest.CurrentVersion,
            session,
            cluster.Value,
            first.RefinedPartition!.Value,
            TimeSpan.FromDays(settings.Recordings.KeepDays).TotalSeconds,
            first.Settings.Meshes,
            TakeArchive.Describe(options, refined: false),
            TakeArchive.Describe(options, refined: true));
        using CancellationTokenSource limit = new(TimeLimit);
        try
        {
            CheckRoom(await library.ListAsync(key.TenantFolder, limit.Token), meshes.Values.Sum(m => m.LongLength));
            await library.CreateAsync(key, manifest, meshes, limit.Token);
        }
        catch (Exception e) when (e is StoreException or OperationCanceledException)
        {
            throw new RefusedException(Refusal.Full, $"record: {StoreException.Summary}");
        }

        recorder.Wake();
    }

    public void End(string session, long epoch, long refined) =>
        finisher.Add(RecordingKey.Of(session, epoch), refined);

    private void CheckRoom(StoredRecording[] stored, long bytes)
    {
        RecordingSettings limits = settings.Recordings;
        string? reached = stored.Length >= limits.MaxPerTenant
                ? $"{limits.MaxPerTenant} recordings (Recordings:MaxPerTenant)"
            : stored.Sum(recording => recording.Summary.Bytes) + bytes >= limits.StoreBytes
                ? $"{limits.StoreBytes} bytes of recordings (Recordings:StoreBytes)"
            : null;
        if (reached is not null)
        {
            throw new RefusedException(Refusal.TooMany, $"record: the limit of {reached} is reached; delete some");
        }
    }
}
