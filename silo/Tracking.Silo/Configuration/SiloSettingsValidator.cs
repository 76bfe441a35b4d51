using System.Net;
using Microsoft.Extensions.Options;
using StackExchange.Redis;
using Tracking.Contracts;
using Tracking.Silo.Access;

namespace Tracking.Silo.Configuration;

/// <summary>Checks each section's data annotations, and then the rules that an annotation cannot express.</summary>
/// <remarks>Only the first error is reported, as "Section:Option: cause". Each check may assume earlier ones.</remarks>
internal sealed class SiloSettingsValidator : IValidateOptions<SiloSettings>
{
    private static readonly AnnotationValidator Annotations = new();

    public ValidateOptionsResult Validate(string? name, SiloSettings options)
    {
        string? error = CheckSection("Http", options.Http)
            ?? CheckSection("Auth", options.Auth)
            ?? CheckSection("Gateway", options.Gateway)
            ?? CheckSection("Kafka", options.Kafka)
            ?? CheckSection("Cluster", options.Cluster)
            ?? CheckSection("Sessions", options.Sessions)
            ?? CheckSection("Meshes", options.Meshes)
            ?? CheckSection("Takes", options.Takes)
            ?? CheckSection("Recordings", options.Recordings)
            ?? CheckSection("Networks", options.Networks)
            ?? CheckSection("Telemetry", options.Telemetry)
            ?? CheckAuthority(options.Auth)
            ?? First(options.Auth.ApiKeys, key => CheckApiKey($"Auth:ApiKeys:{key.Key}", key.Value, options.Auth))
            ?? CheckListeners(options)
            ?? CheckBucket(options.Recordings)
            ?? CheckServices(options);
        return error is null ? ValidateOptionsResult.Success : ValidateOptionsResult.Fail(error);
    }

    /// <summary>The library's failures start with the property's name, so a prefix makes the option's path.</summary>
    private static string? CheckSection<T>(string path, T section)
        where T : class =>
        ((IValidateOptions<T>)(object)Annotations).Validate(path, section).Failures?.FirstOrDefault() is { } failure
            ? $"{path}:{failure}"
            : null;

    private static string? CheckAuthority(AuthSettings auth) =>
        auth.Authority.Length == 0 ? null
        : ParseUrl(auth.Authority) is not ({ Scheme: "https" } or { Scheme: "http", IsLoopback: true })
            ? "Auth:Authority: must be an https address"
        : auth.Audience.Length == 0 ? "Auth:Audience: needs a value"
        : null;

    private static string? CheckApiKey(string path, ApiKeySettings key, AuthSettings auth)
    {
        string[] scopes = key.Scopes.Split(' ', StringSplitOptions.RemoveEmptyEntries);
        return !SessionName.IsTenant(key.Tenant)
                ? $"{path}:Tenant: must be 1 to 64 letters, digits, dots, hyphens or underscores"
            : CheckSection(path, key) is { } error ? error
            : auth.ApiKeys.Values.Count(k => key.Sha256.Equals(k.Sha256, StringComparison.OrdinalIgnoreCase)) > 1
                ? $"{path}:Sha256: is another key's too"
            : scopes.Length == 0 || !scopes.All(Caller.ScopeNames.ContainsKey)
                ? $"{path}:Scopes: must be some of {string.Join(' ', Caller.ScopeNames.Keys)}"
            : null;
    }

    private static string? CheckListeners(SiloSettings settings)
    {
        return SiloConfiguration.Split(settings.Http.Urls).Length == 0
            ? "Http:Urls: needs a value"
            : CheckUrls("Http:Urls", settings.Http.Urls)
                ?? CheckUrls("Http:MonitorUrls", settings.Http.MonitorUrls)
                ?? CheckClusterAddress();

        string? CheckUrls(string option, string urls) => First(SiloConfiguration.Split(urls), url =>
            SiloConfiguration.ParseEndpoint(url) is { } endpoint
                ? CheckExposure($"{option}: {endpoint}", endpoint.Address)
                : $"{option}: {url} is not http://ADDRESS:PORT, with localhost or an IP address");

        string? CheckClusterAddress() =>
            IPAddress.TryParse(settings.Cluster.Address, out IPAddress? address)
            && !address.Equals(IPAddress.Any) && !address.Equals(IPAddress.IPv6Any)
                ? CheckExposure($"Cluster:Address: {address}", address)
                : "Cluster:Address: must be the IP address at which other silos reach this one";

        string? CheckExposure(string subject, IPAddress address) =>
            IPAddress.IsLoopback(address) || settings.AllowRemoteAccess || settings.Auth.HasTenants()
                ? null
                : $"{subject} is not loopback, and nothing is under Auth; set that or AllowRemoteAccess";
    }

    private static string? CheckBucket(RecordingSettings store)
    {
        (string Name, string Value)[] options =
        [
            ("S3Url", store.S3Url), ("S3Bucket", store.S3Bucket),
            ("S3AccessKey", store.S3AccessKey), ("S3SecretKey", store.S3SecretKey),
        ];
        return options.All(option => option.Value.Length == 0) ? null
            : First(options, option => option.Value.Length == 0 ? $"Recordings:{option.Name}: needs a value" : null)
            ?? (ParseUrl(store.S3Url) is not { Scheme: "http" or "https" }
                    ? "Recordings:S3Url: must be an http or https address"
                : store.S3Bucket.Contains('/') ? "Recordings:S3Bucket: must be a bucket's name, with no slash"
                : store.Folder.Length > 0 ? "Recordings:Folder: cannot be set together with Recordings:S3Url"
                : null);
    }

    private static string? CheckServices(SiloSettings settings)
    {
        string otlp = settings.Telemetry.OtlpEndpoint;
        bool embedded = settings.Kafka.BootstrapServers.Length == 0;
        return otlp.Length > 0 && ParseUrl(otlp) is not { Scheme: "http" or "https" }
                ? "Telemetry:OtlpEndpoint: must be an http or https address"
            : embedded && settings.Kafka.Settings.Count > 0 ? "Kafka:Settings: needs Kafka:BootstrapServers"
            : settings.Cluster.Redis.Length == 0 ? null
            : embedded ? "Cluster:Redis: needs Kafka:BootstrapServers, since silos cannot share an embedded broker"
            : CheckRedis(settings.Cluster.Redis);
    }

    private static string? CheckRedis(string connection)
    {
        try
        {
            return ConfigurationOptions.Parse(connection).EndPoints.Count > 0 ? null : "Cluster:Redis: names no server";
        }
        catch (Exception e) when (e is ArgumentException or FormatException)
        {
            // The parser's message may quote a password.
            return "Cluster:Redis: is not a connection string such as host:6379,password=...";
        }
    }

    private static string? First<T>(IEnumerable<T> items, Func<T, string?> check) =>
        items.Select(check).FirstOrDefault(error => error is not null);

    private static Uri? ParseUrl(string text) => Uri.TryCreate(text, UriKind.Absolute, out Uri? uri) ? uri : null;
}
