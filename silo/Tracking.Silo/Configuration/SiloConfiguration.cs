using System.ComponentModel.DataAnnotations;
using System.Net;
using Microsoft.Extensions.Configuration;
using StackExchange.Redis;
using Tracking.Contracts;
using Tracking.Formats;
using Tracking.Silo.Access;

namespace Tracking.Silo.Configuration;

/// <summary>Reads a silo's configuration, and refuses one that cannot work.</summary>
/// <remarks>A fault is an <see cref="InputException"/> that names the option, and never quotes a secret.</remarks>
internal static class SiloConfiguration
{
    /// <summary>Two underscores, since Kubernetes sets TRACKING_PORT and the like for a service of that name.</summary>
    private const string EnvironmentPrefix = "TRACKING__";

    public static IConfigurationBuilder Defaults() => new ConfigurationBuilder()
        .AddJsonStream(typeof(SiloConfiguration).Assembly.GetManifestResourceStream("defaults.jsonc")!);

    /// <summary>The defaults, then the file, then the environment, then <paramref name="urls"/>.</summary>
    public static IConfiguration Load(string? file, string? urls)
    {
        IConfigurationBuilder builder = Defaults();
        try
        {
            if (file is not null)
            {
                builder.AddJsonStream(new MemoryStream(File.ReadAllBytes(file)));
            }

            builder.AddEnvironmentVariables(EnvironmentPrefix);
            return builder.AddInMemoryCollection(urls is null ? [] : [new("Http:Urls", urls)]).Build();
        }
        catch (System.Text.Json.JsonException e)
        {
            // The parser's own message can quote the text, which may be a password.
            throw new InputException($"{file}:{e.LineNumber + 1}: is not valid JSON");
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or FormatException)
        {
            throw new InputException($"{file}: {e.Message}");
        }
    }

    public static SiloSettings Bind(IConfiguration configuration)
    {
        RefuseUnknownOptions(configuration);
        SiloSettings settings = new();
        try
        {
            configuration.Bind(settings);
        }
        catch (InvalidOperationException e)
        {
            throw new InputException(e.Message);
        }

        CheckRanges("Http", settings.Http);
        CheckRanges("Auth", settings.Auth);
        CheckRanges("Gateway", settings.Gateway);
        CheckRanges("Kafka", settings.Kafka);
        CheckRanges("Cluster", settings.Cluster);
        CheckRanges("Sessions", settings.Sessions);
        CheckRanges("Meshes", settings.Meshes);
        CheckRanges("Takes", settings.Takes);
        CheckRanges("Networks", settings.Networks);
        CheckRanges("Telemetry", settings.Telemetry);
        CheckAuth(settings.Auth);
        CheckAddresses(settings);
        CheckServices(settings);
        return settings;
    }

    public static string[] Split(string list) =>
        list.Split(';', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);

    /// <summary>
    /// Where the URLs say to listen. No name but localhost is taken, since Kestrel reads it as "everywhere".
    /// </summary>
    public static IPEndPoint[] Endpoints(string option, string urls) => [.. Split(urls).Select(url =>
        Uri.TryCreate(url, UriKind.Absolute, out Uri? uri) && uri is { Scheme: "http", PathAndQuery: "/", UserInfo: "" }
        && IPAddress.TryParse(uri.Host == "localhost" ? "127.0.0.1" : uri.Host, out IPAddress? address)
            ? new IPEndPoint(address, uri.Port)
            : throw new InputException(
                $"{option}: {url} is not http://ADDRESS:PORT, with localhost or an IP address"))];

    private static void RefuseUnknownOptions(IConfiguration configuration)
    {
        IConfiguration defaults = Defaults().Build();
        foreach ((string key, string? value) in configuration.AsEnumerable())
        {
            bool open = key.StartsWith("Logging:", StringComparison.OrdinalIgnoreCase)
                || key.StartsWith("Kafka:Settings:", StringComparison.OrdinalIgnoreCase)
                || key.ToUpperInvariant().Split(':') is ["AUTH", "APIKEYS", _, "TENANT" or "SHA256" or "SCOPES"];
            Require(open || value is null || defaults[key] is not null, $"{key}: there is no such option");
            Require(open || value is not null || defaults[key] is null, $"{key}: needs a value");
        }
    }

