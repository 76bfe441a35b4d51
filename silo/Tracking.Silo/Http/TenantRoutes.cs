using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.Logging;
using Tracking.Contracts;
using Tracking.Contracts.V1;
using Tracking.Grains.Meshes;
using Tracking.Grains.Sessions;
using Tracking.Grains.Tenants;
using Tracking.Sessions;
using Tracking.Silo.Access;
using Tracking.Silo.Configuration;
using Tracking.Silo.Recordings;
using Tracking.Silo.Recordings.Stores;

namespace Tracking.Silo.Http;

/// <summary>What a host does for its tenants: API keys, usage and erasure.</summary>
internal static partial class TenantRoutes
{
    private const int MaxKeyRequestBytes = 4096, ErasedAtOnce = 16;

    /// <summary>An admin makes no more, so that no tenant can use up the cluster's.</summary>
    private const int MaxKeysOfAnAdmin = 100;

    private const string NameRule = "must be 1 to 64 letters, digits, dots, hyphens or underscores";

    public static void MapTenants(this IEndpointRouteBuilder routes, AuthSettings auth)
    {
        Scopes keyManagers = auth.AdminsManageKeys ? Scopes.Admin | Scopes.Operator : Scopes.Operator;
        routes.MapGet("tenants/{tenant}/usage", MeasureAsync).Needs(Scopes.Admin | Scopes.Operator);
        routes.MapGet("tenants/{tenant}/keys", ListKeysAsync).Needs(Scopes.Admin | Scopes.Operator);
        routes.MapPost("tenants/{tenant}/keys", CreateKeyAsync).Needs(keyManagers);
        routes.MapDelete("tenants/{tenant}/keys/{label}", RevokeKeyAsync).Needs(keyManagers);
        routes.MapDelete("tenants/{tenant}", EraseAsync).Needs(Scopes.Operator);
    }

    private static async Task<IResult> MeasureAsync(
        string tenant, Caller caller, IGrainFactory grains, RecordingLibrary recordings) =>
        Bodies.Json(await UsageAsync(Checked(tenant, caller), grains, recordings));

    private static async Task<IResult> ListKeysAsync(string tenant, Caller caller, IGrainFactory grains)
    {
        IssuedKey[] keys = await IKeyringGrain.Of(grains).ListAsync(Checked(tenant, caller));
        return Bodies.Json(new ApiKeyList
        {
            Keys = { keys.Select(key => new ApiKey { Label = key.Label, Scopes = { key.Scopes.Split(' ') } }) },
        });
    }

    private static async Task<IResult> CreateKeyAsync(
        string tenant, Caller caller, HttpContext context, ApiKeys keys, IGrainFactory grains, ILogger<ApiKeys> logger)
    {
        IssuedKey[] existing = await IKeyringGrain.Of(grains).ListAsync(Checked(tenant, caller));
        if (existing.Length >= MaxKeysOfAnAdmin && !caller.Scopes.HasFlag(Scopes.Operator))
        {
            throw new RefusedException(Refusal.TooMany, $"{tenant} has its limit of {MaxKeysOfAnAdmin} API keys");
        }

        byte[] body = await Bodies.ReadAsync(context, MaxKeyRequestBytes, "an API key");
        ApiKey key = Bodies.Parse<ApiKey>(body, "an API key");
        string[] allowed = [.. Caller.ScopeNames.Where(scope => scope.Value != Scopes.Operator).Select(s => s.Key)];
        string? fault = !SessionName.IsTenant(key.Label) || key.Label is "." or ".." ? $"label: {NameRule}"
            : key.Scopes is [] || key.Scopes.Except(allowed).Any()
                ? $"scopes: must be some of {string.Join(' ', allowed)}"
            : null;
        key.Key = fault is null
            ? await keys.CreateAsync(tenant, key.Label, string.Join(' ', key.Scopes.Distinct()))
            : throw new RefusedException(Refusal.Invalid, fault);
        LogKey(logger, key.Label, tenant, "created");
        context.Response.Headers.CacheControl = "no-store";
        return Bodies.Json(key, StatusCodes.Status201Created);
    }

    private static async Task<IResult> RevokeKeyAsync(
        string tenant, string label, Caller caller, IGrainFactory grains, ILogger<ApiKeys> logger)
    {
        if (!await IKeyringGrain.Of(grains).RevokeAsync(Checked(tenant, caller), label))
        {
            throw new RefusedException(Refusal.NotFound, $"{tenant} has no key with that label");
        }

        LogKey(logger, label, tenant, "revoked");
        return Results.NoContent();
    }

    /// <summary>Each step keeps the list that the next needs, so a request that fails can be repeated.</summary>
    private static async Task<IResult> EraseAsync(
        string tenant, IGrainFactory grains, RecordingLibrary recordings, ILogger<ApiKeys> logger)
    {
        string prefix = SessionName.PrefixFor(Checked(tenant));
        IRosterGrain roster = IRosterGrain.Of(grains, prefix);
        await IKeyringGrain.Of(grains).RevokeAsync(tenant, null);
        foreach (string[] sessions in (await roster.ListStoredAsync()).Chunk(ErasedAtOnce))
        {
            await Task.WhenAll(sessions.Select(session => grains.GetGrain<ISessionGrain>(session).EraseAsync()));
        }

        await IMeshShelfGrain.Of(grains, prefix).EraseAsync();
        TenantUsage last = await UsageAsync(tenant, grains, recordings);
        await recordings.EraseAsync(tenant);
        await roster.EraseAsync();
        LogErased(logger, tenant);
        return Bodies.Json(last);
    }

    private static async Task<TenantUsage> UsageAsync(string tenant, IGrainFactory grains, RecordingLibrary recordings)
    {
        string prefix = SessionName.PrefixFor(tenant);
        RosterUsage usage = await IRosterGrain.Of(grains, prefix).MeasureAsync();
        TenantUsage all = new()
        {
            Refined = usage.Refined,
            Rejected = usage.Rejected,
            SessionSeconds = usage.Seconds,
            OpenSessions = usage.OpenSessions,
            CheckpointBytes = usage.Bytes,
            MeshBytes = await IMeshShelfGrain.Of(grains, prefix).CountBytesAsync(),
        };
        try
        {
            all.RecordingBytes = await recordings.CountBytesAsync(tenant);
        }
        catch (StoreException)
        {
            // The rest does not depend on the store, and the absent field says that this is unknown.
        }

        return all;
    }

    private static string Checked(string tenant, Caller caller) =>
        tenant == caller.Tenant || caller.Scopes.HasFlag(Scopes.Operator)
            ? Checked(tenant)
            : throw new RefusedException(Refusal.Forbidden, "another tenant needs the scope tracking.operator");

    private static string Checked(string tenant) =>
        SessionName.IsTenant(tenant) ? tenant : throw new RefusedException(Refusal.Invalid, $"tenant: {NameRule}");

    [LoggerMessage(LogLevel.Information, "API key {Label} of tenant {Tenant} {What}")]
    private static partial void LogKey(ILogger logger, string label, string tenant, string what);

    [LoggerMessage(LogLevel.Information, "Tenant {Tenant} erased")]
    private static partial void LogErased(ILogger logger, string tenant);
}
