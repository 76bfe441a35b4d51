using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Tracking.Silo;
using Tracking.Silo.Configuration;
using Tracking.Silo.Takes;

namespace Tracking.Cli.Hosting;

/// <summary>A quiet silo on loopback that reads no configuration, for one user and their own files.</summary>
internal static class LocalSilo
{
    public static Task<RunningSilo> StartAsync(string? urls, OpenedTake? take, CancellationToken cancellation)
    {
        IConfiguration configuration = SiloConfiguration.Defaults()
            .AddInMemoryCollection(
            [
                new("Logging:LogLevel:Default", "Error"),
                new("Logging:LogLevel:Tracking", "Error"),
                new("Takes:MaxBytes", $"{int.MaxValue}"),
                new("Takes:MaxFrames", "200000"),
            ])
            .AddInMemoryCollection(urls is null ? [] : [new("Http:Urls", urls)])
            .Build();
        return RunningSilo.StartAsync(
            configuration, take is null ? null : services => services.AddSingleton(take), cancellation);
    }
}
