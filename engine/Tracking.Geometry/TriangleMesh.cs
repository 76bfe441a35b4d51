using System.Numerics;

namespace Tracking.Geometry;

/// <summary>Triangles over shared vertices, three indices each. Metres.</summary>
internal sealed record TriangleMesh(Vector3[] Vertices, int[] Indices)
{
    public int TriangleCount => Indices.Length / 3;
}
