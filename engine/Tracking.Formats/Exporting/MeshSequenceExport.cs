using System.Numerics;
using System.Text;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Skins.Templates;
using Tracking.Formats.Meshes;
using Tracking.Formats.Scenes;
using Tracking.Formats.Takes;
using Tracking.Formats.Text;

namespace Tracking.Formats.Exporting;

/// <summary>Writes a folder with one mesh for each frame: the hands' skins, then the objects, in the world.</summary>
internal static class MeshSequenceExport
{
    /// <summary>The skin on a hand of either side, wound outward.</summary>
    public static TriangleMesh Skin(HandSkin skin, Side side, Vector3[] keypoints) =>
        Skin(points => skin.MeshOf(points), side, keypoints);

    /// <summary>The same, for any surface of a right hand.</summary>
    public static TriangleMesh Skin(Func<Vector3[], TriangleMesh> surface, Side side, Vector3[] keypoints)
    {
        TriangleMesh right = surface(Array.ConvertAll(keypoints, point => Mirror.For(side, point)));
        return side == Side.Right ? right : new TriangleMesh(
            Array.ConvertAll(right.Vertices, point => Mirror.For(side, point)),
            [.. right.Indices.Reverse()]);
    }

    /// <summary>A refined hand's skin is flattened against what it touches, as the published one was.</summary>
    public static TriangleMesh Flattened(
        TriangleMesh skin, Side side, RefinedFrame? frame, Dictionary<string, Solid> solids)
    {
        if (frame?.Hands.FirstOrDefault(hand => hand.Side == side) is { } hand)
        {
            FlattenedPads.Restore(skin.Vertices, hand, frame.Objects, solids);
        }

        return skin;
    }

    public static Dictionary<string, Solid> SolidsOf(Dictionary<string, TriangleMesh> meshes) =>
        meshes.ToDictionary(mesh => mesh.Key, mesh => new Solid(mesh.Value));

    public static void Write(ExportSource source, HandSkin skin, string folder, string extension)
    {
        Dictionary<string, TriangleMesh> objects =
            source.Take.MeshPaths.ToDictionary(m => m.Key, m => MeshReader.Read(m.Value));
        using StagedFolder staged =
            new(folder, () => CheckReplaceable(folder, extension, source.Take.MeshPaths.Values));
        Dictionary<string, Solid> solids = source.HasResults ? SolidsOf(objects) : [];
        foreach ((int index, ExportFrame frame) in source.FramesWithResults().Index())
        {
            IEnumerable<TriangleMesh> hands =
                from hand in frame.Input.Hands
                let keypoints = HandArmature.WholeKeypoints(hand)
                where keypoints is not null
                select Flattened(Skin(skin, hand.Side, keypoints), hand.Side, frame.Refined, solids);
            IEnumerable<TriangleMesh> placed =
                from item in frame.Objects
                where objects.ContainsKey(item.Id)
                let mesh = objects[item.Id]
                select mesh with { Vertices = Array.ConvertAll(mesh.Vertices, item.Pose.Apply) };
            TriangleMesh scene = hands.Concat(placed).Aggregate(new TriangleMesh([], []), Join);
            string name = $"frame_{index:D6}{extension}";
            using FileStream file = File.Create(Path.Join(staged.Aside, name));
            if (extension == ".obj")
            {
                file.Write(Encoding.ASCII.GetBytes($"# {Signature(name)}\n"));
                ObjWriter.Write(file, scene);
            }
            else
            {
                PlyWriter.Write(file, scene, Signature(name));
            }
        }

        staged.Commit();
    }

    public static TriangleMesh Join(TriangleMesh first, TriangleMesh second) => new(
        [.. first.Vertices, .. second.Vertices],
        [.. first.Indices, .. second.Indices.Select(index => index + first.Vertices.Length)]);

    /// <summary>
    /// A comment in each file. Other tools name their frames the same way, so the name alone is no proof.
    /// </summary>
    private static string Signature(string name) => $"{name} of a sequence exported by Tracking";

    private static void CheckReplaceable(string folder, string extension, IEnumerable<string> inputs)
    {
        HashSet<string> meshes = [.. inputs.Select(RealPath.Of)];
        bool IsOurs(string path) => File.Exists(path) && Path.GetExtension(path) == extension
            && !meshes.Contains(RealPath.Of(path))
            && LineReader.Opening(LineReader.FirstBytes(path))
                .Contains(Signature(Path.GetFileName(path)), StringComparison.Ordinal);
        bool IsUsers(string path) => !IsOurs(path) && !(OutputFolders.IsLitter(path) && File.Exists(path));
        string? obstacle = File.Exists(folder) || new FileInfo(folder).LinkTarget is not null ? "is a file or a link"
            : Directory.Exists(folder)
                && Directory.EnumerateFileSystemEntries(folder).FirstOrDefault(IsUsers) is { } other
                ? $"holds {InputException.Quote(Path.GetFileName(other))}"
                : null;
        if (obstacle is not null)
        {
            throw new InputException(
                folder,
                $"is not a mesh sequence from an earlier {extension} export: it {obstacle}; choose another name");
        }
    }
}
