using Tracking.Formats;

namespace Tracking.Silo.Takes;

/// <summary>Gives objects the meshes that were sent along with a recording, and that nothing in it names.</summary>
internal static class LooseMeshes
{
    private static readonly string[] Extensions = [".obj", ".ply", ".stl", ".glb", ".gltf"];

    public static bool IsMesh(string path) =>
        Extensions.Contains(Path.GetExtension(path), StringComparer.OrdinalIgnoreCase);

    /// <summary>A file goes to the object with its name. If one of each is left over, those two are paired.</summary>
    /// <returns>Each object's file, by its id.</returns>
    public static Dictionary<string, string> Match(string[] files, string[] ids)
    {
        Dictionary<string, string> matches = (
            from id in ids
            let file = Array.Find(
                files, file => id.Equals(Path.GetFileNameWithoutExtension(file), StringComparison.OrdinalIgnoreCase))
            where file is not null
            select (id, file)).ToDictionary();
        if (ids.Except(matches.Keys).ToArray() is [var last] && files.Except(matches.Values).ToArray() is [var spare])
        {
            matches[last] = spare;
        }

        return matches;
    }

    public static string DescribeMatch(KeyValuePair<string, string> match) =>
        $"{Path.GetFileName(match.Value)} is taken as the mesh of {InputException.Quote(match.Key)}";

    public static string DescribeUnused(string file) =>
        $"{Path.GetFileName(file)} is not used, since the recording has no pose of an object with that name";
}
