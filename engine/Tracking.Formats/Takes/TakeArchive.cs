using System.IO.Compression;
using System.Text.Json;
using System.Text.Json.Nodes;
using Tracking.Engine;
using Tracking.Engine.Geometry;
using Tracking.Formats.Meshes;

namespace Tracking.Formats.Takes;

/// <summary>A take as a ZIP archive that is written from start to end, and so can be sent as it is made.</summary>
public static class TakeArchive
{
    /// <summary>The fields of <c>take.json</c> that follow from a stream's options: its rig, and its skin.</summary>
    public static JsonElement Describe(RefinerOptions options, bool refined)
    {
        JsonObject fields = options.Rig is { } rig ? new() { [RigJson.Field] = RigJson.Write(rig) } : [];
        TakeManifest manifest = TakeManifest.New(1) with { Source = JsonSerializer.SerializeToElement(fields) };
        return (refined ? SkinRecord.Set(manifest, options) : manifest).Source;
    }

    /// <summary>If this throws, what it has written is not a whole archive.</summary>
    /// <param name="to">Need not seek. It is left open.</param>
    /// <param name="lines">The frames in JSON, with no line breaks.</param>
    /// <param name="meshes">With their objects' ids.</param>
    /// <param name="describe">Called after the last line. Its meshes are ignored.</param>
    public static void Write(
        Stream to, IEnumerable<byte[]> lines, IEnumerable<(string Id, TriangleMesh Mesh)> meshes,
        Func<TakeManifest> describe)
    {
        ZipArchive archive = new(to, ZipArchiveMode.Create, leaveOpen: true);
        using (Stream frames = Add(TakeReader.FramesFile))
        {
            foreach (byte[] line in lines)
            {
                frames.Write(line);
                frames.WriteByte((byte)'\n');
            }
        }

        Dictionary<string, string> paths = [];
        foreach ((string id, TriangleMesh mesh) in meshes)
        {
            paths.Add(id, $"{TakeWriter.MeshFolder}/object-{paths.Count + 1}.obj");
            using Stream file = Add(paths[id]);
            ObjWriter.Write(file, mesh);
        }

        using (Stream file = Add(TakeManifest.FileName))
        {
            (describe() with { Meshes = paths }).Write(file);
        }

        // This writes the archive's directory, so it must not run after a failure.
        archive.Dispose();

        Stream Add(string name) => new BufferedStream(archive.CreateEntry(name, CompressionLevel.Fastest).Open());
    }
}
