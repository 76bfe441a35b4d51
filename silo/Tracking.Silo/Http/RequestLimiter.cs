using System.Threading.RateLimiting;
using Tracking.Sessions;

namespace Tracking.Silo.Http;

/// <summary>Limits the requests of one kind that a silo serves at once, and each tenant's share of them.</summary>
/// <param name="all">On the whole silo.</param>
/// <param name="perTenant">Of one tenant. It does not apply on a silo with no tenants.</param>
/// <param name="waiting">How many more may wait, for each of the two limits.</param>
/// <param name="busy">What a request is told when it may not even wait.</param>
internal sealed class RequestLimiter(int all, int perTenant, int waiting, string busy) : IDisposable
{
    private readonly ConcurrencyLimiter _all = new(new() { PermitLimit = all, QueueLimit = waiting });

    private readonly PartitionedRateLimiter<string> _tenants = PartitionedRateLimiter.Create<string, string>(
        tenant => tenant.Length == 0
            ? RateLimitPartition.GetNoLimiter(tenant)
            : RateLimitPartition.GetConcurrencyLimiter(
                tenant, _ => new() { PermitLimit = perTenant, QueueLimit = waiting }));

    /// <summary>Awaits a turn. If that does not come at once, it says when the waiting starts and ends.</summary>
    public static async Task AwaitTurnAsync(Task turn, Func<bool, Task>? onWaiting)
    {
        Func<bool, Task>? tell = turn.IsCompleted ? null : onWaiting;
        await (tell?.Invoke(true) ?? Task.CompletedTask);
        await turn;
        await (tell?.Invoke(false) ?? Task.CompletedTask);
    }

    public async Task RunAsync(
        string tenant, Func<Task> serve, CancellationToken stop, Func<bool, Task>? onWaiting = null)
    {
        using RateLimitLease own = await LeaseAsync(_tenants.AcquireAsync(tenant, 1, stop).AsTask(), Refusal.TooMany);
        using RateLimitLease shared = await LeaseAsync(_all.AcquireAsync(1, stop).AsTask(), Refusal.Full);
        await serve();

        async Task<RateLimitLease> LeaseAsync(Task<RateLimitLease> turn, Refusal kind)
        {
            await AwaitTurnAsync(turn, onWaiting);
            return await turn is { IsAcquired: true } lease ? lease : throw new RefusedException(kind, busy);
        }
    }

    public void Dispose()
    {
        _tenants.Dispose();
        _all.Dispose();
    }
}
