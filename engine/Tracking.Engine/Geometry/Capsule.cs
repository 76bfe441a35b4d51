using System.Numerics;
using System.Runtime.CompilerServices;

namespace Tracking.Engine.Geometry;

/// <summary>The points within <paramref name="Radius"/> of a line segment.</summary>
internal readonly record struct Capsule(Vector3 Start, Vector3 End, float Radius)
{
    /// <summary>Square metres. It stands in for the squared length of an axis that has none.</summary>
    public const float Tiny = 1e-12f;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector3 NearestOnAxis(Vector3 point)
    {
        Vector3 along = End - Start;
        float share = Vector3.Dot(point - Start, along) / float.MaxNative(along.LengthSquared(), Tiny);
        return Start + along * float.ClampNative(share, 0, 1);
    }

    /// <summary>Negative inside.</summary>
    public float Distance(Vector3 point) => Vector3.Distance(point, NearestOnAxis(point)) - Radius;

    /// <summary>How deep two capsules overlap (negative when apart), and the nearest points of their axes.</summary>
    public static float Overlap(in Capsule a, in Capsule b, out Vector3 onA, out Vector3 onB)
    {
        // The nearest point of the two infinite lines, clamped, is then projected there and back again.
        Vector3 u = a.End - a.Start, normal = Vector3.Cross(u, b.End - b.Start);
        float share = Vector3.Dot(Vector3.Cross(b.Start - a.Start, b.End - b.Start), normal)
            / float.MaxNative(normal.LengthSquared(), Tiny * Tiny);
        onB = b.NearestOnAxis(a.Start + u * float.ClampNative(share, 0, 1));
        onA = a.NearestOnAxis(onB);
        return a.Radius + b.Radius - Vector3.Distance(onA, onB);
    }
}
