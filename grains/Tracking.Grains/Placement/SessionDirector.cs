using Microsoft.Extensions.DependencyInjection;
using Orleans.Placement;
using Orleans.Runtime.MembershipService.SiloMetadata;
using Orleans.Runtime.Placement;

namespace Tracking.Grains.Placement;

[GenerateSerializer, Immutable, Alias("session-placement")]
internal sealed class SessionPlacement : PlacementStrategy;

[AttributeUsage(AttributeTargets.Class)]
internal sealed class SessionPlacementAttribute() : PlacementAttribute(new SessionPlacement());

/// <summary>
/// Puts a session on a GPU silo that has room, or else on a CPU silo that has; the emptiest of either.
/// </summary>
/// <remarks>Orleans's own metadata filters compare silos with the calling one, and so cannot prefer a kind.</remarks>
internal sealed class SessionDirector(IServiceProvider services) : IPlacementDirector
{
    public const string DeviceKey = "device";

    /// <summary>A silo that takes longer may be dying, and is passed over.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(2);

    /// <summary>Made late, since Orleans needs its directors before it can make calls.</summary>
    private readonly Lazy<VacancyClient> _vacancies = new(() => new VacancyClient(services));

    /// <summary>Advertises this silo's device, and places sessions by everyone's.</summary>
    public static void Register(ISiloBuilder silo, string device) => silo
        .UseSiloMetadata(new Dictionary<string, string> { [DeviceKey] = device })
        .AddGrainService<VacancyService>()
        .AddPlacementDirector<SessionPlacement, SessionDirector>();

    public async Task<SiloAddress> OnAddActivation(
        PlacementStrategy strategy, PlacementTarget target, IPlacementContext context)
    {
        SiloAddress[] silos = [.. context.GetCompatibleSilos(target).Shuffle()];
        if (silos.Length == 1)
        {
            return silos[0];
        }

        int[] places = await Task.WhenAll(silos.Select(silo => AskAsync(_vacancies.Value.At(silo).CountAsync(), -1)));
        SiloAddress[] ranked = [.. silos.Zip(places)
            .Where(silo => silo.Second > 0)
            .OrderByDescending(silo => (HasGpu(silo.First), silo.Second))
            .Select(silo => silo.First)];
        foreach (SiloAddress silo in ranked)
        {
            // Sessions that open together have all seen the same counts.
            if (await AskAsync(_vacancies.Value.At(silo).TryReserveAsync(target.GrainIdentity.Key.ToString()), false))
            {
                return silo;
            }
        }

        // A full silo refuses the session if it is new, and lets it in if its own silo is gone.
        return silos.Zip(places).MaxBy(silo => silo.Second).First;
    }

    private static async Task<T> AskAsync<T>(Task<T> answer, T otherwise)
    {
        await ((Task)answer.WaitAsync(Patience)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return answer.IsCompletedSuccessfully ? await answer : otherwise;
    }

    private bool HasGpu(SiloAddress silo) =>
        services.GetRequiredService<ISiloMetadataCache>().GetSiloMetadata(silo).Metadata.TryGetValue(
            DeviceKey, out string? device)
        && device.StartsWith("cuda", StringComparison.Ordinal);
}
