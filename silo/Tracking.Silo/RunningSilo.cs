using System.Net;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Tracking.Engine;
using Tracking.Grains.Meshes;
using Tracking.Grains.Placement;
using Tracking.Sessions;
using Tracking.Sessions.Meshes;
using Tracking.Silo.Access;
using Tracking.Silo.Configuration;
using Tracking.Silo.Gateway;
using Tracking.Silo.Health;
using Tracking.Silo.Http;
using Tracking.Silo.Kafka;
using Tracking.Silo.Recordings;
using Tracking.Silo.Takes;
using Tracking.Silo.Telemetry;

namespace Tracking.Silo;

/// <summary>A whole silo in this process: Orleans, the Kafka consumer and producer, and HTTP.</summary>
public sealed partial class RunningSilo : IAsyncDisposable
{
    /// <summary>Orleans cannot stop in order while it starts, so a cancelled start gets this long to finish.</summary>
    private static readonly TimeSpan StartingGrace = TimeSpan.FromSeconds(5);

    private readonly WebApplication _app;
    private bool _started;

    private RunningSilo(WebApplication app) => _app = app;

    public Uri Http => new(_app.Urls.First());

    public IServiceProvider Services => _app.Services;

    public string Kafka => Get<KafkaClients>().BootstrapServers;

    /// <summary>
    /// Returns once frames would be refined at full speed: the models are warm and partitions assigned.
    /// </summary>
    /// <param name="configuration">From <see cref="SiloConfiguration"/>.</param>
    /// <param name="replace">Replaces services, after the silo has added its own.</param>
    /// <param name="cancellation">Gives up starting.</param>
    public static async Task<RunningSilo> StartAsync(
        IConfiguration configuration, Action<IServiceCollection>? replace, CancellationToken cancellation)
    {
        RunningSilo silo = new(Build(configuration, replace));
        try
        {
            await silo.StartAsync(cancellation);
            return silo;
        }
        catch
        {
            // What has half started may refuse to stop, and that must not hide the cause.
            await silo.AbandonAsync().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            throw;
        }
    }

    /// <summary>
    /// Waits until cancelled. Throws if the silo stops by itself, as when the cluster declares it dead.
    /// </summary>
    public async Task RunAsync(CancellationToken cancellation)
    {
        using CancellationTokenSource either =
            CancellationTokenSource.CreateLinkedTokenSource(cancellation, _app.Lifetime.ApplicationStopping);
        await Task.Delay(Timeout.Infinite, either.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (!cancellation.IsCancellationRequested)
        {
            throw new InvalidOperationException(Get<SiloHealth>().StopCause is { } cause
                ? $"the silo stopped, since {cause}"
                : "the silo stopped; its log has the cause");
        }
    }

    /// <summary>Stops reading frames, and then hands each session over, or lets it publish those it holds.</summary>
    public async ValueTask DisposeAsync()
    {
        await using (_app)
        {
            if (_started)
            {
                _started = false;

                // A silo that Redis has forgotten must not checkpoint: its sessions may run in a new cluster by now.
                bool abrupt = Get<SiloHealth>().StopCause is not null;
                await _app.StopAsync(new CancellationToken(abrupt))
                    .ConfigureAwait(abrupt ? ConfigureAwaitOptions.SuppressThrowing : ConfigureAwaitOptions.None);
            }
        }
    }

    private static WebApplication Build(IConfiguration configuration, Action<IServiceCollection>? replace)
    {
        SiloSettings settings = SiloConfiguration.Bind(configuration);
        string device = Networks.FindDevice(settings.Networks);
        RefinerModels models = Networks.Load(settings.Networks, device);

        // An empty builder reads no appsettings.json and no ASPNETCORE_URLS, which could open a port unasked.
        WebApplicationBuilder builder =
            WebApplication.CreateEmptyBuilder(new() { ContentRootPath = AppContext.BaseDirectory });
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel =>
        {
            kestrel.AddServerHeader = false;

            // An upload holds one of a few turns while it arrives, so a trickle must not keep other tenants out.
            kestrel.Limits.MinRequestBodyDataRate = new(bytesPerSecond: 100_000, gracePeriod: TimeSpan.FromSeconds(15));
            Array.ForEach(SiloConfiguration.Endpoints(settings.Http.Urls), kestrel.Listen);
            foreach (IPEndPoint endpoint in SiloConfiguration.Endpoints(settings.Http.MonitorUrls))
            {
                kestrel.Listen(endpoint, Monitoring.Mark);
            }
        });
        builder.Logging
            .AddConfiguration(configuration.GetSection("Logging"))
            .AddSimpleConsole(console => (console.SingleLine, console.TimestampFormat) = (true, "HH:mm:ss "))
            .AddConsole(console => console.LogToStandardErrorThreshold = LogLevel.Trace)

            // It logs a failure to start with its whole stack, and then throws it for the caller to report.
            .AddFilter("Microsoft.Extensions.Hosting.Internal.Host", LogLevel.Critical);

        Exporters.Add(builder, settings.Telemetry);

        // Services stop in the reverse of this order: the consumer before the grains that it feeds, and the recorder
        // after their last frames.
        builder.Services.AddRecordings(settings);
        builder.UseOrleans(silo =>
        {
            Clustering.Configure(silo, settings);
            SessionDirector.Register(silo, device);
        });
        int threads = settings.Sessions.ComputeThreads;
        builder.Services
            .AddRoutingCore()
            .AddCors()
            .Configure<RouteHandlerOptions>(options => options.ThrowOnBadRequest = true)
            .AddSingleton<IHostLifetime, CallersLifetime>()
            .AddSingleton(TimeProvider.System)
            .AddSingleton(settings)
            .AddSingleton(settings.Auth)
            .AddSingleton(settings.Kafka)
            .AddSingleton(settings.Sessions)
            .AddSingleton(settings.Meshes)
            .AddSingleton(models)
            .AddSingleton(services => SessionEngine.Factory(services.GetRequiredService<ILogger<SessionEngine>>()))
            .AddSingleton(_ => new ComputePool(threads > 0 ? threads : Environment.ProcessorCount))
            .AddSingleton<IMeshStore, GrainMeshStore>()
            .AddSingleton<MeshLibrary>()
            .AddSingleton<SiloCapacity>()
            .AddSingleton<SessionStreams>()
            .AddSingleton<SessionServices>()
            .AddSingleton<SiloHealth>()
            .AddSingleton<KafkaClients>()
            .AddSingleton<TopicWatch>()
            .AddHostedService(services => services.GetRequiredService<TopicWatch>())
            .AddSingleton<KafkaOutput>()
            .AddSingleton<ISessionOutput>(services => services.GetRequiredService<KafkaOutput>())
            .AddBearerTokens(settings.Auth)
            .AddSingleton<SocketHub>()
            .AddSingleton<TakeWorker>()
            .AddSingleton<SessionRouter>()
            .AddSingleton<BacklogReader>()
            .AddTransient<PartitionShare>()
            .AddSingleton<FrameConsumer>()
            .AddHostedService(services => services.GetRequiredService<FrameConsumer>());
        replace?.Invoke(builder.Services);

        WebApplication app = builder.Build();
        Routes.Map(app, settings);
        return app;
    }

