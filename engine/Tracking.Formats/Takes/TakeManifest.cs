using System.Text.Json;
using System.Text.Json.Nodes;
using Tracking.Engine.Cameras;
using Tracking.Engine.Frames;
using Tracking.Formats.Text;

namespace Tracking.Formats.Takes;

/// <summary>A take's <c>take.json</c>.</summary>
/// <param name="Fps">The nominal frame rate.</param>
/// <param name="Meshes">Each object's mesh, by a path relative to the take's folder.</param>
/// <param name="IsRefined">Whether the take is an output of ours, which a later run may replace.</param>
/// <param name="Source">
/// The file as it was read. Its other fields, such as a licence, are written again unchanged.
/// </param>
public sealed record TakeManifest(
    double Fps, IReadOnlyDictionary<string, string> Meshes, bool IsRefined, JsonElement Source)
{
    public const string FileName = "take.json";
    public const string ImportedField = "imported";
    public const int FormatVersion = 1;
    public const int MaxBytes = LineReader.Megabyte;

    /// <summary>The sensors whose views the frames hold, if they hold any. <see cref="Source"/> has it too.</summary>
    public Rig? Rig { get; private init; }

    /// <summary>Whether the take is an import of ours, which a later import may replace.</summary>
    public bool IsImported => !IsRefined && Source.TryGetProperty(ImportedField, out _);

    /// <summary>For a take that is not derived from another.</summary>
    public static TakeManifest New(double fps) =>
        new(fps, new Dictionary<string, string>(), IsRefined: true, JsonElement.Parse("{}"));

    public static TakeManifest Read(string folder) => JsonInput.ReadFile(Path.Join(folder, FileName), MaxBytes, take =>
    {
        JsonField version = take["formatVersion"], fps = take["fps"], objects = take["objects"];
        if (!version.IsMissing && version.Integer(1, int.MaxValue) > FormatVersion)
        {
            throw version.Error($"{version.Number()} needs a newer Tracking; this one reads version {FormatVersion}");
        }

        // Decode all the text now, so that a broken escape is reported before any long work.
        _ = JsonObject.Create(take.Value)!.ToJsonString();
        return new TakeManifest(
            fps.Number() > 0 ? fps.Number() : throw fps.Error("must be more than 0"),
            objects.IsMissing ? [] : objects.Members().ToDictionary(id => id, id => ReadMeshPath(objects, id)),
            take["refined"].Value.ValueKind == JsonValueKind.True,
            take.Value.Clone())
        {
            Rig = take[RigJson.Field].IsMissing ? null : RigJson.Read(take[RigJson.Field]),
        };
    });

    /// <summary>The rig among the fields of a manifest, if there is one.</summary>
    public static Rig? RigIn(JsonElement fields) =>
        new JsonField(fields)[RigJson.Field] is { IsMissing: false } rig ? RigJson.Read(rig) : null;

    public void Write(string folder)
    {
        using FileStream file = File.Create(Path.Join(folder, FileName));
        Write(file);
    }

    internal void Write(Stream file)
    {
        JsonObject take = JsonObject.Create(Source)!;
        take["formatVersion"] = FormatVersion;
        take["refined"] = IsRefined;
        take["fps"] = Fps;
        take["objects"] = new JsonObject(Meshes.Select(mesh => KeyValuePair.Create(mesh.Key, (JsonNode?)mesh.Value)));

        using Utf8JsonWriter json = new(file, new JsonWriterOptions { Indented = true, NewLine = "\n" });
        take.WriteTo(json);
    }

    internal static string ReadMeshPath(JsonField objects, string id)
    {
        if (FrameValidator.CheckId(id) is string fault)
        {
            throw objects.Error($"the id {InputException.Quote(id)}: {fault}");
        }

        // A take made on Windows has backslashes.
        string path = objects[id].Text().Replace('\\', '/');
        return path.Length == 0 || path.Any(char.IsControl) ? throw objects[id].Error("not a file's path") : path;
    }
}
