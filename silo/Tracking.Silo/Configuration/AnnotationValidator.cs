using Microsoft.Extensions.Options;
using Tracking.Sessions;
using Tracking.Sessions.Meshes;

namespace Tracking.Silo.Configuration;

/// <summary>Checks the data annotations of each section. The options library generates the code.</summary>
[OptionsValidator]
internal sealed partial class AnnotationValidator :
    IValidateOptions<HttpSettings>,
    IValidateOptions<AuthSettings>,
    IValidateOptions<ApiKeySettings>,
    IValidateOptions<GatewaySettings>,
    IValidateOptions<KafkaSettings>,
    IValidateOptions<ClusterSettings>,
    IValidateOptions<SessionLimits>,
    IValidateOptions<MeshLimits>,
    IValidateOptions<TakeLimits>,
    IValidateOptions<RecordingSettings>,
    IValidateOptions<NetworkSettings>,
    IValidateOptions<TelemetrySettings>;
