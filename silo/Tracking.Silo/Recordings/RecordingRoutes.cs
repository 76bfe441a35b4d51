using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.Hosting;
using Tracking.Contracts.V1;
using Tracking.Engine;
using Tracking.Formats;
using Tracking.Sessions;
using Tracking.Shared;
using Tracking.Silo.Access;
using Tracking.Silo.Configuration;
using Tracking.Silo.Http;
using Tracking.Silo.Takes;

namespace Tracking.Silo.Recordings;

internal static class RecordingRoutes
{
    /// <summary>Each download has a thread of its own.</summary>
    private const int MaxDownloads = 8, MaxDownloadsPerTenant = 2, MaxWaiting = 64;

    public static void MapRecordings(this IEndpointRouteBuilder routes, IHostApplicationLifetime lifetime)
    {
        RequestLimiter downloads =
            new(MaxDownloads, MaxDownloadsPerTenant, MaxWaiting, "the silo is busy with other downloads; try again");
        lifetime.ApplicationStopped.Register(downloads.Dispose);
        routes.MapGet("recordings", ListAsync).Needs(Scopes.Admin);
        routes.MapGet("recordings/{id}", async ([AsParameters] Request request) =>
            Bodies.Json((await request.FindAsync()).Info)).Needs(Scopes.Publish | Scopes.Watch);
        routes.MapDelete("recordings/{id}", DeleteAsync).Needs(Scopes.Admin);
        foreach (string kind in new[] { "input", "refined" })
        {
            routes.MapGet($"recordings/{{id}}/{kind}", ([AsParameters] Request request) => downloads.RunAsync(
                request.Caller.Tenant, () => DownloadAsync(request, kind), request.Context.RequestAborted)
            ).Needs(Scopes.Watch);
        }

        routes.MapGet("recordings/{id}/scenes", ([AsParameters] Request request, RefinerModels models) =>
            downloads.RunAsync(request.Caller.Tenant, () => PlayAsync(request, models), request.Context.RequestAborted)
        ).Needs(Scopes.Watch);
    }

    private static async Task<IResult> ListAsync(
        Caller caller, RecordingLibrary library, RecordingStatus status, RecordingSettings limits,
        CancellationToken aborted)
    {
        StoredRecording[] stored = await library.ListAsync(RecordingKey.FolderOf(caller.Tenant), aborted);
        RecordingInfo?[] described = await Task.WhenAll(stored.Select(status.DescribeAsync));
        return Bodies.Json(new RecordingList
        {
            Recordings = { described.OfType<RecordingInfo>().OrderByDescending(recording => recording.Epoch) },
            MaxBytes = limits.StoreBytes,
        });
    }

    /// <summary>It goes on if the caller leaves, so that no half of a recording stays.</summary>
    private static async Task<IResult> DeleteAsync([AsParameters] Request request)
    {
        await request.Library.DeleteAsync((await request.FindAsync()).Stored.Key, CancellationToken.None);
        return Results.NoContent();
    }

    /// <summary>A failure after the first bytes breaks the connection, and leaves no archive that opens.</summary>
    private static async Task DownloadAsync(Request request, string kind)
    {
        (StoredRecording stored, RecordingInfo info, string person) = await FindReadableAsync(request);
        HttpContext context = request.Context;
        RecordedTake take = new(request.Library, stored, person, kind == "refined", context.RequestAborted);
        context.Response.ContentType = "application/zip";
        context.Response.Headers.ContentDisposition = $"attachment; filename=\"{info.Id}-{kind}.zip\"";
        await SendAsync(context, stored, body => take.Write(body, info));
    }

    private static async Task PlayAsync(Request request, RefinerModels models)
    {
        (StoredRecording stored, RecordingInfo info, string person) = await FindReadableAsync(request);
        RecordedScenes scenes = new(request.Library, stored, person, models, request.Context.RequestAborted);
        long frames = info.People.First(someone => someone.Name == person).Frames;
        request.Context.Response.ContentType = TakeEvent.ContentType;
        await SendAsync(request.Context, stored, body => scenes.Write(body, frames));
    }

    private static async Task<(StoredRecording, RecordingInfo, string Person)> FindReadableAsync(Request request)
    {
        (StoredRecording stored, RecordingInfo info) = await request.FindAsync();
        return stored.IsReadable
            ? (stored, info, ChoosePerson(info, request.Context.Request.Query["person"]))
            : throw new RefusedException(Refusal.Conflict, $"the recording cannot be read, since {info.Fault}");
    }

    private static async Task SendAsync(HttpContext context, StoredRecording stored, Action<Stream> write)
    {
        context.Response.Headers.CacheControl = "no-store";
        await BlockingCall.RunAsync(() =>
        {
            try
            {
                write(context.Response.BodyWriter.AsStream());
                return true;
            }
            catch (InvalidDataException e)
            {
                throw new InvalidDataException($"the recording {stored.Key.Folder} is damaged: {e.Message}", e);
            }
        });
    }

    private static string ChoosePerson(RecordingInfo info, string? asked)
    {
        string names = string.Join(", ", info.People.Take(8).Select(person => InputException.Quote(person.Name)));
        return info.People is [] ? throw new RefusedException(Refusal.NotFound, "the recording has no frames")
            : asked is null && info.People is [var only] ? only.Name
            : asked is null ? throw new RefusedException(Refusal.Invalid, $"person: is needed, since it has {names}")
            : info.People.Any(person => person.Name == asked) ? asked
            : throw new RefusedException(Refusal.NotFound, $"person: is not in the recording, which has {names}");
    }

    /// <summary>A request about one recording. Only the caller's own tenant's folder is ever looked in.</summary>
    private sealed record Request(
        string Id, Caller Caller, HttpContext Context, RecordingLibrary Library, RecordingStatus Status)
    {
        private RecordingKey Key => new(RecordingKey.FolderOf(Caller.Tenant), Id);

        public async Task<(StoredRecording Stored, RecordingInfo Info)> FindAsync() =>
            RecordingKey.IsId(Id)
            && await Library.FindAsync(Key, Context.RequestAborted) is { } found
            && await Status.DescribeAsync(found) is { } info
                ? (found, info)
                : throw new RefusedException(Refusal.NotFound, "no recording has that id");
    }
}
