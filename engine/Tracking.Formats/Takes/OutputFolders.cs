namespace Tracking.Formats.Takes;

/// <summary>Decides where refined takes go, so that writing one never deletes anything but an earlier output.</summary>
public static class OutputFolders
{
    /// <summary>What file browsers leave in any folder that they show.</summary>
    private static readonly string[] Litter = [".DS_Store", "Thumbs.db", "desktop.ini"];

    /// <summary>The folder in <paramref name="directory"/> for each take, all checked before any is written.</summary>
    public static string[] For(IReadOnlyList<TakeReader> takes, string directory)
    {
        if (directory.Length == 0 || File.Exists(directory))
        {
            throw new InputException($"the output \"{directory}\" is not a folder");
        }

        // Case is ignored because many file systems ignore it.
        Dictionary<string, TakeReader> byName = new(StringComparer.OrdinalIgnoreCase);
        foreach (TakeReader take in takes)
        {
            if (!byName.TryAdd(take.Name, take))
            {
                throw new InputException(
                    take.Folder,
                    $"has the same name as {byName[take.Name].Folder}, so one output would replace the other");
            }
        }

        string[] folders = [.. takes.Select(take => Path.Join(directory, take.Name))];
        (TakeReader? MeshOf, string Path)[] inputs =
        [
            .. from take in takes from path in take.Sources select ((TakeReader?)null, RealPath.Of(path)),
            .. from take in takes from path in take.MeshPaths.Values select (take, RealPath.Of(path)),
        ];
        foreach ((TakeReader take, string folder) in takes.Zip(folders))
        {
            // A take's own meshes are checked by its TakeWriter, which knows whether the output keeps them.
            CheckReplaceable(folder, [.. inputs.Where(input => input.MeshOf != take).Select(input => input.Path)]);
        }

        return folders;
    }

    /// <summary>Throws unless the folder is absent, empty, or an earlier output with nothing added to it.</summary>
    /// <param name="folder">Where the output is to go.</param>
    /// <param name="inputs">The real paths of the files and folders being read, none of which may be in it.</param>
    /// <param name="imported">Whether it is an imported take that may be replaced, and not a refined one.</param>
    public static void CheckReplaceable(string folder, string[] inputs, bool imported = false)
    {
        if (!Path.Exists(folder))
        {
            return;
        }

        string real = RealPath.Of(folder);
        string? obstacle = inputs.Contains(real, StringComparer.OrdinalIgnoreCase) ? "is an input take"
            : inputs.FirstOrDefault(input => input.StartsWith(
                real + Path.DirectorySeparatorChar, StringComparison.OrdinalIgnoreCase)) is { } used
                ? $"holds the input {used}"
            : new FileInfo(folder).LinkTarget is not null ? "is a link"
            : File.Exists(folder) ? "is a file"
            : ForeignContents(folder, imported);
        if (obstacle is not null)
        {
            throw new InputException(folder, $"{obstacle}, so it will not be replaced; choose another output folder");
        }
    }

    /// <summary>A recording cannot be made again, so not even an earlier one is replaced.</summary>
    public static void CheckIsFree(string folder)
    {
        if (File.Exists(folder) || (Directory.Exists(folder) && Directory.EnumerateFileSystemEntries(folder).Any()))
        {
            throw new InputException(folder, "exists, so it will not be replaced; choose another output folder");
        }
    }

    internal static bool IsLitter(string path) => Litter.Contains(Path.GetFileName(path));

    private static string? ForeignContents(string folder, bool imported)
    {
        if (Directory.EnumerateFileSystemEntries(folder).All(entry => IsLitter(entry) && File.Exists(entry)))
        {
            return null;
        }

        string kind = imported ? "an imported take" : "a refined take";
        if (EarlierOutput(folder) is not { } manifest || !(imported ? manifest.IsImported : manifest.IsRefined))
        {
            return $"exists and is not {kind}";
        }

        HashSet<string> ours =
            [TakeManifest.FileName, TakeReader.FramesFile, TakeWriter.MeshFolder, .. manifest.Meshes.Values];
        return Directory.EnumerateFileSystemEntries(folder, "*", SearchOption.AllDirectories)
            .Select(entry => Path.GetRelativePath(folder, entry).Replace('\\', '/'))
            .Where(entry => !ours.Contains(entry) && !IsLitter(entry))
            .Select(entry => $"holds {InputException.Quote(entry)}, which is not part of {kind}")
            .FirstOrDefault();
    }

    private static TakeManifest? EarlierOutput(string folder)
    {
        try
        {
            return TakeManifest.Read(folder);
        }
        catch (InputException)
        {
            return null;
        }
    }
}
