using System.Numerics;
using System.Runtime.CompilerServices;

namespace Tracking.Engine.Geometry;

/// <summary>A <see cref="Capsule"/> in each vector lane.</summary>
[method: MethodImpl(MethodImplOptions.AggressiveInlining)]
internal readonly struct CapsuleWide(in Vector3Wide start, in Vector3Wide along, Vector<float> radius)
{
    private readonly Vector3Wide _start = start, _along = along;
    private readonly Vector<float> _radius = radius;

    private readonly Vector<float> _perLengthSquared =
        Vector<float>.One / Vector.MaxNative(Vector3Wide.Dot(along, along), new(Capsule.Tiny));

    /// <summary>The same capsule in every lane.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public CapsuleWide(in Capsule capsule)
        : this(new(capsule.Start), new(capsule.End - capsule.Start), new(capsule.Radius))
    {
    }

    /// <summary>Capsules in blocks. The lanes after the last hold NaN, which is near nothing.</summary>
    public static void Pack(ReadOnlySpan<Capsule> capsules, Span<CapsuleWide> blocks)
    {
        Span<float> radii = stackalloc float[Vector3Wide.Count];
        for (int block = 0, i = 0; block < blocks.Length; block++)
        {
            Vector3Wide starts = new(Vector3.NaN), alongs = default;
            for (int lane = 0; lane < Vector3Wide.Count && i < capsules.Length; lane++, i++)
            {
                Vector3Wide.SetLane(ref starts, lane, capsules[i].Start);
                Vector3Wide.SetLane(ref alongs, lane, capsules[i].End - capsules[i].Start);
                radii[lane] = capsules[i].Radius;
            }

            blocks[block] = new CapsuleWide(starts, alongs, new(radii));
        }
    }

    /// <summary>For each point, <c>(distance to the axis)² - (radius + margin)²</c>. Negative inside.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector<float> Excess(in Vector3Wide points, Vector<float> margins = default)
    {
        Vector3Wide offset = FromAxis(points);
        return Vector3Wide.Dot(offset, offset) - (_radius + margins) * (_radius + margins);
    }

    /// <summary>A bit for each lane whose capsule comes within a margin of the other's in that lane.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Near(in CapsuleWide other, float margin)
    {
        // As in Capsule.Overlap.
        Vector3Wide normal = Vector3Wide.Cross(_along, other._along);
        Vector<float> share = Vector3Wide.Dot(Vector3Wide.Cross(other._start - _start, other._along), normal)
            / Vector.MaxNative(Vector3Wide.Dot(normal, normal), new(Capsule.Tiny * Capsule.Tiny));
        Vector3Wide onThis = _start + Vector.ClampNative(share, Vector<float>.Zero, Vector<float>.One) * _along;
        return Vector3Wide.NonPositive(
            Excess(onThis - other.FromAxis(onThis), other._radius + new Vector<float>(margin)));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vector3Wide FromAxis(in Vector3Wide points)
    {
        Vector3Wide offset = points - _start;
        Vector<float> share = Vector3Wide.Dot(offset, _along) * _perLengthSquared;
        return offset - Vector.ClampNative(share, Vector<float>.Zero, Vector<float>.One) * _along;
    }
}
