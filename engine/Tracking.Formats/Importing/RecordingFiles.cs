using Tracking.Formats.Tables;
using Tracking.Formats.Takes;
using Tracking.Formats.Text;

namespace Tracking.Formats.Importing;

/// <summary>Detects a file's format from its contents, and finds the recordings in a folder.</summary>
internal static class RecordingFiles
{
    public const string NoUploadedHdf5 = "HDF5 cannot be uploaded; use tracking view or import";

    private static readonly string[] Extensions =
        [".csv", ".tsv", ".txt", ".dat", ".trc", ".c3d", ".npy", ".npz", ".json", ".jsonl"];

    /// <summary>
    /// Tools often write these as well as a CSV, so they are read only from a folder with nothing else.
    /// </summary>
    private static readonly string[] SecondChoices = [".h5", ".hdf5", ".bvh"];

    /// <summary>One recording in 3D, or one for each camera or tracker of a rig.</summary>
    public static Recording[] Find(string path, ImportOptions options)
    {
        if (Directory.Exists(path))
        {
            return InFolder(path, options, options.Calibration is not null, named: "");
        }

        Recording[] found = Open(path, options);
        return found switch
        {
            [{ Handless: { } cause }, ..] => throw new InputException(path, cause),

            // Naming one camera's file selects the other cameras' files in its folder too.
            [{ IsFlat: true, Camera: null, CameraInArray: null }] =>
                InFolder(Path.GetDirectoryName(Path.GetFullPath(path))!, options, wantsRig: true, path),
            _ => found,
        };
    }

    /// <summary>What a file holds, with or without hands.</summary>
    public static Recording[] Open(string path, ImportOptions options)
    {
        byte[] start = LineReader.FirstBytes(path);
        string opening = LineReader.Opening(start);
        if (opening is ['{', ..] || (opening is ['[', ..] && opening[1..].TrimStart() is ['{' or '[' or ']', ..] or ""))
        {
            return [JsonRecording.OpenFile(path, options)];
        }

        string? foreign = start is [0x80, >= 2 and <= 5, ..]
                ? "a Python pickle, which is never loaded because that can run code; save it with numpy.save"
            : Hdf5File.Starts(start) && options.IsUpload ? NoUploadedHdf5
            : opening.Length == 0 ? "the file is empty"
            : null;
        Table?[] tables = foreign is not null ? []
            : start.AsSpan().StartsWith(NpyArray.Magic) ? [.. NumPyTable.OpenArray(path)]
            : start is [(byte)'P', (byte)'K', 3 or 5, 4 or 6, ..] ? [.. NumPyTable.OpenArchive(path)]
            : C3dTable.Starts(start) ? [C3dTable.Open(path)]
            : Hdf5File.Starts(start) ? [Hdf5File.Read(path, file => SleapTable.Of(file) ?? DeepLabCutTable.Of(file))]
            : BvhTable.Starts(opening) ? [BvhTable.Open(path)]
            : [TextTable.Open(path)];
        foreign ??= Hdf5File.Starts(start)
            ? "this HDF5 file is neither DeepLabCut's predictions nor SLEAP's analysis file"
            : "not a known format; a table needs a header with columns such as wrist_x, or 63 numbers a row";
        return tables is [] or [null]
            ? [new Recording(path, "", () => []) { Handless = foreign }]
            : [.. tables.SelectMany(table => TableFrames.Of(table!, options))];
    }

    private static Recording[] InFolder(string folder, ImportOptions options, bool wantsRig, string named)
    {
        Recording[] WithHands(string[] extensions) =>
            [.. Candidates(folder, options, extensions).Where(recording => recording.Handless is null)];
        Recording[] found = HasExtension(named, SecondChoices) ? [] : WithHands(Extensions);
        found = found is [] ? WithHands(SecondChoices) : found;

        // If a take's folder also holds the recording that it was made from, the recording is read.
        Recording[] native = [.. found.Where(recording => Path.GetFileName(recording.Path) != TakeReader.FramesFile)];
        found = native is [] ? found : native;
        Recording[] flat = [.. found.Where(recording => recording.IsFlat)], solid = [.. found.Except(flat)];
        return (flat, solid) switch
        {
            ([], []) => throw new InputException(folder, "holds no recording of a hand; name a file to see why"),
            ([_, ..], _) when wantsRig || solid is [] => flat,
            _ when wantsRig || solid.DistinctBy(recording => recording.Path).Count() == 1 => solid,
            _ => throw new InputException(
                folder,
                $"holds {Names.Some(solid.Select(recording => Path.GetFileName(recording.Path)))}; name one, "
                + "or give --calibration to fuse them"),
        };
    }

    private static bool HasExtension(string path, string[] extensions) =>
        extensions.Contains(Path.GetExtension(path), StringComparer.OrdinalIgnoreCase);

    private static IEnumerable<Recording> Candidates(string folder, ImportOptions options, string[] extensions)
    {
        EnumerationOptions visible = new();
        return JsonRecording.OpenFolder(folder, options) is { } frames ? [frames] :
        [
            .. Directory.EnumerateFiles(folder, "*", visible).Order(StringComparer.Ordinal)
                .Where(path => HasExtension(path, extensions) && Path.GetFileName(path) != TakeManifest.FileName)
                .SelectMany(path => Open(path, options)),
            .. Directory.EnumerateDirectories(folder, "*", visible).Order(StringComparer.Ordinal)
                .Select(inner => JsonRecording.OpenFolder(inner, options))
                .OfType<Recording>(),
        ];
    }
}
