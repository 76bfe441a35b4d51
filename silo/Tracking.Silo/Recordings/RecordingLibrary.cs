using System.Collections.Concurrent;
using System.Text.Json;
using System.Text.Json.Serialization;
using Tracking.Silo.Recordings.Stores;

namespace Tracking.Silo.Recordings;

/// <summary>Reads, writes and deletes the files of recordings. It knows nothing of sessions or Kafka.</summary>
/// <remarks>A failure of the store is a <see cref="StoreException"/>.</remarks>
internal sealed class RecordingLibrary(GuardedStore store, TimeProvider clock)
{
    /// <summary>Is in every store that has had a recording, so a volume that is not mounted lacks it.</summary>
    private const string Marker = "tracking-recordings";

    /// <summary>A tenant's manifests are together, so that one short listing says exactly what it has.</summary>
    private const string Manifests = "manifests";

    private const int ReadAtOnce = 16, MaxRemembered = 20_000;

    private static readonly JsonSerializerOptions Json =
        new() { RespectNullableAnnotations = true, RespectRequiredConstructorParameters = true };

    /// <summary>Those that have ended, so that listing a tenant's reads only the others.</summary>
    private readonly ConcurrentDictionary<RecordingKey, StoredRecording> _ended = new();

    /// <summary>The manifest is written last, so a recording is never seen without its meshes.</summary>
    public async Task CreateAsync(
        RecordingKey key, RecordingManifest manifest, Dictionary<string, byte[]> meshes, CancellationToken stop)
    {
        await Task.WhenAll(meshes
            .Select(mesh => store.WriteAsync(MeshPath(key, mesh.Key), mesh.Value, stop))
            .Append(store.WriteAsync(Marker, "Tracking keeps its recordings here.\n"u8.ToArray(), stop)));
        await store.WriteAsync(ManifestPath(key), JsonSerializer.SerializeToUtf8Bytes(manifest, Json), stop);
    }

    public Task WriteAsync(RecordingKey key, Chunk chunk, byte[] packed, CancellationToken stop) =>
        store.WriteAsync($"{key.Folder}/{chunk.Path}", packed, stop);

    public async Task EndAsync(RecordingKey key, RecordingSummary summary, CancellationToken stop)
    {
        summary = summary with { Time = clock.GetUtcNow().ToUnixTimeMilliseconds() };
        await store.WriteAsync(SummaryPath(key), JsonSerializer.SerializeToUtf8Bytes(summary, Json), stop);
        await ConfirmAsync(key, stop);
    }

    /// <summary>Call it after a write. If the recording has been deleted, it removes what was written.</summary>
    /// <returns>Whether the recording is still there.</returns>
    public async Task<bool> ConfirmAsync(RecordingKey key, CancellationToken stop)
    {
        if (await store.ReadAsync(ManifestPath(key), stop) is not null)
        {
            return true;
        }

        await CheckPresentAsync(stop);
        await store.DeleteFolderAsync(key.Folder, stop);
        return false;
    }

    /// <summary>Call it before concluding that a recording which should be there has been deleted.</summary>
    public async Task CheckPresentAsync(CancellationToken stop) => _ = await store.ReadAsync(Marker, stop)
        ?? throw store.Fail(new IOException($"it lacks its file {Marker}, so it is not mounted, or has been emptied"));

    /// <summary>Null if there is no such recording. It may have expired.</summary>
    public async Task<StoredRecording?> FindAsync(RecordingKey key, CancellationToken stop)
    {
        if (await store.ReadAsync(ManifestPath(key), stop) is not { } bytes)
        {
            return null;
        }

        (RecordingManifest manifest, string? fault) = ParseManifest(bytes);
        if (fault is null && Parse<RecordingSummary>(await store.ReadAsync(SummaryPath(key), stop)) is { } summary)
        {
            if (_ended.Count >= MaxRemembered)
            {
                _ended.Clear();
            }

            return _ended[key] = new StoredRecording(key, manifest, summary, HasEnded: true);
        }

        return Survey(key, manifest, fault, await store.ListFilesAsync(key.Folder, stop));
    }

    public async Task<List<string>> ListTenantFoldersAsync(CancellationToken stop) =>
        (await store.ListFoldersAsync("", stop)).FindAll(RecordingKey.IsTenantFolder);

    /// <summary>Folders with no manifest: those being created, and those whose deletion was cut short.</summary>
    public async Task<RecordingKey[]> ListLeftoversAsync(string tenantFolder, CancellationToken stop) =>
    [
        .. KeysOf(tenantFolder, await store.ListFoldersAsync(tenantFolder, stop))
            .Except(await ListKeysAsync(tenantFolder, stop)),
    ];

