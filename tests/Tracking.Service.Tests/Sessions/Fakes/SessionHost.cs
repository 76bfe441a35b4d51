using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Time.Testing;
using Tracking.Engine;
using Tracking.Service.Tests.Support;
using Tracking.Sessions;
using Tracking.Sessions.Meshes;
using Tracking.Sessions.Storage;
using Tracking.Sessions.Telemetry;

namespace Tracking.Service.Tests.Sessions.Fakes;

/// <summary>Stands in for the grain and the silo around one session, with no Orleans and no Kafka.</summary>
internal sealed class SessionHost : ISessionRoster, ISessionRecordings, IMeshStore, IDisposable
{
    public static readonly TimeSpan CheckpointPeriod = TimeSpan.FromSeconds(10), IdleLimit = TimeSpan.FromMinutes(10);

    private readonly string _name;
    private readonly ServiceProvider _services;

    public SessionHost(string name = "rig")
    {
        _name = name;
        Broker = new FakeBroker(Clock);
        _services = new ServiceCollection()
            .AddLogging()
            .AddMetrics()
            .AddSingleton<TimeProvider>(Clock)
            .AddSingleton<ISessionOutput>(Broker)
            .AddSingleton<IMeshStore>(this)
            .AddSingleton<ISessionRecordings>(this)
            .AddSingleton<EngineFactory>(new ScriptedEngines().Create)
            .AddSingleton(RefinerModels.Shipped)
            .AddSingleton(new MeshLimits())
            .AddSingleton(new SessionLimits
            {
                SilenceSeconds = 30,
                IdleSeconds = IdleLimit.TotalSeconds,
                CheckpointSeconds = CheckpointPeriod.TotalSeconds,
                MaxPerSilo = 1,
                MaxFrameRate = 100,
                MaxPeople = 2,
                AbsentSeconds = 60,
                MaxFrameBytes = 1024,
            })
            .AddSingleton(_ => new ComputePool(threads: 1))
            .AddSingleton<Instruments>()
            .AddSingleton<MeshLibrary>()
            .AddSingleton<SiloCapacity>()
            .AddSingleton<SessionStreams>()
            .AddSingleton<SessionServices>()
            .BuildServiceProvider();
        Session = Load();
    }

    public FakeTimeProvider Clock { get; } = new();

    public FakeStore Store { get; } = new();

    public FakeBroker Broker { get; }

    public Session Session { get; private set; }

    public SessionSnapshot Status => Session.Inspect("silo");

    public SiloCapacity Capacity => _services.GetRequiredService<SiloCapacity>();

    public bool IsOnRoster { get; private set; }

    public bool RosterIsFull { get; set; }

    /// <summary>Drops the session without saving, and resumes it from the store.</summary>
    public Task CrashAsync()
    {
        Session.Stop();
        Session = Load();
        return Session.Opener.ResumeAsync();
    }

    /// <summary>Delivers a partition from an offset to its end, in one call.</summary>
    public Task<Receipt> DeliverAsync(int partition = 0, int from = 0) =>
        Session.Input.DeliverAsync(partition, from - 1, [.. Broker.Partitions[partition].Skip(from)]);

    public async Task DeliverAllAsync()
    {
        await DeliverAsync(0);
        await DeliverAsync(1);
    }

    public Task MaintainAfterAsync(TimeSpan time)
    {
        Clock.Advance(time);
        return Session.MaintainAsync();
    }

    public void Dispose() => _services.Dispose();

    Task ISessionRoster.JoinAsync(SessionSettings settings) => RosterIsFull
        ? throw new RefusedException(Refusal.TooMany, "the tenant is at its limit")
        : Task.FromResult(IsOnRoster = true);

    Task ISessionRoster.RenewAsync(SessionRecord record) => Task.FromResult(IsOnRoster = true);

    Task ISessionRoster.LeaveAsync(SessionRecord record) => Task.FromResult(IsOnRoster = false);

    Task ISessionRecordings.OpenAsync(string session, SessionRecord first, RefinerOptions options) =>
        throw new NotSupportedException();

    void ISessionRecordings.End(string session, long epoch, long refined) => throw new NotSupportedException();

    Task IMeshStore.PutAsync(string prefix, string key, byte[] mesh) => throw new NotSupportedException();

    Task<byte[]?> IMeshStore.LoadAsync(string key) => Task.FromResult<byte[]?>(null);

    private Session Load() => new(_name, Store.Load(), Store, this, _services.GetRequiredService<SessionServices>());
}
