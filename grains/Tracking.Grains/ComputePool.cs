using System.Collections.Concurrent;

namespace Tracking.Grains;

/// <summary>Threads of their own for long CPU work, first come first served.</summary>
/// <remarks>On the thread pool such work would delay membership probes, and silos would vote each other dead.</remarks>
internal sealed class ComputePool : IDisposable
{
    private readonly BlockingCollection<Action> _queue = [];
    private readonly Thread[] _threads;

    public ComputePool(int threads)
    {
        _threads = [.. Enumerable.Range(0, threads).Select(_ => new Thread(Work) { IsBackground = true })];
        Array.ForEach(_threads, thread => thread.Start());
    }

    /// <summary>
    /// Each session, and the mesh library, awaits one piece of work before it queues another. So the limit on sessions
    /// bounds the queue, and a busy session gets no more turns than a quiet one.
    /// </summary>
    public Task<T> RunAsync<T>(Func<T> work)
    {
        TaskCompletionSource<T> done = new(TaskCreationOptions.RunContinuationsAsynchronously);
        _queue.Add(() =>
        {
            try
            {
                done.SetResult(work());
            }
            catch (Exception e)
            {
                done.SetException(e);
            }
        });
        return done.Task;
    }

    public void Dispose()
    {
        _queue.CompleteAdding();
        Array.ForEach(_threads, thread => thread.Join());
        _queue.Dispose();
    }

    private void Work()
    {
        foreach (Action work in _queue.GetConsumingEnumerable())
        {
            work();
        }
    }
}