    private async Task StartAsync(CancellationToken cancellation)
    {
        // Made first, so that a bad setting stops the start.
        _ = Get<KafkaOutput>();
        await Task.WhenAll(
            Task.Run(Get<TopicWatch>().Connect, cancellation),
            Get<ComputePool>().RunAsync(() => WarmUp.Run(Get<EngineFactory>(), Get<RefinerModels>())));
        FrameConsumer consumer = Get<FrameConsumer>();
        await StartServicesAsync(cancellation);
        Exporters.Observe(Services);
        await await Task.WhenAny(consumer.Assigned, consumer.ExecuteTask!).WaitAsync(cancellation);

        ILogger logger = Get<ILogger<RunningSilo>>();
        if (Get<KafkaClients>().IsEmbedded)
        {
            LogKeepsNothing(logger);
        }
        else if (Get<SiloSettings>().Cluster.Redis.Length == 0)
        {
            LogAlone(logger);
        }
    }

    private async Task StartServicesAsync(CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        using CancellationTokenSource overdue = new(Timeout.InfiniteTimeSpan, Get<TimeProvider>());
        using CancellationTokenRegistration grace = cancellation.Register(() => overdue.CancelAfter(StartingGrace));
        _started = true;
        try
        {
            await _app.StartAsync(overdue.Token);
        }
        catch (OrleansLifecycleCanceledException) when (overdue.IsCancellationRequested)
        {
            // Between two of its stages, Orleans reports a cancellation with a type of its own.
        }

        cancellation.ThrowIfCancellationRequested();
    }

    private async Task AbandonAsync()
    {
        ISiloLifecycleSubject? stages = _started ? Get<ISiloLifecycleSubject>() : null;
        try
        {
            await DisposeAsync();
        }
        catch (InvalidOperationException) when (stages is not null)
        {
            // Orleans was still starting, and its first stages spin until they are stopped. Stopping them any sooner
            // hangs its disposal.
            await stages.OnStop(new CancellationToken(canceled: true)).WaitAsync(StartingGrace);
        }
    }

    private T Get<T>()
        where T : notnull => Services.GetRequiredService<T>();

    [LoggerMessage(
        LogLevel.Information,
        "This silo keeps only recordings: its broker, sessions and meshes are in memory, and end with it")]
    private static partial void LogKeepsNothing(ILogger logger);

    [LoggerMessage(
        LogLevel.Warning,
        "With no Cluster:Redis, sessions and meshes end with this silo, and no other may share its topics")]
    private static partial void LogAlone(ILogger logger);

    /// <summary>Leaves signals to whoever started the silo.</summary>
    private sealed class CallersLifetime : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
