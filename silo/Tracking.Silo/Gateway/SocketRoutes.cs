using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Tracking.Silo.Access;

namespace Tracking.Silo.Gateway;

internal static class SocketRoutes
{
    public static void MapSockets(this IEndpointRouteBuilder routes)
    {
        routes.MapGet("sessions/{name}/feed", FeedAsync).Needs(Scopes.Publish);
        routes.MapGet("sessions/{name}/watch", WatchAsync).Needs(Scopes.Watch);
    }

    private static Task FeedAsync(string name, string? person, Caller caller, HttpContext context, SocketHub hub) =>
        hub.ServeAsync(context, caller, name, feeder: person ?? "");

    private static Task WatchAsync(string name, Caller caller, HttpContext context, SocketHub hub) =>
        hub.ServeAsync(context, caller, name, feeder: null);
}
