using System.Numerics;
using System.Text.Json;
using Tracking.Engine.Hands;
using Tracking.Engine.Skins;
using Tracking.Engine.Stored;
using Tracking.Formats.Text;

namespace Tracking.Formats.Profiles;

/// <summary>A <see cref="HandProfile"/> as JSON. A session's options take the same object.</summary>
public static class ProfileFile
{
    /// <summary>The latest of the stored form, in files and in session options.</summary>
    public const int Version = 2;

    private const int MaxBytes = 64 * 1024;

    private static readonly JsonSerializerOptions Indented = new() { WriteIndented = true, NewLine = "\n" };

    /// <summary>
    /// Checks the file's shape. Whether its values make a hand is for <see cref="HandProfile.Check"/>.
    /// </summary>
    public static HandProfile Read(string path) => JsonInput.ReadFile(path, MaxBytes, Read);

    /// <summary>A release that knows no offsets must refuse a profile that has them, and can use any other.</summary>
    public static int VersionOf(HandProfile profile) => profile.Offsets.IsEmpty ? 1 : Version;

    public static void Write(Stream stream, HandProfile profile)
    {
        JsonSerializer.Serialize(stream, Stored(profile), Indented);
        stream.Write("\n"u8);
    }

    internal static HandProfile Read(JsonField root) => root["version"].Integer(1, int.MaxValue) > Version
        ? throw root["version"].Error("this profile needs a newer Tracking")
        : new HandProfile(
            Points(root["bases"], Anatomy.Digits),
            root["lengths"].List(value => (float)value.Number()),
            root["shape"].List(value => (float)value.Number()),
            root["model"].Text(),
            root["offsets"].IsMissing ? [] : Points(root["offsets"], Anatomy.Keypoints));

    /// <summary>An object that serialises to the stored form.</summary>
    internal static object Stored(HandProfile profile)
    {
        OrderedDictionary<string, object> fields = new()
        {
            ["version"] = VersionOf(profile),
            ["model"] = profile.Model,
            ["bases"] = Packing.Numbers(profile.Bases.AsSpan()),
            ["lengths"] = profile.Lengths,
            ["shape"] = profile.Shape,
        };
        if (!profile.Offsets.IsEmpty)
        {
            fields["offsets"] = Packing.Numbers(profile.Offsets.AsSpan());
        }

        return fields;
    }

    private static Vector3[] Points(JsonField field, int count) =>
        field.List(value => (float)value.Number()) is var numbers && numbers.Length == 3 * count
            ? Packing.Points(numbers)
            : throw field.Error($"expected {3 * count} numbers");
}
