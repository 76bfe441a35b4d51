using System.Numerics;
using Tracking.Engine.Geometry;

namespace Tracking.Authoring.Transfer;

/// <summary>How a rigid object rests on a level support. Directions and points are in its mesh's frame.</summary>
internal sealed class Balance
{
    private const int HullDirections = 1000, MaxTips = 400, NearestSteps = 24;

    // Metres. A point this near the support bears on it, and a weight this near the base is over it.
    private const float Tolerance = 0.0005f;

    // Radians.
    private const float Nudge = 0.03f, Push = 0.15f;

    // The corners of the convex hull, from the centre.
    private readonly Vector3[] _hull;
    private readonly Vector3[] _vertices;
    private readonly float _radius;

    public Balance(Solid solid)
    {
        Centre = CentreOf(solid);
        _vertices = solid.Mesh.Vertices;
        _hull = [.. Directions.Even(HullDirections).Select(up => Lowest(_vertices, up) - Centre).Distinct()];
        _radius = _hull.Max(point => point.Length());
    }

    public Vector3 Centre { get; }

    /// <summary>Of its convex hull.</summary>
    public Vector3[] Corners => Array.ConvertAll(_hull, corner => corner + Centre);

    /// <summary>The surface's centroid, which stands in for the centre of mass since a mesh may be open.</summary>
    public static Vector3 CentreOf(Solid solid) =>
        solid.Samples.Aggregate(Vector3.Zero, (sum, at) => sum + at.Position) / solid.Samples.Length;

    /// <summary>The plane through its lowest point.</summary>
    public Plane SupportFor(Vector3 up) => new(up, -Vector3.Dot(Lowest(_vertices, up), up));

    /// <summary>Of its centre above that plane, in metres.</summary>
    public float HeightFor(Vector3 up) => -Vector3.Dot(Lowest(_hull, up), up);

    /// <summary>The direction that points up once it is let go with this one up, and has stopped tipping.</summary>
    public Vector3 Settle(Vector3 up)
    {
        for (int tip = 0; tip < MaxTips; tip++)
        {
            Vector3 offset = NearestOfBase(up);
            if (offset.Length() < Tolerance)
            {
                break;
            }

            // A step so small that no corner sinks past the tolerance unseen.
            up = Vector3.Normalize(up + Tolerance / _radius * Vector3.Normalize(offset));
        }

        return up;
    }

    /// <summary>Whether a nudge makes its centre fall by this share of its height, as it does from an edge.</summary>
    public bool Topples(Vector3 up, float share) => Directions.Axes.Any(
        nudge => HeightFor(Settle(Vector3.Normalize(up + Nudge * nudge))) < (1 - share) * HeightFor(up));

    /// <summary>Whether it rocks back to where it has settled, which a can on its side does not.</summary>
    public bool IsOnFace(Vector3 settled) => Directions.Axes.All(
        push => Directions.Angle(Settle(Vector3.Normalize(settled + Push * push)), settled) < Nudge);

    private static Vector3 Lowest(ReadOnlySpan<Vector3> points, Vector3 up)
    {
        (Vector3 lowest, float least) = (default, float.MaxValue);
        foreach (Vector3 point in points)
        {
            float height = Vector3.Dot(point, up);
            (lowest, least) = height < least ? (point, height) : (lowest, least);
        }

        return lowest;
    }

    // The level offset from the centre to the nearest point of the base's convex hull, by Gilbert's algorithm.
    private Vector3 NearestOfBase(Vector3 up)
    {
        float bearing = Vector3.Dot(Lowest(_hull, up), up) + Tolerance;
        Vector3[] feet =
        [
            .. _hull.Where(point => Vector3.Dot(point, up) < bearing)
                .Select(point => point - Vector3.Dot(point, up) * up),
        ];
        Vector3 nearest = feet[0];
        for (int step = 0; step < NearestSteps; step++)
        {
            nearest = new Capsule(nearest, Lowest(feet, nearest), 0).NearestOnAxis(Vector3.Zero);
        }

        return nearest;
    }
}
