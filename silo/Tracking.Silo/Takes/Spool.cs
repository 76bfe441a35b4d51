using Microsoft.AspNetCore.Http;
using Microsoft.Win32.SafeHandles;

namespace Tracking.Silo.Takes;

/// <summary>An answer that is sent from a file, so that the work that writes it never waits for the reader.</summary>
internal sealed class Spool(string path) : IDisposable
{
    /// <summary>A reader that takes nothing for this long is cut off.</summary>
    private static readonly TimeSpan WriteTimeout = TimeSpan.FromMinutes(2);

    private readonly SafeFileHandle _file = File.OpenHandle(path, FileMode.CreateNew, FileAccess.ReadWrite);
    private readonly SemaphoreSlim _written = new(0);
    private long _length;

    public void Write(ReadOnlySpan<byte> bytes)
    {
        RandomAccess.Write(_file, bytes, _length);
        _length += bytes.Length;
        _written.Release();
    }

    /// <summary>Sends all that has been written, and all that will be until the work ends.</summary>
    public async Task SendAsync(HttpResponse response, Task work, CancellationToken stop)
    {
        using CancellationTokenSource stalled = CancellationTokenSource.CreateLinkedTokenSource(stop);
        byte[] buffer = new byte[1 << 16];
        for (long sent = 0; ;)
        {
            bool isWhole = work.IsCompleted;
            if (await RandomAccess.ReadAsync(_file, buffer, sent, stop) is > 0 and int read)
            {
                stalled.CancelAfter(WriteTimeout);
                await response.Body.WriteAsync(buffer.AsMemory(0, read), stalled.Token);
                stalled.CancelAfter(Timeout.InfiniteTimeSpan);
                sent += read;
            }
            else if (isWhole)
            {
                return;
            }
            else
            {
                await Task.WhenAny(work, _written.WaitAsync(stop));
            }
        }
    }

    public void Dispose()
    {
        _file.Dispose();
        _written.Dispose();
    }
}
