using System.Numerics;
using Google.Protobuf;
using Tracking.Contracts.V1;
using Tracking.Engine;
using Tracking.Engine.Skins;
using Tracking.Formats.Profiles;
using Tracking.Formats.Takes;

namespace Tracking.Sessions.Wire;

/// <summary>The fields of a session's options that choose its skin, how it is solved, and if it is recorded.</summary>
public static class WireOptions
{
    /// <summary>Those fields alone, as a session stores them.</summary>
    public static byte[] Pack(SessionOptions options)
    {
        SessionOptions packed = new()
        {
            Skin = options.Skin,
            Resolution = options.Resolution,
            Profile = options.Profile,
            Record = options.Record,
            CompactSurface = options.CompactSurface,
            Predict = options.Predict,
            ForceClearance = options.ForceClearance,
            Omit = { HandFieldNames.Of(HandFieldNames.Parse(options.Omit, "omit")) },
        };
        if (options.HasLookAhead)
        {
            packed.LookAhead = options.LookAhead;
        }

        if (options.HasObjectAccuracy)
        {
            packed.ObjectAccuracy = options.ObjectAccuracy;
        }

        return packed.ToByteArray();
    }

    public static bool IsRecorded(byte[] packed) => SessionOptions.Parser.ParseFrom(packed).Record;

    public static bool HasCompactSkins(byte[] packed) => SessionOptions.Parser.ParseFrom(packed).CompactSurface;

    /// <summary>The other options, with what the packed fields ask for.</summary>
    /// <exception cref="RefusedException">One is out of range, or these weights cannot give the skin.</exception>
    public static RefinerOptions Unpack(byte[] packed, RefinerOptions others)
    {
        SessionOptions options = SessionOptions.Parser.ParseFrom(packed);
        RefinerOptions all = others with
        {
            Skin = SkinNames.Parse(options.Skin),
            Resolution = options.Resolution == 0 ? 1 : options.Resolution,
            Profile = options.Profile is { } profile ? ToEngine(profile) : null,
            LookAhead = options.HasLookAhead ? options.LookAhead : SessionSettings.DefaultLookAhead,
            Predict = options.Predict,
            ForceClearance = options.ForceClearance,
            ObjectAccuracy = options.HasObjectAccuracy ? options.ObjectAccuracy : null,
            Omit = HandFieldNames.Parse(options.Omit, "omit"),
        };
        return all.LookAhead is < 0 or > SessionSettings.MaxLookAhead
            ? throw Invalid($"lookAhead: expected 0 to {SessionSettings.MaxLookAhead} frames")
            : all.Check() is string fault ? throw Invalid(fault) : all;
    }

    /// <summary>Sets these fields from a refiner's options.</summary>
    public static void Choose(SessionOptions options, RefinerOptions choice)
    {
        options.LookAhead = choice.LookAhead ?? SessionSettings.DefaultLookAhead;
        (options.Predict, options.ForceClearance) = (choice.Predict, choice.ForceClearance);
        options.Omit.AddRange(HandFieldNames.Of(choice.Omit));
        if (choice.ObjectAccuracy is { } accuracy)
        {
            options.ObjectAccuracy = accuracy;
        }

        (options.Skin, options.Resolution) = (SkinNames.Of(choice.Skin), choice.Resolution);
        options.Profile = choice.Profile is not { } profile ? null : new Profile
        {
            Version = ProfileFile.VersionOf(profile),
            Model = profile.Model,
            Bases = { profile.Bases.SelectMany(point => new[] { point.X, point.Y, point.Z }) },
            Lengths = { profile.Lengths },
            Shape = { profile.Shape },
            Offsets = { profile.Offsets.SelectMany(offset => new[] { offset.X, offset.Y, offset.Z }) },
        };
    }

    private static HandProfile ToEngine(Profile profile) =>
        profile.Version is < 1 or > ProfileFile.Version
            ? throw Invalid($"profile.version: expected 1 to {ProfileFile.Version}")
        : profile.Bases.Count != 15 ? throw Invalid("profile.bases: expected 15 numbers")
        : profile.Offsets.Count is not (0 or 63) ? throw Invalid("profile.offsets: expected 63 numbers")
        : new HandProfile(
            [.. profile.Bases.Chunk(3).Select(xyz => new Vector3(xyz))],
            [.. profile.Lengths],
            [.. profile.Shape],
            profile.Model,
            [.. profile.Offsets.Chunk(3).Select(xyz => new Vector3(xyz))]);

    private static RefusedException Invalid(string fault) => new(Refusal.Invalid, fault);
}
