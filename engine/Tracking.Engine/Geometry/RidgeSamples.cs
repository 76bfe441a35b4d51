using System.Numerics;
using System.Runtime.InteropServices;

namespace Tracking.Engine.Geometry;

/// <summary>
/// Points along a mesh's convex edges and open borders, and at its corners. Points that are spread over its faces
/// miss those by up to their spacing, and that is where it cuts deepest into a skin.
/// </summary>
internal static class RidgeSamples
{
    // Metres. Between two points, a ridge then enters an edge of the skin by about a fifth of a millimetre.
    private const float Spacing = 0.0012f;

    // An edge that bends by more radians than this cuts like a blade, and gets this share of the spacing.
    private const float KeenBend = 1.0f, KeenShare = 0.6f;

    // An edge is a ridge if the surface bends by this many radians there, or is rounded to this radius in metres.
    private const float MinBend = 0.35f, MaxRadius = 0.004f;

    // Radians by which the angles round a tip fall short of a full turn. Its sides then slope by 13°.
    private const float MinDefect = 0.15f;

    /// <summary>At most <see cref="EvenSamples.MaxCount"/>, which go to the sharpest edges.</summary>
    public static List<SurfacePoint> Of(TriangleMesh mesh)
    {
        List<Ridge> ridges = Ridges(mesh);
        float[] bluntness = [.. ridges.Select(ridge => -ridge.Bend)];
        bluntness.AsSpan().Sort(CollectionsMarshal.AsSpan(ridges));
        float length = ridges.Sum(ridge => ridge.Bend > MinBend ? Vector3.Distance(ridge.Start, ridge.End) : 0);
        float spacing = MathF.Max(Spacing, length / KeenShare / EvenSamples.MaxCount);

        const float DiscShare = 0.6f;
        DiscGrid grid = new(DiscShare * KeenShare * spacing);
        List<SurfacePoint> kept = [.. Tips(mesh).Where(grid.TryAdd).Take(EvenSamples.MaxCount / 2)];
        AddAlong(ridges.Where(ridge => ridge.Bend > KeenBend), KeenShare * spacing, grid, kept);

        grid = new(DiscShare * spacing);
        kept.ForEach(grid.Add);
        AddAlong(ridges.Where(ridge => ridge.Bend <= KeenBend), spacing, grid, kept);
        return kept;
    }

    private static void AddAlong(IEnumerable<Ridge> ridges, float spacing, DiscGrid grid, List<SurfacePoint> kept)
    {
        foreach (Ridge ridge in ridges)
        {
            int pieces = (int)MathF.Ceiling(Vector3.Distance(ridge.Start, ridge.End) / spacing);
            for (int i = 0; i <= pieces && kept.Count < EvenSamples.MaxCount; i++)
            {
                SurfacePoint point = new(Vector3.Lerp(ridge.Start, ridge.End, (float)i / pieces), ridge.Normal);
                if (grid.TryAdd(point))
                {
                    kept.Add(point);
                }
            }
        }
    }

    /// <summary>Sharpest first. The edges of a smooth cone hardly bend, so its tip shows only in its angles.</summary>
    private static IEnumerable<SurfacePoint> Tips(TriangleMesh mesh)
    {
        float[] angles = new float[mesh.Vertices.Length];
        for (int corner = 0; corner < mesh.Indices.Length; corner++)
        {
            int first = corner - corner % 3;
            Vector3 at = mesh.Vertices[mesh.Indices[corner]];
            Vector3 u = mesh.Vertices[mesh.Indices[first + (corner + 1) % 3]] - at;
            Vector3 v = mesh.Vertices[mesh.Indices[first + (corner + 2) % 3]] - at;
            angles[mesh.Indices[corner]] += MathF.Atan2(Vector3.Cross(u, v).Length(), Vector3.Dot(u, v));
        }

        Vector3[] normals = mesh.VertexNormals();
        return from vertex in Enumerable.Range(0, angles.Length)
               where angles[vertex] < MathF.Tau - MinDefect
               orderby angles[vertex]
               select new SurfacePoint(mesh.Vertices[vertex], normals[vertex]);
    }

    private static List<Ridge> Ridges(TriangleMesh mesh)
    {
        // From each edge that has met one triangle, to that triangle. Its neighbour runs along it the other way.
        Dictionary<(int, int), int> open = new(mesh.TriangleCount);
        List<Ridge> ridges = [];
        for (int corner = 0; corner < mesh.Indices.Length; corner++)
        {
            int triangle = corner / 3, a = mesh.Indices[corner], b = mesh.Indices[3 * triangle + (corner + 1) % 3];
            if (!open.Remove((b, a), out int neighbour))
            {
                open[(a, b)] = triangle;
                continue;
            }

            (Triangle own, Triangle other) = (mesh.Triangle(triangle), mesh.Triangle(neighbour));
            (Vector3 start, Vector3 end) = (mesh.Vertices[a], mesh.Vertices[b]);
            float length = Vector3.Distance(start, end), width = (own.Area + other.Area) / length;
            float sine = Vector3.Dot(Vector3.Cross(own.Normal, other.Normal), end - start) / length;
            float bend = MathF.Atan2(sine, Vector3.Dot(own.Normal, other.Normal));
            if (bend > MathF.Min(MinBend, width / MaxRadius) || bend < MinBend - MathF.PI)
            {
                Vector3 normal = own.Normal + other.Normal;
                ridges.Add(new Ridge(start, end, normal / (normal.Length() + 1e-9f), MathF.Abs(bend)));
            }
        }

        foreach (((int a, int b), int triangle) in open)
        {
            ridges.Add(new Ridge(mesh.Vertices[a], mesh.Vertices[b], mesh.Triangle(triangle).Normal, MathF.PI));
        }

        ridges.RemoveAll(ridge => ridge.Start == ridge.End);
        return ridges;
    }

    /// <summary>An edge, and the radians by which the surface bends there. A border counts as a fold.</summary>
    private readonly record struct Ridge(Vector3 Start, Vector3 End, Vector3 Normal, float Bend);
}
