using System.Numerics;
using System.Runtime.CompilerServices;

namespace Tracking.Engine.Geometry;

/// <summary>Three corners, anticlockwise seen from the front. Barycentric U weighs B, and V weighs C.</summary>
internal readonly record struct Triangle(Vector3 A, Vector3 B, Vector3 C)
{
    /// <summary>Barycentric slack, so that rounding lets no ray slip between two neighbours.</summary>
    public const float EdgeSlack = 2e-5f;

    /// <summary>Below this sine of the angle at A, the normal is mostly rounding error.</summary>
    public const float MinSine = 1e-4f;

    /// <summary>The front normal times the area.</summary>
    public Vector3 AreaVector => Vector3.Cross(B - A, C - A) / 2;

    public float Area => AreaVector.Length();

    /// <summary>Of unit length, or zero where there is no area.</summary>
    public Vector3 Normal => Area is > 0 and var area ? AreaVector / area : Vector3.Zero;

    public Vector3 Centre => (A + B + C) / 3;

    public Bounds Bounds
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => new(Vector3.MinNative(A, Vector3.MinNative(B, C)), Vector3.MaxNative(A, Vector3.MaxNative(B, C)));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector3 At(float u, float v) => A + u * (B - A) + v * (C - A);

    /// <summary>
    /// Where a line meets the triangle, by Möller and Trumbore's method. The distance may be negative.
    /// </summary>
    public bool Intersect(Vector3 origin, Vector3 direction, out float distance, out Vector2 uv)
    {
        Vector3 ab = B - A, ac = C - A, offset = origin - A;
        Vector3 p = Vector3.Cross(direction, ac), q = Vector3.Cross(offset, ab);

        // A parallel line gives infinities or NaN, which fail the comparisons below.
        float scale = 1 / Vector3.Dot(ab, p);
        uv = new Vector2(Vector3.Dot(offset, p), Vector3.Dot(direction, q)) * scale;
        distance = Vector3.Dot(ac, q) * scale;
        return uv.X >= -EdgeSlack && uv.Y >= -EdgeSlack && uv.X + uv.Y <= 1 + EdgeSlack;
    }

    /// <summary>The barycentric coordinates of the nearest point. Slivers and collapsed triangles are fine.</summary>
    public Vector2 Nearest(in Vector3 point)
    {
        Vector3 ab = B - A, ac = C - A, offset = point - A, normal = Vector3.Cross(ab, ac);
        Vector3 across = Vector3.Cross(offset, normal);
        float scale = normal.LengthSquared(), u = -Vector3.Dot(across, ac), v = Vector3.Dot(across, ab);
        if (u >= 0 && v >= 0 && u + v <= scale && scale > MinSine * MinSine * ab.LengthSquared() * ac.LengthSquared())
        {
            return new Vector2(u, v) / scale;
        }

        float toAb = ToEdge(offset, ab, out float alongAb);
        float toAc = ToEdge(offset, ac, out float alongAc);
        float toBc = ToEdge(point - B, C - B, out float alongBc);
        return toAb <= toAc && toAb <= toBc ? new Vector2(alongAb, 0)
            : toAc <= toBc ? new Vector2(0, alongAc)
            : new Vector2(1 - alongBc, alongBc);
    }

    /// <summary>The solid angle seen from a point, positive from behind (Van Oosterom and Strackee).</summary>
    public float SolidAngle(Vector3 point)
    {
        Vector3 a = A - point, b = B - point, c = C - point;
        float la = a.Length(), lb = b.Length(), lc = c.Length();
        return 2 * MathF.Atan2(
            Vector3.Dot(a, Vector3.Cross(B - A, C - A)),
            la * lb * lc + Vector3.Dot(a, b) * lc + Vector3.Dot(b, c) * la + Vector3.Dot(c, a) * lb);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static float ToEdge(Vector3 offset, Vector3 edge, out float share)
    {
        share = float.ClampNative(Vector3.Dot(offset, edge) / (edge.LengthSquared() + 1e-30f), 0, 1);
        return (offset - share * edge).LengthSquared();
    }
}
