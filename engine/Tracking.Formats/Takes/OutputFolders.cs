namespace Tracking.Formats.Takes;

/// <summary>Decides where refined takes go, so that writing one can destroy nothing but an earlier output.</summary>
internal static class OutputFolders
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

        HashSet<string> inputs = [.. takes.Select(take => RealPath.Of(take.Folder))];
        string[] folders = [.. takes.Select(take => Path.Join(directory, take.Name))];
        Array.ForEach(folders, folder => CheckReplaceable(folder, inputs));
        return folders;
    }

    /// <summary>Throws unless the folder is absent, empty, or a refined take with nothing added to it.</summary>
    /// <param name="folder">Where the output is to go.</param>
    /// <param name="inputs">The real paths of the takes being read.</param>
    public static void CheckReplaceable(string folder, IEnumerable<string> inputs)
    {
        if (!Path.Exists(folder))
        {
            return;
        }

        string? obstacle = inputs.Contains(RealPath.Of(folder), StringComparer.OrdinalIgnoreCase) ? "is an input take"
            : new FileInfo(folder).LinkTarget is not null ? "is a link"
            : File.Exists(folder) ? "is a file"
            : ForeignContents(folder);
        if (obstacle is not null)
        {
            throw new InputException(folder, $"{obstacle}, so it will not be replaced; choose another output folder");
        }
    }

    private static string? ForeignContents(string folder)
    {
        if (!Directory.EnumerateFileSystemEntries(folder).Any())
        {
            return null;
        }

        if (EarlierOutput(folder) is not TakeManifest manifest)
        {
            return "exists and is not a refined take";
        }

        HashSet<string> ours =
            [TakeManifest.FileName, TakeReader.FramesFile, TakeWriter.MeshFolder, .. manifest.Meshes.Values];
        return Directory.EnumerateFileSystemEntries(folder, "*", SearchOption.AllDirectories)
            .Select(entry => Path.GetRelativePath(folder, entry).Replace('\\', '/'))
            .Where(entry => !ours.Contains(entry) && !Litter.Contains(Path.GetFileName(entry)))
            .Select(entry => $"holds {InputException.Quote(entry)}, which is no part of a refined take")
            .FirstOrDefault();
    }

    private static TakeManifest? EarlierOutput(string folder)
    {
        try
        {
            return TakeManifest.Read(folder) is { IsRefined: true } manifest ? manifest : null;
        }
        catch (InputException)
        {
            return null;
        }
    }
}
