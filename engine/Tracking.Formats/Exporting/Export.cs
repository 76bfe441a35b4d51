using Tracking.Engine;
using Tracking.Engine.Skins;
using Tracking.Engine.Skins.Templates;
using Tracking.Formats.Takes;

namespace Tracking.Formats.Exporting;

/// <summary>Writes a take in the format that an extension names. The output appears whole or not at all.</summary>
public static class Export
{
    /// <summary>Returns the file that was written, or for a mesh sequence the folder.</summary>
    /// <param name="source">The take.</param>
    /// <param name="path">The file. A mesh sequence goes into the folder of its name without the extension.</param>
    /// <param name="models">Gives the skin, for the formats that have one.</param>
    /// <param name="skin">Chooses the skin. If null, it is the one that the take was refined with.</param>
    public static string Write(ExportSource source, string path, RefinerModels models, RefinerOptions? skin = null)
    {
        SkinModels skins = models.Networks.Skins;
        HandSkin Skin() => skins.For(skin?.SkinChoice ?? SkinRecord.Read(source.Take, skins));
        string extension = Path.GetExtension(path).ToLowerInvariant();
        if (extension is ".obj" or ".ply" && Path.GetFileNameWithoutExtension(path).Trim('.').Length > 0)
        {
            string folder = path[..^extension.Length];
            MeshSequenceExport.Write(source, Skin(), folder, extension);
            return folder;
        }

        Action<Stream> write = extension switch
        {
            ".glb" => stream => GlbExport.Write(source, Skin(), stream),
            ".bvh" => AsText(text => new BvhExport(source, text).Write()),
            ".csv" when path.EndsWith(".angles.csv", StringComparison.OrdinalIgnoreCase) =>
                AsText(text => AngleExport.WriteCsv(source, text)),
            ".mot" => AsText(text => AngleExport.WriteMot(source, text)),
            ".csv" => AsText(text => TableExport.WriteCsv(source, text)),
            ".trc" => AsText(text => TableExport.WriteTrc(source, text)),
            ".parquet" => stream => ParquetExport.Write(source, stream),
            ".mcap" => stream => McapExport.Write(source, stream),
            _ => throw new InputException(
                path,
                "the name must end in .glb, .bvh, .csv, .mot, .trc, .parquet or .mcap, or .obj or .ply for a sequence"),
        };
        StagedFile.Write(path, source.Take.MeshPaths.Values, write);
        return path;
    }

    /// <summary>Whether the format leaves out a hand that lacks any keypoint.</summary>
    public static bool NeedsWholeHands(string path) =>
        Path.GetExtension(path).ToLowerInvariant() is not (".csv" or ".mot" or ".trc" or ".parquet" or ".mcap");

    private static Action<Stream> AsText(Action<TextWriter> write) => stream =>
    {
        using StreamWriter text = new(stream, leaveOpen: true);
        write(text);
    };
}
