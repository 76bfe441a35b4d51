using Tracking.Sessions;
using Tracking.Sessions.Cameras;
using Tracking.Sessions.Scenes;

namespace Tracking.Grains.Serialization;

/// <summary>Lets Orleans serialise the types of Tracking.Sessions, which cannot carry its attributes.</summary>
[RegisterConverter]
internal sealed class SurrogateConverter :
    IConverter<Receipt, ReceiptSurrogate>,
    IConverter<InputRecord, InputRecordSurrogate>,
    IConverter<SessionSettings, SessionSettingsSurrogate>,
    IConverter<SessionSnapshot, SessionSnapshotSurrogate>,
    IConverter<CameraReport, CameraReportSurrogate>,
    IConverter<ActivityReport, ActivityReportSurrogate>,
    IConverter<RefusedException, RefusedSurrogate>
{
    public ReceiptSurrogate ConvertToSurrogate(in Receipt value) => new(value.Taken, value.Saved, value.HeldFrom);

    public Receipt ConvertFromSurrogate(in ReceiptSurrogate surrogate) =>
        new(surrogate.Taken, surrogate.Saved, surrogate.HeldFrom);

    public InputRecordSurrogate ConvertToSurrogate(in InputRecord value) => new(
        value.Offset, value.Value, value.Size, value.Epoch, value.Barrier, value.Person, value.Timestamp, value.Trace);

    public InputRecord ConvertFromSurrogate(in InputRecordSurrogate surrogate) => new(
        surrogate.Offset,
        surrogate.Value,
        surrogate.Size,
        surrogate.Epoch,
        surrogate.Barrier,
        surrogate.Person,
        surrogate.Timestamp,
        surrogate.Trace);

    public SessionSettingsSurrogate ConvertToSurrogate(in SessionSettings value) =>
        new(value.Surface, value.Priors, value.HoldOnSilence, value.Meshes, value.Calibration)
        {
            Packed = value.Packed,
        };

    public SessionSettings ConvertFromSurrogate(in SessionSettingsSurrogate surrogate) => new(
        surrogate.Surface,
        surrogate.Priors,
        surrogate.HoldOnSilence,
        surrogate.Meshes,
        surrogate.Calibration)
    { Packed = surrogate.Packed };

    public SessionSnapshotSurrogate ConvertToSurrogate(in SessionSnapshot value) => new(
        value.State,
        value.Epoch,
        value.Settings,
        value.Refined,
        value.Rejected,
        value.Cameras,
        value.Activity,
        value.Lost,
        value.RefinedPartition,
        value.RejectedPartition);

    public SessionSnapshot ConvertFromSurrogate(in SessionSnapshotSurrogate surrogate) => new(
        surrogate.State,
        surrogate.Epoch,
        surrogate.Settings,
        surrogate.Refined,
        surrogate.Rejected,
        surrogate.Cameras,
        surrogate.Activity)
    {
        Lost = surrogate.Lost,
        RefinedPartition = surrogate.RefinedPartition,
        RejectedPartition = surrogate.RejectedPartition,
    };

    public CameraReportSurrogate ConvertToSurrogate(in CameraReport value) =>
        new(value.Name, value.Person, value.Views, value.Late, value.Error, value.Warning);

    public CameraReport ConvertFromSurrogate(in CameraReportSurrogate surrogate) =>
        new(surrogate.Name, surrogate.Person, surrogate.Views, surrogate.Late, surrogate.Error, surrogate.Warning);

    public ActivityReportSurrogate ConvertToSurrogate(in ActivityReport value) =>
        new(value.Silo, value.Rate, value.RejectionRate, value.Latency, value.Lag);

    public ActivityReport ConvertFromSurrogate(in ActivityReportSurrogate surrogate) =>
        new(surrogate.Silo, surrogate.Rate, surrogate.RejectionRate, surrogate.Latency, surrogate.Lag);

    public RefusedSurrogate ConvertToSurrogate(in RefusedException value) => new(value.Message) { Kind = value.Kind };

    public RefusedException ConvertFromSurrogate(in RefusedSurrogate surrogate) =>
        new(surrogate.Kind, surrogate.Message);
}
