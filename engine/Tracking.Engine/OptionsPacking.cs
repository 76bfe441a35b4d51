using Tracking.Engine.Cameras;
using Tracking.Engine.Frames;
using Tracking.Engine.Skins;
using Tracking.Engine.Stored;

namespace Tracking.Engine;

/// <summary>Between a refiner's options and their stored form, field by field.</summary>
internal static class OptionsPacking
{
    public static SavedOptions Pack(RefinerOptions options) => new()
    {
        LookAhead = options.LookAhead,
        Predict = options.Predict,
        ForceClearance = options.ForceClearance,
        ObjectAccuracy = options.ObjectAccuracy,
        Omit = (int)options.Omit,
        Surface = options.Surface,
        Skin = (int)options.Skin,
        Resolution = options.Resolution,
        Profile = options.Profile is not { } profile ? null : new SavedProfile
        {
            Bases = { Packing.Numbers(profile.Bases.AsSpan()) },
            Lengths = { profile.Lengths },
            Shape = { profile.Shape },
            Model = profile.Model,
            Offsets = { Packing.Numbers(profile.Offsets.AsSpan()) },
        },
        WithoutToch = !options.UseToch,
        WithoutTravelnet = !options.UseTravelNet,
        WithoutTravelnetDecoder = !options.UseTravelNetDecoder,
        Rig = options.Rig is { } rig
            ? new SavedRig { Sensors = { rig.Sensors.Select(Pack) }, MaxWait = rig.MaxWait }
            : null,
    };

    public static RefinerOptions Unpack(SavedOptions saved, RefinerModels models) => new()
    {
        LookAhead = saved.LookAhead,
        Predict = saved.Predict,
        ForceClearance = saved.ForceClearance,
        ObjectAccuracy = saved.ObjectAccuracy,
        Omit = (HandFields)saved.Omit,
        Surface = saved.Surface,
        Skin = (SkinKind)saved.Skin,
        Resolution = saved.Resolution,
        Profile = saved.Profile is { } profile
            ? new HandProfile(
                Packing.Points(profile.Bases),
                [.. profile.Lengths],
                [.. profile.Shape],
                profile.Model,
                Packing.Points(profile.Offsets))
            : null,
        UseToch = !saved.WithoutToch,
        UseTravelNet = !saved.WithoutTravelnet,
        UseTravelNetDecoder = !saved.WithoutTravelnetDecoder,
        Rig = saved.Rig is { } rig ? new Rig(rig.Sensors.Select(Unpack)) { MaxWait = rig.MaxWait } : null,
        Models = models,
    };

    private static SavedSensor Pack(Sensor sensor) => new()
    {
        Name = sensor.Name,
        Pose = { Packing.Numbers(sensor.Pose) },
        Matrix = { sensor.Lens?.Matrix ?? [] },
        Distortion = { sensor.Lens?.Distortion ?? [] },
        Fisheye = sensor.Lens?.Fisheye ?? false,
    };

    private static Sensor Unpack(SavedSensor saved) => new(
        saved.Name,
        Packing.Pose([.. saved.Pose]),
        saved.Matrix.Count == 0 ? null : new Lens([.. saved.Matrix], [.. saved.Distortion], saved.Fisheye));
}
