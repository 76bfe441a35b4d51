using System.Numerics;
using Tracking.Engine;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Skins;
using Tracking.Engine.Skins.Phrit;
using Tracking.Engine.Skins.Templates;
using Tracking.Formats.Meshes;
using Tracking.Formats.Takes;

namespace Tracking.Formats.Exporting;

/// <summary>Writes the skin on one frame's keypoints, as they stand in the take.</summary>
public static class FrameMeshExport
{
    /// <summary>One more than the limit for a stream of frames, which must fit in a message.</summary>
    public const int MaxResolution = PhritModel.MaxResolution;

    // Millimetres. Finer needs gigabytes, and coarser loses fingers.
    private const float FinestVoxel = 0.5f, CoarsestVoxel = 4;

    /// <summary>
    /// As <see cref="RefinerOptions.Check"/>, for the skin alone and up to <see cref="MaxResolution"/>.
    /// </summary>
    public static string? Check(RefinerOptions skin) => skin.SkinChoice.Check(SkinModels.Shipped, MaxResolution);

    /// <summary>Returns how many triangles were written.</summary>
    /// <param name="take">The take's folder.</param>
    /// <param name="frame">Counted from 0.</param>
    /// <param name="skin">Options that have passed <see cref="Check"/>.</param>
    /// <param name="voxel">Millimetres. If given, HALO's level set is extracted by marching cubes of this size.</param>
    /// <param name="path">An .obj, .ply or .glb file.</param>
    /// <param name="cancellation">Gives up.</param>
    public static int Write(
        string take, int frame, RefinerOptions skin, float? voxel, string path, CancellationToken cancellation)
    {
        Action<Stream, TriangleMesh> write = WriterFor(path);
        Func<Vector3[], TriangleMesh> surface = SurfaceFor(skin.SkinChoice, voxel);
        TakeReader reader = new(take);
        IEnumerable<(Side Side, Vector3[] Keypoints)> hands = HandsOf(reader, frame, cancellation);
        RefinedFrame? refined = reader.Manifest.IsRefined ? reader.RefinedFrames().ElementAt(frame) : null;
        Dictionary<string, Solid> solids = MeshSequenceExport.SolidsOf(reader.MeshPaths
            .Where(item => refined?.Hands.Any(hand => hand.Contacts.Any(on => on.ObjectId == item.Key)) == true)
            .ToDictionary(item => item.Key, item => MeshReader.Read(item.Value)));
        TriangleMesh mesh = hands
            .Select(hand => MeshSequenceExport.Flattened(
                MeshSequenceExport.Skin(surface, hand.Side, hand.Keypoints), hand.Side, refined, solids))
            .Aggregate(MeshSequenceExport.Join);
        StagedFile.Write(path, reader.MeshPaths.Values, stream => write(stream, mesh));
        return mesh.TriangleCount;
    }

    /// <summary>For the mesh format that a file's name asks for.</summary>
    public static Action<Stream, TriangleMesh> WriterFor(string path) =>
        Path.GetExtension(path).ToLowerInvariant() switch
        {
            ".obj" => ObjWriter.Write,
            ".ply" => PlyWriter.Write,
            ".glb" => (stream, mesh) => GlbWriter.Write(stream, mesh, "hands"),
            _ => throw new InputException(path, "the name must end in .obj, .ply or .glb"),
        };

    private static Func<Vector3[], TriangleMesh> SurfaceFor(SkinChoice choice, float? voxel) => voxel switch
    {
        null => keypoints => SkinModels.Shipped.For(choice).MeshOf(keypoints),
        _ when choice.IsPhrit => throw new InputException("--voxel is for the halo skin; phrit takes --resolution"),
        >= FinestVoxel and <= CoarsestVoxel => keypoints =>
            SkinModels.Shipped.Halo.Model.VolumeOf(new CanonicalHand(keypoints)).Surface(voxel.Value / 1000),
        _ => throw new InputException($"--voxel must be from {FinestVoxel} to {CoarsestVoxel} millimetres"),
    };

    private static IEnumerable<(Side Side, Vector3[] Keypoints)> HandsOf(
        TakeReader take, int number, CancellationToken cancellation)
    {
        int count = 0;
        foreach (InputFrame frame in take.Frames())
        {
            cancellation.ThrowIfCancellationRequested();
            if (count++ == number)
            {
                return frame.Hands.Count > 0
                    ? frame.Hands.Select(hand => (hand.Side, Whole(hand)))
                    : throw new InputException(take.Folder, $"frame {number} has no hand");
            }
        }

        throw new InputException(take.Folder, $"no frame {number} among its {count}, which are counted from 0");

        Vector3[] Whole(ObservedHand hand) =>
            HandArmature.WholeKeypoints(hand) is { } keypoints && HandSkin.Suits(keypoints)
                ? keypoints
                : throw new InputException(
                    take.Folder, $"a hand in frame {number} has missing or wild keypoints; refine the take first");
    }
}
