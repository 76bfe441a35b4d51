using System.Net;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Time.Testing;
using Tracking.Client;
using Tracking.Contracts.V1;
using Tracking.Service.Tests.Support;
using Tracking.Silo.Recordings;

namespace Tracking.Service.Tests.Recordings;

/// <summary>Tenants, their limits, expiry and erasure.</summary>
public sealed class RecordingLimitTests
{
    [Fact]
    public async Task TenantsSeeOnlyTheirOwnAndErasingOneDeletesItsRecordings()
    {
        await using TestSilo silo = await TestSilo.StartAsync(
            [Recorded.QuickChunks, .. TestSilo.ApiKeyOptions, .. Recorded.Keys("acme", "..", "host")]);
        await using TrackingClient acme = await Recorded.ConnectAsync(silo.Url, "acme");

        // Dots alone are a valid tenant, and must not name the folder above.
        await using TrackingClient dots = await Recorded.ConnectAsync(silo.Url, "..");
        RecordingInfo erased = await acme.RecordAsync(5, "rig"), kept = await dots.RecordAsync(6, "rig");
        await Recorded.AssertHiddenAsync(dots, erased.Id);
        await Recorded.AssertHiddenAsync(acme, kept.Id);
        silo.Http.DefaultRequestHeaders.Authorization = new("Bearer", "host-key");
        TenantUsage usage = TenantUsage.Parser.ParseJson(await silo.Http.GetStringAsync("tenants/acme/usage"));
        Assert.Equal(erased.Bytes, usage.RecordingBytes);
        (TrackingSession open, string openId) = await acme.OpenRecordedAsync("open", new() { HoldOnSilence = true });
        await open.SendAsync(0, 10);
        await acme.UntilAsync(openId, info => info.Frames == 6);

        (await silo.Http.DeleteAsync("tenants/acme")).EnsureSuccessStatusCode();

        // Erasing answers the four held frames, which reach the recorder after their recording has gone.
        await Recorded.AssertHiddenAsync(acme, erased.Id);
        await Recorded.AssertHiddenAsync(acme, openId);
        await acme.DeleteRecordingAsync((await acme.RecordAsync(1, "open")).Id);
        Assert.DoesNotContain(Files(silo), path => path.Contains("acme"));
        Assert.Equal(Recorded.InputLines(6), await dots.LinesAsync(kept.Id, refined: false));
        Assert.Contains(Files(silo), path => path.Contains(kept.Id));
    }

    [Fact]
    public async Task AtATenantsLimitItsRecordingStopsAndItsSessionAndOtherTenantsGoOn()
    {
        await using TestSilo silo = await TestSilo.StartAsync(
        [
            Recorded.QuickChunks, "Recordings:StoreBytes=20000", "Recordings:MaxPerTenant=2",
            .. TestSilo.ApiKeyOptions, .. Recorded.Keys("acme", "beta"),
        ]);
        await using TrackingClient acme = await Recorded.ConnectAsync(silo.Url, "acme");
        await using TrackingClient beta = await Recorded.ConnectAsync(silo.Url, "beta");
        (TrackingSession session, string id) =
            await acme.OpenRecordedAsync(null, new() { Surface = true, HoldOnSilence = true });
        await session.SendAsync(0, 5);
        await acme.UntilAsync(id, info => info.Bytes > 20_000);
        await session.SendAsync(5, 5);
        string[] read = await session.FinishAsync();

        RecordingInfo stopped = await acme.EndedAsync(id);
        Assert.Equal((RecordingState.Incomplete, 10), (stopped.State, read.Length));
        Assert.Contains("Recordings:StoreBytes", (await session.RecordingAsync())!.Fault);
        Assert.Equal(read[..1], await acme.LinesAsync(id, refined: true));
        Assert.Contains("Recordings:StoreBytes", await RefusalAsync(acme));
        Assert.Equal(RecordingState.Complete, (await beta.RecordAsync(2)).State);
        Assert.Equal(RecordingState.Complete, (await beta.RecordAsync(2)).State);
        Assert.Contains("Recordings:MaxPerTenant", await RefusalAsync(beta));

        await acme.DeleteRecordingAsync(id);
        Assert.Equal(RecordingState.Complete, (await acme.RecordAsync(2)).State);

        static async Task<string> RefusalAsync(TrackingClient client)
        {
            TrackingException refused = await Assert.ThrowsAsync<TrackingException>(() => client.OpenRecordedAsync());
            Assert.Equal(HttpStatusCode.TooManyRequests, refused.StatusCode);
            return refused.Message;
        }
    }

    [Fact]
    public async Task ARecordingExpiresAfterItEndsAndAnOpenOneDoesNot()
    {
        FakeTimeProvider clock = new(DateTimeOffset.UtcNow);
        await using TestSilo silo = await TestSilo.StartAsync(
            services => services
                .AddSingleton(provider => ActivatorUtilities.CreateInstance<RecordingStatus>(provider, clock))
                .AddSingleton(provider => ActivatorUtilities.CreateInstance<RecordingSweeper>(provider, clock)),
            Recorded.QuickChunks,
            "Recordings:KeepDays=2");
        RecordingSweeper sweeper = silo.Services.GetRequiredService<RecordingSweeper>();
        string ended = (await silo.Client.RecordAsync(3)).Id, open = (await silo.Client.OpenRecordedAsync()).Id;
        string tenant = Directory.GetDirectories(silo.RecordingsFolder).Single();
        string[] strays = [Path.Join(tenant, "1-0123456789abcdef", "leftover"), Path.Join(tenant, "notes", "mine")];
        foreach (string stray in strays)
        {
            Directory.CreateDirectory(Path.GetDirectoryName(stray)!);
            File.WriteAllText(stray, "");
        }

        clock.Advance(TimeSpan.FromDays(1.9));
        await sweeper.SweepAsync(default);
        Assert.Equal([open, ended], (await silo.Client.ListRecordingsAsync()).Recordings.Select(r => r.Id));
        Assert.Equal([false, true], strays.Select(File.Exists));

        clock.Advance(TimeSpan.FromDays(0.2));
        await Recorded.AssertHiddenAsync(silo.Client, ended);
        await sweeper.SweepAsync(default);
        Assert.DoesNotContain(Files(silo), path => path.Contains(ended));
        Assert.Equal(RecordingState.Recording, (await silo.Client.InspectRecordingAsync(open)).State);
    }

    private static string[] Files(TestSilo silo) =>
        Directory.GetFiles(silo.RecordingsFolder, "*", SearchOption.AllDirectories);
}
