using System.Numerics;
using Tracking.Formats.Text;
using Tracking.Geometry;

namespace Tracking.Formats.Meshes;

/// <summary>Reads an object's mesh. What it returns makes a valid <see cref="Solid"/>.</summary>
internal static class MeshReader
{
    public const int MaxBytes = 64 * LineReader.Megabyte;
    public const int MaxTriangles = 500_000;

    /// <summary>Metres along any axis. A table fits; a mug in centimetres does not.</summary>
    public const float MaxSize = 5;

    /// <summary>Metres. Nothing smaller is held in a hand, so it was scaled down once too often.</summary>
    public const float MinSize = 0.001f;

    private static readonly string[] OtherFormats =
        [".stl", ".ply", ".glb", ".gltf", ".fbx", ".dae", ".off", ".3mf", ".usd", ".usdz", ".step", ".stp", ".blend"];

    /// <exception cref="InputException">The file is missing, is no OBJ, or breaks a limit.</exception>
    public static TriangleMesh Read(string path)
    {
        using FileStream file = LineReader.OpenFile(path);
        return Read(file, path);
    }

    /// <summary>Reads synchronously, and leaves the stream open. Errors call it <paramref name="name"/>.</summary>
    public static TriangleMesh Read(Stream stream, string name)
    {
        if (Array.Find(
            OtherFormats, format => name.EndsWith(format, StringComparison.OrdinalIgnoreCase)) is string other)
        {
            throw new InputException(name, $"{other} meshes are not supported; convert it to OBJ");
        }

        TriangleMesh mesh = ObjReader.Read(new LineReader(stream, name, LineReader.Megabyte, MaxBytes));
        if (mesh.TriangleCount == 0)
        {
            throw new InputException(name, "no faces; a mesh must be OBJ text with \"v\" and \"f\" lines");
        }

        Vector3 sides = Bounds.Of([.. mesh.Indices.Select(index => mesh.Vertices[index])]).Size;
        float size = MathF.Max(sides.X, MathF.Max(sides.Y, sides.Z));
        string? fault = size > MaxSize
            ? $"the mesh is {size:0.#} m across, which looks like millimetres or centimetres; scale it to metres"
            : !(mesh.Area() > 0) ? "no face has any area"
            : size < MinSize ? $"the mesh is only {size * 1000:G2} mm across; its coordinates must be in metres"
            : null;
        return fault is null ? mesh : throw new InputException(name, fault);
    }
}
