using Tracking.Formats.Meshes;
using Tracking.Refinement.Frames;

namespace Tracking.Formats.Takes;

/// <summary>Writes the refinement of a take. It appears whole or not at all.</summary>
internal sealed class TakeWriter : IDisposable
{
    public const string MeshFolder = "meshes";

    private readonly TakeReader _source;
    private readonly StagedFolder _folder;
    private readonly FileStream _frames;
    private readonly Dictionary<Side, int[]> _faces = [];

    /// <exception cref="InputException">The folder cannot be made, or holds anything but an earlier output.</exception>
    public TakeWriter(TakeReader source, string folder)
    {
        _source = source;
        _folder = new StagedFolder(folder, () => OutputFolders.CheckReplaceable(folder, [RealPath.Of(source.Folder)]));
        _frames = File.Create(Path.Join(_folder.Aside, TakeReader.FramesFile), bufferSize: 1 << 16);
    }

    /// <summary>Writes a skin's faces only when they differ from that hand's last.</summary>
    public void Write(RefinedFrame frame)
    {
        bool newFaces = false;
        foreach (RefinedHand hand in frame.Hands)
        {
            if (hand.Surface is { Indices: [_, ..] indices }
                && !indices.SequenceEqual(_faces.GetValueOrDefault(hand.Side, [])))
            {
                _faces[hand.Side] = indices;
                newFaces = true;
            }
        }

        _frames.Write(FrameJson.Write(frame, newFaces));
        _frames.WriteByte((byte)'\n');
    }

    public void Commit()
    {
        _frames.Flush(flushToDisk: true);
        _frames.Dispose();
        (_source.Manifest with { Meshes = CopyMeshes(), IsRefined = true }).Write(_folder.Aside);
        _folder.Commit();
    }

    public void Dispose()
    {
        using (_folder)
        {
            _frames.Dispose();
        }
    }

    /// <summary>
    /// The output carries its own meshes, so it can be moved. They keep their files' names, never an id.
    /// </summary>
    private Dictionary<string, string> CopyMeshes()
    {
        Dictionary<string, string> copies = [];
        foreach (string path in _source.MeshPaths.Values.Distinct())
        {
            Directory.CreateDirectory(Path.Join(_folder.Aside, MeshFolder));

            // A .gltf may lean on other files, so it is packed into one.
            bool packs = path.EndsWith(".gltf", StringComparison.OrdinalIgnoreCase);
            string stem = Path.GetFileNameWithoutExtension(path), extension = packs ? ".glb" : Path.GetExtension(path);
            string copy = $"{MeshFolder}/{stem}{extension}";
            for (int n = 2; copies.Values.Contains(copy, StringComparer.OrdinalIgnoreCase); n++)
            {
                copy = $"{MeshFolder}/{stem}-{n}{extension}";
            }

            // File.Copy would carry a read-only mark over, and on Windows that stops the output from being replaced.
            using FileStream from = File.OpenRead(path), to = File.Create(Path.Join(_folder.Aside, copy));
            if (packs)
            {
                GlbWriter.Write(to, MeshReader.Read(path), stem);
            }
            else
            {
                from.CopyTo(to);
            }

            copies[path] = copy;
        }

        return _source.MeshPaths.ToDictionary(mesh => mesh.Key, mesh => copies[mesh.Value]);
    }
}