    private static void CheckRanges(string name, object section)
    {
        List<ValidationResult> faults = [];
        if (!Validator.TryValidateObject(section, new ValidationContext(section), faults, validateAllProperties: true))
        {
            throw new InputException($"{name}:{faults[0].MemberNames.First()}: {faults[0].ErrorMessage}");
        }
    }

    private static void CheckAuth(AuthSettings auth)
    {
        if (auth.Authority.Length > 0)
        {
            Require(
                Uri.TryCreate(auth.Authority, UriKind.Absolute, out Uri? uri)
                && (uri.Scheme == "https" || (uri.Scheme == "http" && uri.IsLoopback)),
                "Auth:Authority: must be an https address");
            Require(auth.Audience.Length > 0, "Auth:Audience: needs a value");
        }

        foreach ((string label, ApiKeySettings key) in auth.ApiKeys)
        {
            string[] scopes = key.Scopes.Split(' ', StringSplitOptions.RemoveEmptyEntries);
            Require(
                SessionName.IsTenant(key.Tenant),
                $"Auth:ApiKeys:{label}:Tenant: must be 1 to 64 letters, digits, dots, hyphens or underscores");
            Require(
                key.Sha256.Length == 64 && key.Sha256.All(char.IsAsciiHexDigit),
                $"Auth:ApiKeys:{label}:Sha256: must be the key's SHA-256, as 64 hexadecimal digits");
            Require(
                auth.ApiKeys.Values.Count(k => k.Sha256.Equals(key.Sha256, StringComparison.OrdinalIgnoreCase)) == 1,
                $"Auth:ApiKeys:{label}:Sha256: is another key's too");
            Require(
                scopes.Length > 0 && scopes.All(Caller.ScopeNames.ContainsKey),
                $"Auth:ApiKeys:{label}:Scopes: must be some of {string.Join(' ', Caller.ScopeNames.Keys)}");
        }
    }

    private static void CheckAddresses(SiloSettings settings)
    {
        const string Remote =
            "is not loopback, and nothing is under Auth; set that or AllowRemoteAccess";
        bool anywhere = settings.AllowRemoteAccess || settings.Auth.HasTenants();
        Require(Split(settings.Http.Urls).Length > 0, "Http:Urls: needs a value");
        CheckListeners("Http:Urls", settings.Http.Urls);
        CheckListeners("Http:MonitorUrls", settings.Http.MonitorUrls);
        Require(
            IPAddress.TryParse(settings.Cluster.Address, out IPAddress? address)
            && !address.Equals(IPAddress.Any) && !address.Equals(IPAddress.IPv6Any),
            "Cluster:Address: must be the IP address at which other silos reach this one");
        Require(anywhere || IPAddress.IsLoopback(address!), $"Cluster:Address: {address} {Remote}");

        void CheckListeners(string option, string urls) => Array.ForEach(
            Endpoints(option, urls), e => Require(
                anywhere || IPAddress.IsLoopback(e.Address), $"{option}: {e} {Remote}"));
    }

    private static void CheckServices(SiloSettings settings)
    {
        Require(
            settings.Telemetry.OtlpEndpoint.Length == 0
            || (Uri.TryCreate(settings.Telemetry.OtlpEndpoint, UriKind.Absolute, out Uri? uri)
                && uri.Scheme is "http" or "https"),
            "Telemetry:OtlpEndpoint: must be an http or https address");
        bool embedded = settings.Kafka.BootstrapServers.Length == 0;
        Require(!embedded || settings.Kafka.Settings.Count == 0, "Kafka:Settings: needs Kafka:BootstrapServers");
        if (settings.Cluster.Redis.Length == 0)
        {
            return;
        }

        Require(!embedded, "Cluster:Redis: needs Kafka:BootstrapServers, since silos cannot share an embedded broker");
        try
        {
            Require(
                ConfigurationOptions.Parse(settings.Cluster.Redis).EndPoints.Count > 0,
                "Cluster:Redis: names no server");
        }
        catch (Exception e) when (e is ArgumentException or FormatException)
        {
            throw new InputException("Cluster:Redis: is not a connection string such as host:6379,password=...");
        }
    }

    private static void Require(bool condition, string fault)
    {
        if (!condition)
        {
            throw new InputException(fault);
        }
    }
}
