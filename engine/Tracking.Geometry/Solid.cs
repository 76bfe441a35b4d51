namespace Tracking.Geometry;

/// <summary>A rigid object prepared for queries, in its mesh's frame. Immutable, so sessions and threads share it.</summary>
internal sealed class Solid(TriangleMesh mesh)
{
    public TriangleMesh Mesh => mesh;
}
