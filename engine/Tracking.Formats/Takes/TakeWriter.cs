using System.Numerics;
using Tracking.Engine;
using Tracking.Engine.Frames;
using Tracking.Formats.Meshes;

namespace Tracking.Formats.Takes;

/// <summary>Writes a refined or authored take. It appears whole or not at all.</summary>
public sealed class TakeWriter : IDisposable
{
    public const string MeshFolder = "meshes";

    /// <summary>Metres. A joint that has moved less in its skeleton has only been rounded differently.</summary>
    private const float SameOffset = 5e-6f;

    private readonly TakeManifest _manifest;
    private readonly IReadOnlyDictionary<string, string> _meshPaths;
    private readonly Dictionary<string, string> _copies;
    private readonly StagedFolder _folder;
    private readonly FileStream _frames;
    private readonly Dictionary<Side, int[]> _faces = [];
    private readonly Dictionary<Side, Vector3[]> _skeletons = [];

    /// <exception cref="InputException">The folder cannot be made, or holds anything but an earlier output.</exception>
    public TakeWriter(TakeReader source, string folder)
        : this(source.Manifest, source.MeshPaths, folder, [.. source.Sources])
    {
    }

    /// <param name="manifest">Its meshes are ignored.</param>
    /// <param name="meshPaths">The file to copy for each object.</param>
    /// <param name="folder">Where the take goes.</param>
    /// <param name="inputs">Files and folders that must not be replaced.</param>
    public TakeWriter(
        TakeManifest manifest, IReadOnlyDictionary<string, string> meshPaths, string folder, string[] inputs)
    {
        (_manifest, _meshPaths, _copies) = (manifest, meshPaths, NameCopies(meshPaths.Values));

        // A mesh may be in the earlier output only if its copy takes its place.
        string[] lost = [.. _copies.Where(copy => RealPath.Of(copy.Key) != RealPath.Of(Path.Join(folder, copy.Value)))
            .Select(copy => copy.Key)];
        string[] kept = [.. inputs.Concat(lost).Select(RealPath.Of)];
        _folder = new StagedFolder(folder, () => OutputFolders.CheckReplaceable(folder, kept));
        _frames = File.Create(Path.Join(_folder.Aside, TakeReader.FramesFile), bufferSize: 1 << 16);
    }

    /// <summary>The options that chose the frames' skin. If null, the manifest keeps what it says about that.</summary>
    public RefinerOptions? Skin { get; set; }

    /// <summary>Writes a skin's faces and a skeleton only when they differ from that hand's last.</summary>
    public void Write(RefinedFrame frame)
    {
        bool newFaces = false;
        foreach (RefinedHand hand in frame.Hands)
        {
            if (hand.Surface is { Indices: [_, ..] indices }
                && !indices.SequenceEqual(_faces.GetValueOrDefault(hand.Side, [])))
            {
                _faces[hand.Side] = [.. indices];
                newFaces = true;
            }
        }

        bool newSkeleton = frame.Hands.Any(HasNewSkeleton);
        foreach (RefinedHand hand in frame.Hands.Where(hand => newSkeleton && hand.Skeleton is not null))
        {
            _skeletons[hand.Side] = [.. hand.Skeleton!];
        }

        _frames.Write(FrameJson.Write(frame, newFaces, newSkeleton));
        _frames.WriteByte((byte)'\n');
    }

    public void Commit()
    {
        _frames.Flush(flushToDisk: true);
        _frames.Dispose();
        TakeManifest manifest = Skin is null ? _manifest : SkinRecord.Set(_manifest, Skin);
        (manifest with { Meshes = CopyMeshes(), IsRefined = true }).Write(_folder.Aside);
        _folder.Commit();
    }

    public void Dispose()
    {
        using (_folder)
        {
            _frames.Dispose();
        }
    }

    private bool HasNewSkeleton(RefinedHand hand) => hand.Skeleton is { } skeleton
        && (!_skeletons.TryGetValue(hand.Side, out Vector3[]? last)
            || skeleton.Zip(last, Vector3.Distance).Max() > SameOffset);

    /// <summary>A .gltf may refer to other files, so its copy is packed into one .glb.</summary>
    private static bool IsPacked(string path) => path.EndsWith(".gltf", StringComparison.OrdinalIgnoreCase);

    /// <summary>A copy is named after its file and never after its id, which can be any text.</summary>
    private static Dictionary<string, string> NameCopies(IEnumerable<string> paths)
    {
        Dictionary<string, string> copies = [];
        foreach (string path in paths.Distinct())
        {
            string stem = Path.GetFileNameWithoutExtension(path);
            string extension = IsPacked(path) ? ".glb" : Path.GetExtension(path);
            string copy = $"{MeshFolder}/{stem}{extension}";
            for (int n = 2; copies.Values.Contains(copy, StringComparer.OrdinalIgnoreCase); n++)
            {
                copy = $"{MeshFolder}/{stem}-{n}{extension}";
            }

            copies[path] = copy;
        }

        return copies;
    }

    /// <summary>The output has its own copy of each mesh, so that it can be moved.</summary>
    private Dictionary<string, string> CopyMeshes()
    {
        foreach ((string path, string copy) in _copies)
        {
            Directory.CreateDirectory(Path.Join(_folder.Aside, MeshFolder));

            // File.Copy would keep a read-only attribute, and on Windows that stops the output from being replaced.
            using FileStream from = File.OpenRead(path), to = File.Create(Path.Join(_folder.Aside, copy));
            if (IsPacked(path))
            {
                GlbWriter.Write(to, MeshReader.Read(path), Path.GetFileNameWithoutExtension(path));
            }
            else
            {
                from.CopyTo(to);
            }
        }

        return _meshPaths.ToDictionary(mesh => mesh.Key, mesh => _copies[mesh.Value]);
    }
}
