using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Tracking.Contracts.V1;
using Tracking.Silo.Access;
using Tracking.Silo.Configuration;
using Tracking.Silo.Gateway;
using Tracking.Silo.Kafka;
using Tracking.Silo.Recordings;
using Tracking.Silo.Takes;
using Tracking.Silo.Telemetry;

namespace Tracking.Silo.Http;

/// <summary>The HTTP pipeline: the middleware in order, and then the routes.</summary>
internal static class Routes
{
    public static void Map(WebApplication app, SiloSettings settings)
    {
        app.UseProblems();
        app.Use((context, next) =>
        {
            context.Response.Headers.XContentTypeOptions = "nosniff";
            return next(context);
        });

        // Pings detect a peer that has disconnected or stopped reading.
        app.UseWebSockets(
            new() { KeepAliveInterval = TimeSpan.FromSeconds(20), KeepAliveTimeout = TimeSpan.FromSeconds(60) });
        if (settings.Auth.HasTenants())
        {
            app.MapWhen(Monitoring.IsMarked, Monitoring.ServeAlone);
            app.UseViewer(settings);
            app.UseCors(policy => policy.AllowAnyOrigin().AllowAnyMethod().AllowAnyHeader());
            app.UseAuthentication();
            app.UseMiddleware<AuthorizationMiddleware>();
        }
        else
        {
            app.UseMiddleware<SameOriginMiddleware>();
            app.MapWhen(Monitoring.IsMarked, Monitoring.ServeAlone);
            app.UseMonitoring();
            app.UseViewer(settings);
        }

        app.UseMiddleware<EscapeMiddleware>();
        RouteGroupBuilder v1 = app.MapGroup("/v1");
        v1.MapGet("server", (Caller caller, KafkaClients kafka) => Bodies.Json(new ServerInfo
        {
            Kafka = kafka.BootstrapServers,
            Embedded = kafka.IsEmbedded,
            Records = RecordingServices.HasStore(settings),
            Tenant = caller.Tenant,
            Scopes = { Caller.ScopeNames.Where(scope => caller.Scopes.HasFlag(scope.Value)).Select(s => s.Key) },
        }));
        v1.MapGet("openapi.json", () => Results.Text(ApiDescription.Json, "application/json"));
        v1.MapMeshes(app.Lifetime);
        v1.MapRecordings(app.Lifetime);
        v1.MapSessions();
        v1.MapSockets();
        v1.MapTakes();
        if (settings.Auth.HasTenants())
        {
            v1.MapTenants(settings.Auth);
        }
    }
}
