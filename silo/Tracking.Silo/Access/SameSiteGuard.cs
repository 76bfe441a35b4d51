using System.Net;
using Microsoft.AspNetCore.Http;
using Tracking.Silo.Configuration;
using Tracking.Silo.Http;

namespace Tracking.Silo.Access;

/// <summary>Keeps web pages away from a silo that has no authentication.</summary>
/// <remarks>
/// A page can send requests to loopback, and then its Origin gives it away. Or it can point its own name at loopback,
/// and then its Host does. An IP address cannot be rebound, so any will do as the Host once remote access is allowed.
/// </remarks>
internal sealed class SameSiteGuard(RequestDelegate next, SiloSettings settings)
{
    private readonly HashSet<string> _names =
        new([.. SiloConfiguration.Split(settings.Http.AllowedHosts), "localhost"], StringComparer.OrdinalIgnoreCase);

    public Task InvokeAsync(HttpContext context)
    {
        context.Features.Set(Caller.Anyone);
        string? fault = !IsOurs(context.Request.Host.Host) ? "the Host header is not this silo's (Http:AllowedHosts)"
            : !context.Request.Headers.Origin.All(origin => IsAt(origin, context.Request.Host))
                ? "the Origin header is another site's"
            : null;
        return fault is null ? next(context) : Problems.WriteAsync(context, StatusCodes.Status403Forbidden, fault);
    }

    private static bool IsAt(string? origin, HostString host) =>
        Uri.TryCreate(origin, UriKind.Absolute, out Uri? uri)
        && uri.Authority.Equals(host.Value, StringComparison.OrdinalIgnoreCase);

    private bool IsOurs(string host) => _names.Contains(host)
        || (IPAddress.TryParse(host, out IPAddress? ip) && (settings.AllowRemoteAccess || IPAddress.IsLoopback(ip)));
}