    public async Task<StoredRecording[]> ListAsync(string tenantFolder, CancellationToken stop)
    {
        List<StoredRecording?> found = [];
        foreach (RecordingKey[] keys in (await ListKeysAsync(tenantFolder, stop)).Chunk(ReadAtOnce))
        {
            found.AddRange(await Task.WhenAll(
                keys.Select(async key => _ended.GetValueOrDefault(key) ?? await FindAsync(key, stop))));
        }

        return [.. found.OfType<StoredRecording>()];
    }

    public async Task<long> CountBytesAsync(string tenant, CancellationToken stop = default) =>
        (await ListAsync(RecordingKey.FolderOf(tenant), stop)).Sum(recording => recording.Summary.Bytes);

    /// <summary>In the order of their first frames.</summary>
    public async Task<Chunk[]> ListChunksAsync(RecordingKey key, CancellationToken stop) =>
        ChunksOf(await store.ListFilesAsync(key.Folder, stop));

    public Task<byte[]?> ReadAsync(RecordingKey key, Chunk chunk, CancellationToken stop) =>
        store.ReadAsync($"{key.Folder}/{chunk.Path}", stop);

    public Task<byte[]?> ReadMeshAsync(RecordingKey key, string id, CancellationToken stop) =>
        store.ReadAsync(MeshPath(key, id), stop);

    /// <summary>The manifest goes first, which tells a recorder to stop, and to undo its last write.</summary>
    public async Task DeleteAsync(RecordingKey key, CancellationToken stop)
    {
        await store.DeleteAsync(ManifestPath(key), stop);
        _ended.TryRemove(key, out _);
        await store.DeleteFolderAsync(key.Folder, stop);
    }

    public async Task EraseAsync(string tenant)
    {
        string folder = RecordingKey.FolderOf(tenant);
        await store.DeleteFolderAsync($"{folder}/{Manifests}", default);
        await store.DeleteFolderAsync(folder, default);
        Array.ForEach([.. _ended.Keys.Where(key => key.TenantFolder == folder)], key => _ended.TryRemove(key, out _));
    }

    private static string ManifestPath(RecordingKey key) => $"{key.TenantFolder}/{Manifests}/{key.Id}";

    private static string SummaryPath(RecordingKey key) => $"{key.Folder}/summary.json";

    private static string MeshPath(RecordingKey key, string id) => $"{key.Folder}/meshes/{id}";

    private static IEnumerable<RecordingKey> KeysOf(string tenantFolder, IEnumerable<string> names) =>
        names.Where(RecordingKey.IsId).Select(id => new RecordingKey(tenantFolder, id));

    private static Chunk[] ChunksOf(List<StoredFile> files) =>
        [.. files.Select(file => Chunk.At(file.Path)).OfType<Chunk>().OrderBy(chunk => chunk.First)];

    /// <summary>Null if the file is absent or damaged.</summary>
    private static T? Parse<T>(byte[]? json)
        where T : class
    {
        try
        {
            return json is null ? null : JsonSerializer.Deserialize<T>(json, Json);
        }
        catch (JsonException)
        {
            return null;
        }
    }

    /// <summary>One that cannot be read gets a stand-in, so that it can be listed and deleted.</summary>
    private static (RecordingManifest Manifest, string? Fault) ParseManifest(byte[] json)
    {
        const int Current = RecordingManifest.CurrentVersion;
        int version = Parse<Header>(json)?.Version ?? 0;
        if (version == Current && Parse<RecordingManifest>(json) is { } manifest)
        {
            return (manifest, null);
        }

        return (
            new RecordingManifest(version > Current ? version : 0, "", "", 0, 0, [], default, default),
            version > Current
                ? $"it is stored in format {version}, and this silo reads up to {Current}"
                : "its manifest is damaged");
    }

    private static StoredRecording Survey(
        RecordingKey key, RecordingManifest manifest, string? fault, List<StoredFile> files)
    {
        Dictionary<string, long> counts = [], next = [];
        foreach (Chunk chunk in fault is null ? ChunksOf(files) : [])
        {
            long start = Math.Max(chunk.First, next.GetValueOrDefault(chunk.Person));
            counts[chunk.Person] = counts.GetValueOrDefault(chunk.Person) + Math.Max(0, chunk.End - start);
            next[chunk.Person] = Math.Max(start, chunk.End);
        }

        RecordingSummary summary = new(
            counts,
            next.Values.Sum() - counts.Values.Sum(),
            files.Sum(file => file.Bytes),
            files.Select(file => file.Written.ToUnixTimeMilliseconds()).Append(key.Epoch).Max(),
            fault);
        return new StoredRecording(key, manifest, summary, HasEnded: fault is not null) { NextIndices = next };
    }

    private async Task<IEnumerable<RecordingKey>> ListKeysAsync(string tenantFolder, CancellationToken stop) => KeysOf(
        tenantFolder, (await store.ListFilesAsync($"{tenantFolder}/{Manifests}", stop)).Select(file => file.Path));

    private sealed record Header([property: JsonPropertyName("version")] int Version);
}
