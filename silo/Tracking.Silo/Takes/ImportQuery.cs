using System.Globalization;
using Microsoft.AspNetCore.Http;
using Tracking.Engine.Frames;
using Tracking.Formats;
using Tracking.Formats.Importing;
using Tracking.Formats.Joints;

namespace Tracking.Silo.Takes;

/// <summary>The flags of <c>tracking import</c> in a request: values in its query, and files in its form.</summary>
internal static class ImportQuery
{
    private const string Calibration = "calibration", Joints = "joints", Mesh = "object=", Poses = "poses=";

    private static readonly Dictionary<string, JointMap> Orders =
        new() { ["mediapipe"] = JointMap.MediaPipe, ["mano"] = JointMap.Mano };

    /// <param name="query">Gives all the flags that have values.</param>
    /// <param name="before">The flags that name files are kept from these.</param>
    public static ImportOptions Read(IQueryCollection query, ImportOptions before)
    {
        string? Given(string name) => query[name].ToString() is { Length: > 0 } text ? text : null;
        double? Unit(string name) => Given(name) is not { } unit ? null : Units.Named(unit) ?? Number(unit, 1e-9, 1e6)
            ?? throw new InputException($"{name}: must be m, cm, mm, in, or the metres in a unit");
        return before with
        {
            Unit = Unit("units"),
            MeshUnit = Unit("mesh-units"),
            Fps = Given("fps") is not { } fps ? null
                : Number(fps, 0.01, 1e5) ?? throw new InputException("fps: must be a rate such as 29.97"),
            Side = Choice<SideChoice>("side", Given("side")),
            Mirror = Choice<MirrorAxis>("mirror", Given("mirror")),
            Joints = Given(Joints) is { } order
                ? Orders.GetValueOrDefault(order) ?? throw new InputException("joints: must be mediapipe or mano")
                : Orders.ContainsValue(before.Joints) ? JointMap.Automatic : before.Joints,
        };
    }

    /// <summary>The query from which <see cref="Read"/> gives these options back.</summary>
    public static Dictionary<string, string> Write(ImportOptions options) => new Dictionary<string, string?>
    {
        ["units"] = options.Unit?.ToString(CultureInfo.InvariantCulture),
        ["mesh-units"] = options.MeshUnit?.ToString(CultureInfo.InvariantCulture),
        ["fps"] = options.Fps?.ToString(CultureInfo.InvariantCulture),
        ["side"] = options.Side?.ToString().ToLowerInvariant(),
        ["mirror"] = options.Mirror?.ToString().ToLowerInvariant(),
        [Joints] = Orders.FirstOrDefault(order => order.Value == options.Joints).Key,
    }.Where(flag => flag.Value is not null).ToDictionary(flag => flag.Key, flag => flag.Value!);

    /// <summary>Whether a form's field is a flag's. An object's id follows the =, encoded as in a URL.</summary>
    public static bool IsFlag(string field) => field is Calibration or Joints
        || field.StartsWith(Mesh, StringComparison.Ordinal) || field.StartsWith(Poses, StringComparison.Ordinal);

    /// <param name="options">The files replace any that these name for the same flag and object.</param>
    /// <param name="files">By their field.</param>
    public static ImportOptions AddFiles(ImportOptions options, ILookup<string, string> files) => options with
    {
        Calibration = files[Calibration].ToArray() switch
        {
            [] => options.Calibration,
            [var only] => only,
            [var first, ..] => Path.GetDirectoryName(first),
        },
        Joints = files[Joints].FirstOrDefault() is { } map ? JointMap.Read(map) : options.Joints,
        Meshes = ById(Mesh, files, options.Meshes),
        Poses = ById(Poses, files, options.Poses),
    };

    private static Dictionary<string, string>? ById(
        string flag, ILookup<string, string> files, IReadOnlyDictionary<string, string>? before)
    {
        Dictionary<string, string> paths = before?.ToDictionary() ?? [];
        foreach (IGrouping<string, string> field in files.Where(f => f.Key.StartsWith(flag, StringComparison.Ordinal)))
        {
            string id = Uri.UnescapeDataString(field.Key[flag.Length..]);
            paths[id] = FrameValidator.CheckId(id) is { } fault
                ? throw new InputException($"the object's name {InputException.Quote(id)}: {fault}")
                : field.First();
        }

        return paths.Count > FrameValidator.MaxObjects
            ? throw new InputException($"objects: more than {FrameValidator.MaxObjects}")
            : paths.Count > 0 ? paths : null;
    }

    private static double? Number(string text, double least, double most) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value)
        && value >= least && value <= most ? value : null;

    private static T? Choice<T>(string name, string? text)
        where T : struct, Enum
    {
        string[] names = [.. Enum.GetNames<T>().Select(choice => choice.ToLowerInvariant())];
        return text is null ? null
            : names.Contains(text) ? Enum.Parse<T>(text, ignoreCase: true)
            : throw new InputException($"{name}: must be one of {string.Join(", ", names)}");
    }
}
