using System.IO.Compression;
using System.Net;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Tracking.Client;
using Tracking.Contracts.V1;
using Tracking.Formats.Takes;
using Tracking.Service.Tests.Support;
using Tracking.Sessions.Wire;

namespace Tracking.Service.Tests.Recordings;

/// <summary>What a user does with recordings.</summary>
internal static class Recorded
{
    public const string QuickChunks = "Recordings:ChunkSeconds=0.1";

    /// <summary>Each tenant's key is its name and "-key". The tenant host is the operator.</summary>
    public static string[] Keys(params string[] tenants) =>
    [
        .. tenants.SelectMany((tenant, i) => new[]
        {
            $"Auth:ApiKeys:k{i}:Tenant={tenant}",
            $"Auth:ApiKeys:k{i}:Sha256={Convert.ToHexStringLower(SHA256.HashData($"{tenant}-key".Utf8()))}",
            $"Auth:ApiKeys:k{i}:Scopes={(tenant == "host" ? "tracking.operator" : "tracking.admin")}",
        }),
    ];

    public static Task<TrackingClient> ConnectAsync(Uri server, string tenant) =>
        TrackingClient.ConnectAsync(server, new() { AccessToken = _ => new($"{tenant}-key") });

    public static async Task AssertHiddenAsync(TrackingClient stranger, string id)
    {
        Assert.DoesNotContain((await stranger.ListRecordingsAsync()).Recordings, recording => recording.Id == id);
        Func<Task>[] calls =
        [
            () => stranger.InspectRecordingAsync(id),
            () => stranger.LinesAsync(id, refined: false),
            () => stranger.LinesAsync(id, refined: true),
            () => stranger.DeleteRecordingAsync(id),
        ];
        foreach (Func<Task> call in calls)
        {
            Assert.Equal(HttpStatusCode.NotFound, (await Assert.ThrowsAsync<TrackingException>(call)).StatusCode);
        }
    }

    public static async Task<(TrackingSession Session, string Id)> OpenRecordedAsync(
        this TrackingClient client, string? name = null, SessionOptions? options = null)
    {
        options ??= new();
        options.Record = true;
        TrackingSession session = await client.OpenAsync(name ?? Samples.NewName(), options);
        return (session, (await session.InspectAsync()).Recording.Id);
    }

    /// <summary>The recording in a session's status. On a busy machine it may be unknown at first.</summary>
    public static async Task<RecordingInfo?> RecordingAsync(this TrackingSession session)
    {
        RecordingInfo? info = null;
        await Wait.UntilAsync(async () =>
            (info = (await session.InspectAsync()).Recording) is not { State: RecordingState.Unspecified });
        return info;
    }

    public static async Task SendAsync(this TrackingSession session, int from, int count, params string[] objects)
    {
        for (int i = from; i < from + count; i++)
        {
            await session.SendAsync(Samples.Wire(i, objects));
        }
    }

    /// <summary>Closes a session, and returns all that its client read, as lines of a take.</summary>
    public static async Task<string[]> FinishAsync(this TrackingSession session)
    {
        await session.CloseAsync().WaitAsync(Wait.Patience);
        return [.. (await session.ReadAllAsync().AllAsync()).Select(frame => Text(RefinedJson.Write(frame)))];
    }

    /// <summary>Records a whole session, and waits until it is stored.</summary>
    public static async Task<RecordingInfo> RecordAsync(this TrackingClient client, int frames, string? name = null)
    {
        (TrackingSession session, string id) = await client.OpenRecordedAsync(name);
        await session.SendAsync(0, frames);
        await session.FinishAsync();
        return await client.EndedAsync(id);
    }

    public static Task<RecordingInfo> EndedAsync(this TrackingClient client, string id) =>
        client.UntilAsync(id, info => info.State is RecordingState.Complete or RecordingState.Incomplete);

    public static async Task<RecordingInfo> UntilAsync(
        this TrackingClient client, string id, Func<RecordingInfo, bool> condition)
    {
        RecordingInfo info = null!;
        await Wait.UntilAsync(async () => condition(info = await client.InspectRecordingAsync(id)));
        return info;
    }

    public static async Task<string[]> LinesAsync(
        this TrackingClient client, string id, bool refined, string? person = null)
    {
        using MemoryStream bytes = new();
        await client.DownloadRecordingAsync(id, bytes, refined, person);
        using ZipArchive archive = new(bytes);
        using StreamReader frames = new(archive.GetEntry("frames.jsonl")!.Open());
        return (await frames.ReadToEndAsync()).Split('\n')[..^1];
    }

    public static async Task<TakeReader> TakeAsync(this TrackingClient client, string id, bool refined, string folder)
    {
        using MemoryStream bytes = new();
        await client.DownloadRecordingAsync(id, bytes, refined);
        await ZipFile.ExtractToDirectoryAsync(bytes, folder);
        return new TakeReader(folder);
    }

    public static string[] InputLines(int count, params string[] objects) =>
        [.. Enumerable.Range(0, count).Select(i => Text(FrameJson.Write(Samples.Frame(i, objects))))];

    public static double Number(string line, string field) => JsonElement.Parse(line).GetProperty(field).GetDouble();

    public static string Text(byte[] utf8) => Encoding.UTF8.GetString(utf8);

    public static async Task<double> MetricAsync(this TestSilo silo, string name) =>
        PrometheusText.Values(await silo.Http.GetStringAsync("/metrics"), $"tracking_recording_{name}").Single();
}
