using Tracking.Contracts.V1;
using Tracking.Sessions;
using Tracking.Sessions.Cameras;
using Tracking.Sessions.Scenes;

namespace Tracking.Grains.Serialization;

// The form in which the types of Tracking.Sessions travel between silos. Orleans numbers a record's parameters by
// position, and silos of different releases call each other during an upgrade. So only ever append a parameter.

[GenerateSerializer, Immutable, Alias("receipt-surrogate")]
internal readonly record struct ReceiptSurrogate(long Taken, long Saved, long? HeldFrom);

[GenerateSerializer, Immutable, Alias("input-record-surrogate")]
internal readonly record struct InputRecordSurrogate(
    long Offset, byte[] Value, int Size, long? Epoch, long? Barrier, string Person, long Timestamp, string? Trace);

[GenerateSerializer, Immutable, Alias("session-settings-surrogate")]
internal readonly record struct SessionSettingsSurrogate(
    bool Surface, SessionPriors Priors, bool HoldOnSilence, Dictionary<string, string> Meshes, byte[]? Calibration)
{
    [Id(0)]
    public byte[] Packed { get; init; } = [];
}

/// <summary>Add only parameters. When it omits defaults, Orleans numbers the properties of a body wrongly.</summary>
[GenerateSerializer, Immutable, OmitDefaultMemberValues, Alias("session-snapshot-surrogate")]
internal readonly record struct SessionSnapshotSurrogate(
    SessionState State, long Epoch, SessionSettings Settings, long Refined, long Rejected, CameraReport[] Cameras,
    ActivityReport? Activity, long Lost, int? RefinedPartition, int? RejectedPartition);

[GenerateSerializer, Immutable, Alias("camera-report-surrogate")]
internal readonly record struct CameraReportSurrogate(
    string Name, string Person, long Views, long Late, float? Error, string? Warning);

[GenerateSerializer, Immutable, Alias("activity-report-surrogate")]
internal readonly record struct ActivityReportSurrogate(
    string Silo, float Rate, float RejectionRate, float Latency, float Lag);

/// <summary>Laid out as Orleans writes a class derived from <see cref="Exception"/>: the base's fields first.</summary>
[GenerateSerializer, Immutable, Alias("refused-surrogate")]
internal readonly record struct RefusedSurrogate(string Message)
{
    [Id(0)]
    public Refusal Kind { get; init; }
}
