using System.ComponentModel.DataAnnotations;
using Tracking.Sessions;
using Tracking.Sessions.Meshes;

namespace Tracking.Silo.Configuration;

/// <summary>A silo's configuration. defaults.jsonc gives each option's default and meaning.</summary>
/// <remarks>These are not records, because a record's <c>ToString</c> would print secrets.</remarks>
internal sealed class SiloSettings
{
    public bool AllowRemoteAccess { get; init; }

    public HttpSettings Http { get; } = new();

    public AuthSettings Auth { get; } = new();

    public GatewaySettings Gateway { get; } = new();

    public KafkaSettings Kafka { get; } = new();

    public ClusterSettings Cluster { get; } = new();

    public SessionLimits Sessions { get; } = new();

    public MeshLimits Meshes { get; } = new();

    public TakeLimits Takes { get; } = new();

    public RecordingSettings Recordings { get; } = new();

    public NetworkSettings Networks { get; } = new();

    public TelemetrySettings Telemetry { get; } = new();
}

internal sealed class HttpSettings
{
    [Required]
    public string Urls { get; init; } = "";

    public string MonitorUrls { get; init; } = "";

    public string AllowedHosts { get; init; } = "";
}

internal sealed class AuthSettings
{
    public string Authority { get; init; } = "";

    public string Audience { get; init; } = "";

    public string ClientIds { get; init; } = "";

    [Required]
    public string TenantClaim { get; init; } = "";

    public Dictionary<string, ApiKeySettings> ApiKeys { get; } = [];

    public bool AdminsManageKeys { get; init; }

    public bool HasTenants() => Authority.Length > 0 || ApiKeys.Count > 0;
}

internal sealed class ApiKeySettings
{
    public string Tenant { get; init; } = "";

    [Required]
    [RegularExpression("[0-9a-fA-F]{64}", ErrorMessage = "must be the key's SHA-256, as 64 hexadecimal digits")]
    public string Sha256 { get; init; } = "";

    public string Scopes { get; init; } = "";
}

internal sealed class GatewaySettings
{
    [Range(1, 100_000)]
    public int MaxSockets { get; init; }

    [Range(1, 100_000)]
    public int MaxSocketsPerTenant { get; init; }

    [Range(1024, 1 << 30)]
    public int QueueBytes { get; init; }
}

internal sealed class TakeLimits
{
    [Range(1024, int.MaxValue)]
    public int MaxBytes { get; init; }

    [Range(1, int.MaxValue)]
    public int MaxFrames { get; init; }

    [Range(1, 64)]
    public int AtOnce { get; init; }
}

internal sealed class RecordingSettings
{
    public string Folder { get; init; } = "";

    public string S3Url { get; init; } = "";

    public string S3Bucket { get; init; } = "";

    [Required]
    public string S3Region { get; init; } = "";

    public string S3AccessKey { get; init; } = "";

    public string S3SecretKey { get; init; } = "";

    [Range(0.001, 36_500)]
    public double KeepDays { get; init; }

    [Range(1024, 1L << 50)]
    public long StoreBytes { get; init; }

    [Range(1, 10_000)]
    public int MaxPerTenant { get; init; }

    [Range(0.05, 60)]
    public double ChunkSeconds { get; init; }
}

internal sealed class NetworkSettings
{
    [Required, RegularExpression("auto|cpu|cuda:[0-9]+", ErrorMessage = "must be auto, cpu or cuda:N")]
    public string Device { get; init; } = "";

    public string Models { get; init; } = "";

    [Range(0, 1024)]
    public int MaxBatch { get; init; }

    [Range(0, 100)]
    public int BatchWaitMilliseconds { get; init; }
}

internal sealed class TelemetrySettings
{
    public string OtlpEndpoint { get; init; } = "";

    [AllowedValues("grpc", "http/protobuf", ErrorMessage = "must be grpc or http/protobuf")]
    public string OtlpProtocol { get; init; } = "";

    public string OtlpHeaders { get; init; } = "";

    [Range(0.0, 1)]
    public double TraceRatio { get; init; }
}

internal sealed class KafkaSettings
{
    public string BootstrapServers { get; init; } = "";

    [Required]
    public string Group { get; init; } = "";

    [Range(4096, 1 << 30)]
    public int PartitionBufferBytes { get; init; }

    public Dictionary<string, string> Settings { get; } = [];
}

internal sealed class ClusterSettings
{
    public string Redis { get; init; } = "";

    [Required]
    public string Id { get; init; } = "";

    [Required]
    public string Address { get; init; } = "";

    [Range(0, 65535)]
    public int Port { get; init; }

    [Range(0.5, 60)]
    public double ProbeSeconds { get; init; }
}
