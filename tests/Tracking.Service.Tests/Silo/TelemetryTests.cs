using System.Collections.Concurrent;
using System.Diagnostics;
using System.Net;
using System.Numerics;
using System.Text.RegularExpressions;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Tracking.Client;
using Tracking.Contracts;
using Tracking.Contracts.V1;
using Tracking.Service.Tests.Processes;
using Tracking.Service.Tests.Support;
using Tracking.Sessions.Wire;
using Tracking.Silo;

namespace Tracking.Service.Tests.Silo;

public sealed partial class TelemetryTests
{
    /// <summary>In a process of its own, since every silo in this one would be counted.</summary>
    [Fact]
    public async Task ASiloExportsWhatTheDashboardAndAlertsNameAndCarriesATraceThroughKafka()
    {
        ConcurrentQueue<(string Signal, string? Key, byte[] Body)> exported = new();
        await using WebApplication collector = TestIssuer.CreateServer();
        collector.MapPost("/v1/{signal}", async (string signal, HttpRequest request) =>
        {
            using MemoryStream body = new();
            await request.Body.CopyToAsync(body);
            exported.Enqueue((signal, request.Headers["key"], body.ToArray()));
        });
        await collector.StartAsync();
        using SiloProcess silo = new(
            $"Telemetry:OtlpEndpoint={collector.Urls.First()}",
            "Telemetry:OtlpProtocol=http/protobuf",
            "Telemetry:OtlpHeaders=key=ours");
        await silo.StartAsync();

        using Activity sending = new Activity("send") { ActivityTraceFlags = ActivityTraceFlags.Recorded }.Start();
        await StreamAsync(silo.Url, "secret-rig");
        using HttpClient http = new(new SocketsHttpHandler { UseProxy = false }) { BaseAddress = silo.Url };
        string metrics = await http.GetStringAsync("metrics");

        string named = string.Concat(
            Directory.GetFiles(Path.Combine(AppContext.BaseDirectory, "k8s/monitoring")).Select(File.ReadAllText));
        Assert.NotEmpty(Selector().Matches(named));
        Assert.All(Selector().Matches(named), match => Series(metrics, match.Groups[1].Value, match.Groups[2].Value));
        Assert.DoesNotContain("secret-rig", metrics);
        Assert.Equal(11, Series(metrics, "tracking_frames_in_total"));
        Assert.Equal(10, Series(metrics, "tracking_frames_out_total"));
        Assert.Equal(1, Series(metrics, "tracking_frames_rejected_total", "code=\"out_of_order\""));
        Assert.Equal(10, Series(metrics, "tracking_latency_seconds_count"));
        Assert.Equal(0, Series(metrics, "tracking_sessions"));
        Assert.InRange(Series(metrics, "tracking_solver_steps_total", "outcome=\"accepted\""), 10, 100);
        Assert.Equal(0, Series(metrics, "tracking_solver_steps_total", "outcome=\"not_finite\""));
        Assert.Equal(InputJitter(10), Series(metrics, "tracking_jitter_meters_sum", "phase=\"before\""), 1e-6);

        using (PlainKafka kafka = new(ServerInfo.Parser.ParseJson(await http.GetStringAsync("v1/server")).Kafka))
        {
            List<Received> answers = await kafka.ReadAsync(Topics.Refined, "secret-rig", 10);
            Assert.All(answers, answer => Assert.StartsWith($"00-{sending.TraceId}-", answer.Trace));
            Assert.Equal(10, answers.DistinctBy(answer => answer.Trace).Count());
        }

        // Stopping flushes the exporters.
        await silo.SignalAsync("TERM");
        Assert.Equal(0, await silo.ExitAsync());
        Assert.True(Exported("traces", Convert.FromHexString($"{sending.SpanId}")));
        Assert.True(Exported("metrics", "tracking.frames.out".Utf8()));
        Assert.True(Exported("logs", "Session secret-rig closed".Utf8()));

        bool Exported(string signal, byte[] part) =>
            exported.Any(post => (post.Signal, post.Key) == (signal, "ours") && post.Body.AsSpan().IndexOf(part) >= 0);
    }

    [Fact]
    public async Task WithTenantsProbesAndMetricsHaveTheirOwnPortAndItHasNothingElse()
    {
        string monitor = $"http://127.0.0.1:{Clustering.FreePort(IPAddress.Loopback)}";
        await using TestSilo silo =
            await TestSilo.StartAsync([$"Http:MonitorUrls={monitor}", .. TestSilo.ApiKeyOptions]);
        foreach (string path in new[] { "/healthz", "/readyz", "/metrics" })
        {
            Assert.Equal(HttpStatusCode.OK, (await silo.Http.GetAsync(monitor + path)).StatusCode);
            Assert.Equal(HttpStatusCode.Unauthorized, (await silo.Http.GetAsync(path)).StatusCode);
        }

        Assert.Equal(HttpStatusCode.NotFound, (await silo.Http.GetAsync($"{monitor}/v1/server")).StatusCode);
    }

    private static async Task StreamAsync(Uri server, string name)
    {
        await using TrackingClient client = await TrackingClient.ConnectAsync(server);
        string mesh = await client.UploadMeshAsync(Samples.Tetrahedron().ToWire());
        await using TrackingSession session = await client.OpenAsync(name, new() { Objects = { ["die"] = mesh } });
        foreach (int i in Enumerable.Range(0, 10).Append(0))
        {
            await session.SendAsync(Samples.Wire(i, "die"));
        }

        await session.CloseAsync();
    }

    private static double InputJitter(int frames)
    {
        static Vector3 At(int frame, int k) => Samples.Frame(frame).Hands[0].Keypoints[k]!.Value;
        return Enumerable.Range(2, frames - 2).Sum(
            i => Enumerable.Range(0, 21).Average(k => (At(i, k) - 2 * At(i - 1, k) + At(i - 2, k)).Length()));
    }

    /// <summary>The value of the first series with this name and label, which must exist.</summary>
    private static double Series(string metrics, string name, string label = "")
    {
        double[] found = [.. PrometheusText.Values(metrics, name, label)];
        Assert.True(found.Length > 0, $"{name}{{{label}}} is not exported.");
        return found[0];
    }

    [GeneratedRegex(@"\b((?:tracking|dotnet)_\w+)(?:\{([^}]*)\})?")]
    private static partial Regex Selector();
}
