using Microsoft.Extensions.Logging;

namespace Tracking.Silo.Recordings.Stores;

/// <summary>Limits the time of each call to a store. A failure is logged, and thrown as one type.</summary>
internal sealed partial class GuardedStore(IFileStore store, ILogger<GuardedStore> logger)
{
    private static readonly TimeSpan CallLimit = TimeSpan.FromSeconds(30), LogPeriod = TimeSpan.FromSeconds(30);

    /// <summary>A day's recording has 17,000 files, which S3 deletes one by one.</summary>
    private static readonly TimeSpan DeletionLimit = TimeSpan.FromMinutes(10);

    private long _nextLog;

    public Task WriteAsync(string path, byte[] content, CancellationToken stop) =>
        RunAsync(limit => store.WriteAsync(path, content, limit), CallLimit, stop);

    public Task<byte[]?> ReadAsync(string path, CancellationToken stop) =>
        GetAsync(limit => store.ReadAsync(path, limit), stop);

    public Task<List<StoredFile>> ListFilesAsync(string folder, CancellationToken stop) =>
        GetAsync(limit => store.ListFilesAsync(folder, limit), stop);

    public Task<List<string>> ListFoldersAsync(string folder, CancellationToken stop) =>
        GetAsync(limit => store.ListFoldersAsync(folder, limit), stop);

    public Task DeleteAsync(string path, CancellationToken stop) =>
        RunAsync(limit => store.DeleteAsync(path, limit), CallLimit, stop);

    public Task DeleteFolderAsync(string folder, CancellationToken stop) =>
        RunAsync(limit => store.DeleteFolderAsync(folder, limit), DeletionLimit, stop);

    /// <summary>Logs a failure, unless one was logged lately, and returns the exception to throw.</summary>
    public StoreException Fail(Exception cause)
    {
        if (Environment.TickCount64 >= Volatile.Read(ref _nextLog))
        {
            Volatile.Write(ref _nextLog, Environment.TickCount64 + (long)LogPeriod.TotalMilliseconds);
            LogFailed(cause.Message);
        }

        return new StoreException(cause);
    }

    private async Task<T> GetAsync<T>(Func<CancellationToken, Task<T>> call, CancellationToken stop)
    {
        T result = default!;
        await RunAsync(async limit => result = await call(limit), CallLimit, stop);
        return result;
    }

    private async Task RunAsync(Func<CancellationToken, Task> call, TimeSpan time, CancellationToken stop)
    {
        using CancellationTokenSource source = CancellationTokenSource.CreateLinkedTokenSource(stop);
        source.CancelAfter(time);
        CancellationToken limit = source.Token;
        try
        {
            // A file system blocks its caller, and a network's may do so for ever.
            await Task.Run(() => call(limit), limit).WaitAsync(limit);
        }
        catch (Exception e) when (!stop.IsCancellationRequested || e is not OperationCanceledException)
        {
            throw Fail(limit.IsCancellationRequested ? new TimeoutException($"no answer in {time.TotalSeconds} s") : e);
        }
    }

    [LoggerMessage(LogLevel.Error, "The store of recordings has failed: {Cause}")]
    private partial void LogFailed(string cause);
}
