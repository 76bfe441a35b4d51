namespace Tracking.Silo.Recordings.Stores;

/// <summary>Files under a folder, which is made on the first write. Several silos may share it.</summary>
internal sealed class FolderStore(string root) : IFileStore
{
    /// <summary>Ends the name of a file that is still being written.</summary>
    private const string Partial = ".partial";

    public async Task WriteAsync(string path, byte[] content, CancellationToken stop)
    {
        string target = Path.Join(root, path), aside = $"{target}.{Guid.NewGuid():N}{Partial}";
        Directory.CreateDirectory(Path.GetDirectoryName(target)!);
        try
        {
            await using (FileStream file = File.Create(aside))
            {
                await file.WriteAsync(content, stop);
                file.Flush(flushToDisk: true);
            }

            File.Move(aside, target, overwrite: true);
        }
        finally
        {
            File.Delete(aside);
        }
    }

    public Task<byte[]?> ReadAsync(string path, CancellationToken stop) =>
        Task.FromResult(IfPresent(() => File.ReadAllBytes(Path.Join(root, path))));

    public Task<List<StoredFile>> ListFilesAsync(string folder, CancellationToken stop)
    {
        DirectoryInfo top = new(Path.Join(root, folder));
        return Task.FromResult(IfPresent(() => top.EnumerateFiles("*", SearchOption.AllDirectories)
            .Where(file => file.Extension != Partial && file.Exists)
            .Select(file => new StoredFile(
                Path.GetRelativePath(top.FullName, file.FullName).Replace('\\', '/'),
                file.Length,
                file.LastWriteTimeUtc))
            .ToList()) ?? []);
    }

    public Task<List<string>> ListFoldersAsync(string folder, CancellationToken stop) => Task.FromResult(
        IfPresent(() => new DirectoryInfo(Path.Join(root, folder)).EnumerateDirectories().Select(d => d.Name).ToList())
        ?? []);

    public Task DeleteAsync(string path, CancellationToken stop) => Remove(() => File.Delete(Path.Join(root, path)));

    public Task DeleteFolderAsync(string folder, CancellationToken stop) =>
        Remove(() => Directory.Delete(Path.Join(root, folder), recursive: true));

    private static T? IfPresent<T>(Func<T> read)
        where T : class
    {
        try
        {
            return read();
        }
        catch (IOException e) when (e is FileNotFoundException or DirectoryNotFoundException)
        {
            return null;
        }
    }

    private static Task Remove(Action delete)
    {
        for (int attempt = 1; ; attempt++)
        {
            try
            {
                delete();
                return Task.CompletedTask;
            }
            catch (DirectoryNotFoundException)
            {
                return Task.CompletedTask;
            }
            catch (IOException) when (attempt < 3)
            {
                // A recorder has just added a file, and has yet to learn of the deletion.
            }
        }
    }
}
