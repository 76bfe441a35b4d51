namespace Tracking.Formats.Importing;

internal static class Passes
{
    /// <summary>Makes every pass over a file one that can be interrupted.</summary>
    public static Func<IEnumerable<T>> Until<T>(this Func<IEnumerable<T>> pass, CancellationToken cancellation) =>
        () => pass().Select(item => cancellation.IsCancellationRequested
            ? throw new OperationCanceledException(cancellation)
            : item);
}
