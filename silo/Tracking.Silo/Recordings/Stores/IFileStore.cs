namespace Tracking.Silo.Recordings.Stores;

/// <summary>A file in a store. Its path is relative to the folder that was listed.</summary>
internal sealed record StoredFile(string Path, long Bytes, DateTimeOffset Written);

/// <summary>Whole files by path, in a folder or a bucket. Slashes separate a path's parts.</summary>
internal interface IFileStore
{
    /// <summary>The file appears whole or not at all.</summary>
    Task WriteAsync(string path, byte[] content, CancellationToken stop);

    /// <summary>Null if there is no such file.</summary>
    Task<byte[]?> ReadAsync(string path, CancellationToken stop);

    /// <summary>Every file under a folder, at any depth.</summary>
    Task<List<StoredFile>> ListFilesAsync(string folder, CancellationToken stop);

    /// <summary>The names of the folders directly in a folder. The root's path is empty.</summary>
    Task<List<string>> ListFoldersAsync(string folder, CancellationToken stop);

    /// <summary>Does nothing if there is no such file.</summary>
    Task DeleteAsync(string path, CancellationToken stop);

    /// <summary>Deletes all that is under a folder.</summary>
    Task DeleteFolderAsync(string folder, CancellationToken stop);
}
