using Tracking.Formats.Tables;
using Tracking.Formats.Takes;
using Tracking.Formats.Text;

namespace Tracking.Formats.Importing;

/// <summary>Tells a file's format from its contents, and finds the recordings in a folder.</summary>
internal static class RecordingFiles
{
    private static readonly string[] Extensions =
        [".csv", ".tsv", ".txt", ".dat", ".trc", ".c3d", ".npy", ".npz", ".json", ".jsonl"];

    /// <summary>One recording in 3D, or one for each camera or tracker of a rig.</summary>
    public static Recording[] Find(string path, ImportOptions options)
    {
        if (Directory.Exists(path))
        {
            return InFolder(path, options, options.Calibration is not null);
        }

        Recording[] found = Open(path, options);
        return found switch
        {
            [{ Handless: { } cause }, ..] => throw new InputException(path, cause),

            // One camera's file stands for those beside it.
            [{ IsFlat: true, Camera: null }] => InFolder(Path.GetDirectoryName(Path.GetFullPath(path))!, options, true),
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
            : start is [0x89, (byte)'H', (byte)'D', (byte)'F', ..] ? "HDF5 is not supported; export it as CSV"
            : opening.Length == 0 ? "the file is empty"
            : null;
        Table? table = start.AsSpan().StartsWith(NpyArray.Magic) ? NumPyTable.OpenArray(path)
            : start is [(byte)'P', (byte)'K', 3 or 5, 4 or 6, ..] ? NumPyTable.OpenArchive(path)
            : C3dTable.Starts(start) ? C3dTable.Open(path)
            : foreign is null ? TextTable.Open(path)
            : null;
        foreign ??= "not a known format; a table needs a header with columns such as wrist_x, or 63 numbers a row";
        return table is null
            ? [new Recording(path, "", () => []) { Handless = foreign }]
            : TableFrames.Of(table, options);
    }

    private static Recording[] InFolder(string folder, ImportOptions options, bool wantsRig)
    {
        Recording[] found = [.. Candidates(folder, options).Where(recording => recording.Handless is null)];

        // A take's frames were made from whatever lies beside them.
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

    private static IEnumerable<Recording> Candidates(string folder, ImportOptions options)
    {
        EnumerationOptions visible = new();
        return JsonRecording.OpenFolder(folder, options) is { } frames ? [frames] :
        [
            .. Directory.EnumerateFiles(folder, "*", visible).Order(StringComparer.Ordinal)
                .Where(path => Extensions.Contains(Path.GetExtension(path), StringComparer.OrdinalIgnoreCase))
                .Where(path => Path.GetFileName(path) != TakeManifest.FileName)
                .SelectMany(path => Open(path, options)),
            .. Directory.EnumerateDirectories(folder, "*", visible).Order(StringComparer.Ordinal)
                .Select(inner => JsonRecording.OpenFolder(inner, options))
                .OfType<Recording>(),
        ];
    }
}
