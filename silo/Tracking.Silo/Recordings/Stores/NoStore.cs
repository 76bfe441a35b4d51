namespace Tracking.Silo.Recordings.Stores;

/// <summary>The store of a cluster that was given none. It is always empty.</summary>
internal sealed class NoStore : IFileStore
{
    public Task WriteAsync(string path, byte[] content, CancellationToken stop) =>
        throw new IOException("none is configured");

    public Task<byte[]?> ReadAsync(string path, CancellationToken stop) => Task.FromResult<byte[]?>(null);

    public Task<List<StoredFile>> ListFilesAsync(string folder, CancellationToken stop) =>
        Task.FromResult<List<StoredFile>>([]);

    public Task<List<string>> ListFoldersAsync(string folder, CancellationToken stop) =>
        Task.FromResult<List<string>>([]);

    public Task DeleteAsync(string path, CancellationToken stop) => Task.CompletedTask;

    public Task DeleteFolderAsync(string folder, CancellationToken stop) => Task.CompletedTask;
}
