using System.Collections.Concurrent;
using System.Net;
using System.Security.Cryptography;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Tracking.Client;
using Tracking.Contracts.V1;
using Tracking.Sessions;
using Tracking.Silo;
using Tracking.Silo.Configuration;

namespace Tracking.Service.Tests.Support;

/// <summary>A real silo on loopback with scripted engines, and a user of each kind.</summary>
internal sealed class TestSilo : IAsyncDisposable, ILoggerProvider, ILogger
{
    public const string ApiKey = "0123456789abcdef";

    private readonly ScratchFolder _recordings = new();
    private RunningSilo _silo = null!;

    public static string ApiKeyHash { get; } = Convert.ToHexStringLower(SHA256.HashData(ApiKey.Utf8()));

    /// <summary>Turns tenants on, and makes <see cref="Client"/> the tenant acme.</summary>
    public static string[] ApiKeyOptions =>
    [
        "Auth:ApiKeys:lab:Tenant=acme",
        $"Auth:ApiKeys:lab:Sha256={ApiKeyHash}",
        "Auth:ApiKeys:lab:Scopes=tracking.publish tracking.watch",
    ];

    public IServiceProvider Services => _silo.Services;

    public ScriptedEngines Engines { get; } = new();

    public ConcurrentQueue<string> Log { get; } = new();

    public string RecordingsFolder => _recordings["store"];

    public Uri Url { get; private set; } = null!;

    public HttpClient Http { get; private set; } = null!;

    public PlainKafka Kafka { get; private set; } = null!;

    public TrackingClient Client { get; private set; } = null!;

    /// <summary>The defaults, changed by options of the form <c>Section:Name=value</c>.</summary>
    public static IConfiguration Configure(params string[] options) =>
        SiloConfiguration.Defaults().AddCommandLine(options).Build();

    public static Task<TestSilo> StartAsync(params string[] options) => StartAsync(_ => { }, options);

    public static async Task<TestSilo> StartAsync(Action<IServiceCollection> change, params string[] options)
    {
        TestSilo test = new();
        using CancellationTokenSource patience = new(Wait.Patience);
        test._silo = await RunningSilo.StartAsync(
            Configure(["Sessions:ComputeThreads=4", $"Recordings:Folder={test.RecordingsFolder}", .. options]),
            services => change(services
                .AddSingleton<EngineFactory>(test.Engines.Create)
                .AddLogging(logging => logging.ClearProviders().AddProvider(test))),
            patience.Token);
        test.Url = test._silo.Http;
        test.Http =
            new HttpClient(new SocketsHttpHandler { UseProxy = false }) { BaseAddress = new Uri(test.Url, "v1/") };
        test.Kafka = new PlainKafka(test._silo.Kafka);

        // A silo with no tenants ignores the token.
        test.Client = await TrackingClient.ConnectAsync(test.Url, new() { AccessToken = _ => new(ApiKey) });
        return test;
    }

    public async Task<SessionStatus?> InspectAsync(string session)
    {
        using HttpResponseMessage response = await Http.GetAsync($"sessions/{session}");
        return response.StatusCode == HttpStatusCode.NotFound ? null : await StatusAsync(response);
    }

    public async Task<SessionStatus> CloseAsync(string session)
    {
        SessionStatus? status = null;
        await Wait.UntilAsync(async () =>
            (status = await StatusAsync(await Http.DeleteAsync($"sessions/{session}"))).State == SessionState.Closed);
        return status!;
    }

    /// <inheritdoc cref="RunningSilo.RunAsync"/>
    public Task RunAsync() => _silo.RunAsync(default).WaitAsync(Wait.Patience);

    public bool HasLogged(string start) => Log.Any(line => line.StartsWith(start, StringComparison.Ordinal));

    /// <summary>Stops the silo, and leaves its users running.</summary>
    public ValueTask StopAsync() => _silo.DisposeAsync();

    public async ValueTask DisposeAsync()
    {
        await Client.DisposeAsync();
        Kafka.Dispose();
        Http.Dispose();
        await StopAsync();
        _recordings.Dispose();
    }

    ILogger ILoggerProvider.CreateLogger(string categoryName) => this;

    void IDisposable.Dispose()
    {
    }

    IDisposable? ILogger.BeginScope<TState>(TState state) => null;

    bool ILogger.IsEnabled(LogLevel logLevel) => true;

    void ILogger.Log<TState>(
        LogLevel logLevel,
        EventId eventId,
        TState state,
        Exception? exception,
        Func<TState, Exception?, string> formatter)
    {
        string line = $"{logLevel}: {formatter(state, exception)} {exception}";
        Log.Enqueue(line);
        if (logLevel >= LogLevel.Warning && Environment.GetEnvironmentVariable("TRACKING_TEST_LOG") is not null)
        {
            Console.Error.WriteLine(line);
        }
    }

    private static async Task<SessionStatus> StatusAsync(HttpResponseMessage response) =>
        SessionStatus.Parser.ParseJson(await response.EnsureSuccessStatusCode().Content.ReadAsStringAsync());
}

/// <summary>One silo for all the tests of a class, which use sessions of their own.</summary>
public sealed class SharedSilo : IAsyncLifetime
{
    internal TestSilo Silo { get; private set; } = null!;

    public async Task InitializeAsync() =>
        Silo = await TestSilo.StartAsync("Meshes:MaxBytes=100000", "Meshes:MaxTriangles=100");

    public async Task DisposeAsync() => await Silo.DisposeAsync();
}
