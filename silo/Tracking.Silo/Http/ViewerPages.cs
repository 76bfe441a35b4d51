using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.FileProviders;
using Tracking.Silo.Configuration;
using Tracking.Silo.Takes;

namespace Tracking.Silo.Http;

/// <summary>Serves the viewer's files. They contain no tenant's data, so they need no token.</summary>
public static class ViewerPages
{
    /// <summary>Confines the page to this host. MediaPipe needs 'unsafe-eval'.</summary>
    private const string Policy = "default-src 'self'; script-src 'self' 'unsafe-eval'; object-src 'none'; "
        + "base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

    private static readonly string Folder = Path.Join(AppContext.BaseDirectory, "viewer");

    public static bool AreBuilt => File.Exists(Path.Join(Folder, "index.html"));

    internal static void UseViewer(this IApplicationBuilder app, SiloSettings settings)
    {
        if (!AreBuilt)
        {
            return;
        }

        OpenedTake? take = app.ApplicationServices.GetService<OpenedTake>();
        IResult description = Results.Json(new
        {
            HasTenants = settings.Auth.HasTenants(),
            settings.Auth.AdminsManageKeys,
            MaxUploadBytes = settings.Takes.MaxBytes,
            Opened = take is null ? null : new { take.Name, Options = ImportQuery.Write(take.Options) },
        });
        app.Use((context, next) => context.Request is { Method: "GET", Path.Value: "/viewer.json" }
            ? description.ExecuteAsync(context)
            : next(context));

        PhysicalFileProvider files = new(Folder);
        app.UseDefaultFiles(new DefaultFilesOptions { FileProvider = files });
        app.UseStaticFiles(new StaticFileOptions
        {
            FileProvider = files,
            ServeUnknownFileTypes = true,
            DefaultContentType = "application/octet-stream",
            OnPrepareResponse = file =>
            {
                // File names have no content hash, so a browser must revalidate its cached copy.
                file.Context.Response.Headers.CacheControl = "no-cache";
                file.Context.Response.Headers.ContentSecurityPolicy = Policy;
            },
        });
    }
}
