using Microsoft.Extensions.Logging;
using Tracking.Sessions.Telemetry;

namespace Tracking.Sessions;

/// <summary>What all the sessions of a silo share.</summary>
public sealed record SessionServices(
    SessionStreams Streams,
    ComputePool Compute,
    ISessionOutput Output,
    ISessionRecordings Recordings,
    SessionLimits Limits,
    Instruments Instruments,
    TimeProvider Clock,
    ILogger<Session> Logger);
