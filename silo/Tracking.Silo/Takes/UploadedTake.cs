using Tracking.Engine.Frames;
using Tracking.Formats;
using Tracking.Formats.Importing;
using Tracking.Formats.Takes;
using Tracking.Sessions;

namespace Tracking.Silo.Takes;

/// <summary>The take in an upload, or the result of importing the upload.</summary>
internal sealed class UploadedTake
{
    private const int MaxUnusedNamed = 5;

    private readonly Upload _upload;
    private readonly int _maxFrames;
    private readonly ImportOptions _unchanged;

    /// <param name="upload">The request's files.</param>
    /// <param name="options">How to read the recording.</param>
    /// <param name="maxFrames">A longer take is refused.</param>
    /// <param name="stop">Ends the reading.</param>
    /// <param name="onDisk">The user's own recording, in place of an uploaded one. It is only read.</param>
    public UploadedTake(
        Upload upload, ImportOptions options, int maxFrames, CancellationToken stop, string? onDisk = null)
    {
        (_upload, _maxFrames) = (upload, maxFrames);
        _unchanged = new ImportOptions { IsUpload = onDisk is null, Cancellation = stop };
        options = options with { IsUpload = _unchanged.IsUpload, Cancellation = stop };
        string path = onDisk ?? FindRecording();
        TakeReader? take = File.Exists(Path.Join(path, TakeManifest.FileName)) ? new TakeReader(path) : null;
        Dictionary<string, string> meshes = ChooseMeshes(take?.FramesPath ?? path, take?.MeshPaths, options);
        Reader = take is null
            ? Import(path, options with { Meshes = meshes.Count > 0 ? meshes : null })
            : Reread(meshes.Count > 0 ? WithMeshes(take, meshes) : take, options with { Meshes = null });
        (Frames, ObjectsWithoutMesh) = Reader.Survey(stop);
        CheckLength(Frames);
    }

    public TakeReader Reader { get; }

    public long Frames { get; }

    public IReadOnlyCollection<string> ObjectsWithoutMesh { get; }

    /// <summary>What was inferred.</summary>
    public List<string> Notes { get; } = [];

    public List<string> Warnings { get; } = [];

    public void CheckLength(double frames)
    {
        if (frames > _maxFrames)
        {
            throw new RefusedException(
                Refusal.TooLarge, $"the take has over {_maxFrames} frames (Takes:MaxFrames); use tracking refine");
        }
    }

    private static bool HasName(string path, string name) =>
        Path.GetFileName(path).Equals(name, StringComparison.OrdinalIgnoreCase);

    private static string InnermostFolder(string folder) =>
        Directory.GetFileSystemEntries(folder) is [var only] && Directory.Exists(only) ? InnermostFolder(only) : folder;

    /// <summary>The folder of the upload's take, or else the file or folder to import.</summary>
    private string FindRecording()
    {
        string[] manifests = [.. _upload.Files.Where(path => HasName(path, TakeManifest.FileName))];
        return (manifests, _upload.Files.Where(path => !LooseMeshes.IsMesh(path)).ToArray()) switch
        {
            ([var manifest], _) => ConfineMeshes(Path.GetDirectoryName(manifest)!),
            ([_, _, ..], _) =>
                throw new InputException($"the upload holds {manifests.Length} takes; give one at a time"),
            (_, []) => throw new InputException(
                _upload.Files is [] ? "the upload has no file" : "the upload has a mesh, but no recording of a hand"),
            (_, [var file]) => file,
            _ => InnermostFolder(_upload.Folder),
        };
    }

    /// <summary>
    /// A manifest may name any path, but only the upload's own files may be read. Each mesh is looked up among them,
    /// first by its path and then by its file name. A mesh that is not found is left out.
    /// </summary>
    private string ConfineMeshes(string folder)
    {
        TakeManifest manifest = TakeManifest.Read(folder);
        if (manifest.Meshes.Count > FrameValidator.MaxObjects)
        {
            throw new InputException($"{TakeManifest.FileName}: objects: more than {FrameValidator.MaxObjects}");
        }

        Dictionary<string, string> meshes = [];
        foreach ((string id, string path) in manifest.Meshes)
        {
            string meant = Path.GetFullPath(path, folder);
            if ((_upload.Files.FirstOrDefault(file => file == meant)
                ?? _upload.Files.FirstOrDefault(file => HasName(file, Path.GetFileName(path)))) is { } found)
            {
                meshes[id] = Path.GetRelativePath(folder, found);
            }
        }

        (manifest with { Meshes = meshes }).Write(folder);
        return folder;
    }

    /// <summary>The meshes beyond a take's own: those that the user gave for an object, and loose ones.</summary>
    private Dictionary<string, string> ChooseMeshes(
        string recording, IReadOnlyDictionary<string, string>? own, ImportOptions options)
    {
        Dictionary<string, string> given = options.Meshes?.ToDictionary() ?? [];
        string[] ownNames = [.. (own?.Values ?? []).Select(path => Path.GetFileName(path))];
        string[] loose =
            [.. _upload.Files.Where(path => LooseMeshes.IsMesh(path) && !ownNames.Contains(Path.GetFileName(path)))];
        if (loose is [])
        {
            return given;
        }

        IEnumerable<string> candidates = loose.Select(path => Path.GetFileNameWithoutExtension(path)).Union(given.Keys);
        string[] bare =
        [
            .. Formats.Importing.Import.FindObjects(recording, options, candidates, _maxFrames)
                .Except(given.Keys).Except(own?.Keys ?? []).Take(FrameValidator.MaxObjects),
        ];
        Dictionary<string, string> matches = LooseMeshes.Match(loose, bare);
        Notes.AddRange(matches.Select(LooseMeshes.DescribeMatch));

        // A take that lacks nothing may well come with a folder of other takes' meshes.
        if (own is null or { Count: 0 } || matches.Count < bare.Length)
        {
            Warnings.AddRange(loose.Except(matches.Values).Take(MaxUnusedNamed).Select(LooseMeshes.DescribeUnused));
        }

        return given.Concat(matches).ToDictionary();
    }

    /// <summary>A copy of a take with further meshes. Unlike an import, it keeps the times and the views.</summary>
    private TakeReader WithMeshes(TakeReader take, Dictionary<string, string> meshes)
    {
        string folder = Directory.CreateDirectory(_upload.Scratch("take")).FullName;
        File.Copy(
            File.Exists(take.FramesPath) ? take.FramesPath : throw new InputException(take.FramesPath, "no such file"),
            Path.Join(folder, TakeReader.FramesFile));
        Dictionary<string, string> all = meshes.UnionBy(take.MeshPaths, mesh => mesh.Key)
            .ToDictionary(mesh => mesh.Key, mesh => Path.GetFullPath(mesh.Value));
        (take.Manifest with { Meshes = all }).Write(folder);
        return new TakeReader(folder);
    }

    private TakeReader Reread(TakeReader take, ImportOptions options) =>
        options == _unchanged ? take : Import(take.FramesPath, options);

    private TakeReader Import(string path, ImportOptions options)
    {
        string folder = _upload.Scratch("imported");
        Import import = new(path, options);

        // The length is checked for each frame, because a small compressed array can hold any number of frames.
        long frames = 0;
        import.WriteTo(folder, _ => CheckLength(++frames));
        Notes.InsertRange(0, new[] { import.Summary, import.Agreement }.OfType<string>());
        Warnings.AddRange(import.Warnings);
        return new TakeReader(folder, origin: path);
    }
}
