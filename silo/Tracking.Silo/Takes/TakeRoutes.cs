using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;
using Tracking.Engine;
using Tracking.Formats;
using Tracking.Formats.Exporting;
using Tracking.Formats.Importing;
using Tracking.Formats.Takes;
using Tracking.Sessions;
using Tracking.Silo.Access;
using Tracking.Silo.Configuration;

namespace Tracking.Silo.Takes;

/// <summary>Works on uploaded files. Nothing outlives its request, so there is nothing for another to reach.</summary>
internal static class TakeRoutes
{
    public static void MapTakes(this IEndpointRouteBuilder routes)
    {
        routes.MapPost("takes/refine", RefineAsync).Needs(Scopes.Publish);
        routes.MapPost("takes/export", ExportAsync).Needs(Scopes.Publish);
    }

    /// <summary>With <c>opened</c>, the recording is the one that <c>tracking view</c> was given.</summary>
    private static async Task RefineAsync(
        HttpContext context, bool? opened, Caller caller, TakeWorker worker, SiloSettings settings,
        RefinerModels models)
    {
        OpenedTake? onDisk = opened != true ? null : context.RequestServices.GetService<OpenedTake>()
            ?? throw new InputException("opened: this silo was not started by tracking view");
        ImportOptions options = ImportQuery.Read(context.Request.Query, onDisk?.Options ?? ImportOptions.None);
        context.Response.ContentType = TakeEvent.ContentType;
        try
        {
            await worker.ServeAsync(context, caller, Refine, waiting => SendAsync(new() { Waiting = waiting }));
        }
        catch (Exception fault) when (fault is InputException or RefusedException && context.Response.HasStarted)
        {
            await SendAsync(new() { Error = fault.Message });
        }

        void Refine(Upload upload, Spool answer, CancellationToken stop)
        {
            using UnpackedZip? zip = onDisk is null ? null : UnpackedZip.Open(onDisk.Path);
            ImportOptions all = ImportQuery.AddFiles(options, upload.FlagFiles);
            UploadedTake take = new(upload, all, settings.Takes.MaxFrames, stop, zip?.Folder ?? onDisk?.Path);
            new TakeRefinement(take, models, stop).Run(upload.Scratch("refined"), item => answer.Write(item.ToLine()));
        }

        Task SendAsync(TakeEvent item) => context.Response.Body.WriteAsync(item.ToLine()).AsTask();
    }

    private static Task ExportAsync(
        HttpContext context, string? format, Caller caller, TakeWorker worker, SiloSettings settings,
        RefinerModels models) => format is not ("glb" or "bvh" or "csv" or "trc")
        ? throw new InputException("format: must be glb, bvh, csv or trc")
        : worker.ServeAsync(context, caller, (upload, answer, stop) =>
        {
            UploadedTake take = new(upload, ImportOptions.None, settings.Takes.MaxFrames, stop);
            ExportSource source = new(take.Reader, _ => { }, stop);

            // BVH has a row for each nominal period, however few frames there are.
            take.CheckLength(format == "bvh" ? source.Duration * source.Fps : 0);
            using FileStream file = File.OpenRead(Export.Write(source, upload.Scratch($"take.{format}"), models));
            context.Response.ContentType = "application/octet-stream";
            context.Response.ContentLength = file.Length;
            byte[] buffer = new byte[1 << 16];
            for (int read; (read = file.Read(buffer)) > 0;)
            {
                answer.Write(buffer.AsSpan(0, read));
            }
        });
}
