using System.Diagnostics;

namespace Tracking.Service.Tests.Support;

internal static class Wait
{
    /// <summary>Only a failing test waits this long. It allows for a heavily loaded machine.</summary>
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(120);

    public static Task UntilAsync(Func<bool> condition) => UntilAsync(() => Task.FromResult(condition()));

    public static async Task UntilAsync(Func<Task<bool>> condition)
    {
        Stopwatch waited = Stopwatch.StartNew();
        while (!await condition())
        {
            Assert.True(waited.Elapsed < Patience, "The condition never held.");
            await Task.Delay(25);
        }
    }

    public static Task<List<T>> AllAsync<T>(this IAsyncEnumerable<T> items) =>
        items.ToListAsync().AsTask().WaitAsync(Patience);
}
