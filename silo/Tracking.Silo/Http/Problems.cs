using Confluent.Kafka;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Diagnostics;
using Microsoft.AspNetCore.Http;
using Orleans.Persistence.Redis;
using Tracking.Formats;
using Tracking.Sessions;
using Tracking.Silo.Recordings.Stores;

namespace Tracking.Silo.Http;

/// <summary>Writes every error as RFC 9457 problem details. Unexpected exceptions' messages are not sent.</summary>
internal static class Problems
{
    public static void UseProblems(this IApplicationBuilder app)
    {
        app.UseExceptionHandler(new ExceptionHandlerOptions
        {
            AllowStatusCode404Response = true,
            SuppressDiagnosticsCallback =
                context => context.Exception
                    is RefusedException or InputException or BadHttpRequestException or StoreException,
            ExceptionHandler = context => context.Features.Get<IExceptionHandlerFeature>()?.Error switch
            {
                RefusedException refused => WriteAsync(context, StatusOf(refused.Kind), refused.Message),
                InputException bad => WriteAsync(context, StatusCodes.Status400BadRequest, bad.Message),
                BadHttpRequestException bad => WriteAsync(context, bad.StatusCode, bad.Message),
                StoreException store => WriteAsync(context, StatusCodes.Status503ServiceUnavailable, store.Message),
                OrleansException or RedisStorageException or TimeoutException or KafkaException => WriteAsync(
                    context, StatusCodes.Status503ServiceUnavailable, "the cluster is recovering; try again"),
                _ => WriteAsync(
                    context, StatusCodes.Status500InternalServerError, "the silo failed; its log has the cause"),
            },
        });
        app.UseStatusCodePages(page => WriteAsync(page.HttpContext, page.HttpContext.Response.StatusCode, null));
    }

    public static Task WriteAsync(HttpContext context, int status, string? detail)
    {
        context.Response.Headers.WWWAuthenticate = status == StatusCodes.Status401Unauthorized ? "Bearer" : null;
        return Results.Problem(detail, statusCode: status).ExecuteAsync(context);
    }

    private static int StatusOf(Refusal refusal) => refusal switch
    {
        Refusal.TooLarge => StatusCodes.Status413PayloadTooLarge,
        Refusal.NotFound => StatusCodes.Status404NotFound,
        Refusal.Conflict => StatusCodes.Status409Conflict,
        Refusal.TooMany => StatusCodes.Status429TooManyRequests,
        Refusal.Unauthenticated => StatusCodes.Status401Unauthorized,
        Refusal.Forbidden => StatusCodes.Status403Forbidden,
        Refusal.Full => StatusCodes.Status503ServiceUnavailable,
        _ => StatusCodes.Status400BadRequest,
    };
}
