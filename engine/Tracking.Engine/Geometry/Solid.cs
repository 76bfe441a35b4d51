using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Tracking.Engine.Geometry;

/// <summary>
/// A rigid object prepared for queries, in its mesh's frame. Immutable, so sessions and threads share it.
/// </summary>
internal sealed class Solid
{
    /// <summary>A little over 0.5, since the winding number approaches 0.5 beside any flat fin.</summary>
    private const float InsideWinding = 0.55f;

    /// <summary>
    /// A surface whose opening is more than this share of its area is a sheet. A hemisphere has a half, and a cube
    /// without its lid a fifth.
    /// </summary>
    private const float SheetOpeningRatio = 0.4f;

    /// <summary>Metres. Any nearer, and rounding hides the direction to the surface.</summary>
    private const float OnSurface = 2e-6f;

    private readonly DistanceField _field;

    /// <summary>Takes any finite mesh with some area: open, non-manifold or wound either way.</summary>
    public Solid(TriangleMesh mesh)
    {
        Mesh = MeshRepair.Repair(mesh);
        Bvh = new Bvh(Mesh);
        _field = new DistanceField(this);
        Samples = EvenSamples.Of(Mesh);
        Sharp = SharpPoints.Of(this);

        Vector3 opening = default;
        for (int t = 0; t < Mesh.TriangleCount; t++)
        {
            opening += Mesh.Triangle(t).AreaVector;
        }

        IsSheet = opening.Length() > SheetOpeningRatio * Mesh.Area();
    }

    /// <summary>The mesh as repaired: welded and wound outward. <see cref="Bvh"/> numbers these triangles.</summary>
    public TriangleMesh Mesh { get; }

    public Bvh Bvh { get; }

    /// <summary>Whether it is so open that it has no inside, and either face is an outer one.</summary>
    public bool IsSheet { get; }

    public Bounds Bounds => Bvh.Bounds;

    /// <summary>Points about 2.5 mm apart (more on huge objects). Every prefix is an even cover too.</summary>
    public SurfacePoint[] Samples { get; }

    /// <summary>Its <see cref="SharpPoints"/>.</summary>
    public PointTree Sharp { get; }

    /// <summary>
    /// A few points by which it meets larger solids: its extremes in many directions, and an even cover.
    /// </summary>
    public Vector3[] Outline => field ??= FindOutline();

    /// <summary>
    /// The signed distance, negative inside, and its outward unit gradient. Good to about 0.3 mm within 5 mm of the
    /// surface, and to a fraction of the distance beyond. A sheet has no inside.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public float Distance(Vector3 point, out Vector3 gradient)
    {
        IsWithin(point, float.PositiveInfinity, out float distance, out gradient);
        return distance;
    }

    /// <summary>As <see cref="Distance"/>, if that is under a limit. Most other points cost far less.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool IsWithin(Vector3 point, float limit, out float distance, out Vector3 gradient)
    {
        Vector128<float> field = _field.At(point.AsVector128(), limit);
        (distance, gradient) = (field[3], field.AsVector3());
        return distance < limit;
    }

    /// <summary>False only if a point is further than a limit outside. It costs little.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool MayBeWithin(Vector3 point, float limit) => _field.MayBeWithin(point.AsVector128(), limit);

    /// <summary>As <see cref="Distance"/>, but from the triangles themselves, which takes microseconds.</summary>
    public float ExactDistance(Vector3 point, out Vector3 gradient)
    {
        if (!Bvh.Nearest(point, float.PositiveInfinity, out NearestPoint nearest))
        {
            // Only a point that is not a number has no nearest.
            gradient = Vector3.NaN;
            return float.NaN;
        }

        if (nearest.Distance < OnSurface)
        {
            gradient = Mesh.Triangle(nearest.Triangle).Normal;
            return 0;
        }

        // Where the two faces of a scanned thin wall cross over, the winding number between them is -1.
        bool inside = !IsSheet && Bounds.DistanceSquared(point) == 0 && MathF.Abs(Bvh.Winding(point)) > InsideWinding;
        float distance = inside ? -nearest.Distance : nearest.Distance;
        gradient = (point - nearest.Position) / distance;
        return distance;
    }

    private Vector3[] FindOutline()
    {
        const int Directions = 64;
        const float GoldenAngle = 2.399963f;
        return
        [
            .. (from i in Enumerable.Range(0, Directions)
                let z = (2f * i + 1) / Directions - 1
                let around = MathF.SinCos(GoldenAngle * i)
                let direction = new Vector3(MathF.Sqrt(1 - z * z) * new Vector2(around.Cos, around.Sin), z)
                select Mesh.Vertices.MaxBy(vertex => Vector3.Dot(vertex, direction))).Distinct(),
            .. Samples.Take(Directions).Select(sample => sample.Position),
        ];
    }
}
