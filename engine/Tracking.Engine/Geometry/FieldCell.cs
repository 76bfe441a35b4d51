using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Tracking.Engine.Geometry;

/// <summary>
/// The eight nodes of a distance field round a point. A node at x holds the gradient g there, and d − g·x / 2 in W.
/// Answers hold the gradient, and the distance in W.
/// </summary>
/// <remarks>
/// Points are <see cref="Vector128{T}"/>s with a W of zero. A <see cref="Vector3"/> is passed in halves, and reading
/// those back as one stalls the processor.
/// </remarks>
internal readonly ref struct FieldCell
{
    /// <summary>Cells along a brick's side.</summary>
    public const int Side = 4;

    private const int Row = Side + 1, Layer = Row * Row;

    /// <summary>How far a tangent plane may cross the field, in spacings, and still count as bounding it.</summary>
    private const float PlaneSlack = 0.15f;

    private readonly ref Vector128<float> _first;

    /// <summary>The cell of a brick with these coordinates, of which only the lowest two bits count.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public FieldCell(ref Brick brick, int x, int y, int z) =>
        _first = ref Unsafe.Add(ref brick[0], (x & 3) + Row * (y & 3) + Layer * (z & 3));

    /// <summary>Measures the nodes that are still zero. A measured one has a unit gradient.</summary>
    /// <param name="solid">The solid.</param>
    /// <param name="origin">Of the lattice, in the solid's frame.</param>
    /// <param name="floor">The first node's place in the lattice.</param>
    /// <param name="spacing">Metres.</param>
    public void Fill(Solid solid, Vector3 origin, Vector128<float> floor, float spacing)
    {
        for (int corner = 0; corner < 8; corner++)
        {
            if (Node(corner) == Vector128<float>.Zero)
            {
                Vector3 local = Place(corner, floor, spacing).AsVector3();
                float distance = solid.ExactDistance(origin + local, out Vector3 gradient);
                Node(corner) = new Vector4(gradient, distance - Vector3.Dot(gradient, local) / 2).AsVector128();
            }
        }
    }

    /// <param name="point">Metres from the lattice's origin.</param>
    /// <param name="shares">How far across the cell it is, on each axis.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector128<float> Blend(Vector128<float> point, Vector128<float> shares)
    {
        Vector128<float> x = Vector128.Create(shares[0]), y = Vector128.Create(shares[1]);
        Vector128<float> blend = Lerp(
            BlendSquare(ref _first, x, y),
            BlendSquare(ref Unsafe.Add(ref _first, Layer), x, y),
            Vector128.Create(shares[2]));

        // Blending the values d errs to one side of a curved field, and blending the tangent planes d + g·(p − x) errs
        // as much to the other, so their mean is exact for quadratics. W holds its constant part.
        return blend.WithElement(3, Vector128.Sum(blend * (0.5f * point).WithElement(3, 1)));
    }

    /// <summary>The least and the greatest value of the nodes' tangent planes, over a cube about a point.</summary>
    public (float Lowest, float Highest) PlaneRange(
        Vector128<float> point, float halfSide, Vector128<float> floor, float spacing)
    {
        (float lowest, float highest) = (float.PositiveInfinity, float.NegativeInfinity);
        for (int corner = 0; corner < 8; corner++)
        {
            float plane = PlaneAt(Node(corner), Place(corner, floor, spacing), point);
            float spread = halfSide * Vector128.Sum(Vector128.Abs(Node(corner).WithElement(3, 0)));
            (lowest, highest) = (float.MinNative(lowest, plane - spread), float.MaxNative(highest, plane + spread));
        }

        return (lowest, highest);
    }

    /// <summary>
    /// A convex field is the highest of its tangent planes, and a concave one the lowest. Fails where the corners show
    /// that the field is neither.
    /// </summary>
    public bool TryCrease(Vector128<float> point, Vector128<float> floor, float spacing, out Vector128<float> field)
    {
        Vector128<float> highest = Vector128.Create(float.NegativeInfinity), lowest = -highest;
        Span<Vector128<float>> corners = stackalloc Vector128<float>[8];
        for (int corner = 0; corner < 8; corner++)
        {
            Vector128<float> node = Node(corner), at = Place(corner, floor, spacing);
            corners[corner] = (at - point).WithElement(3, -PlaneAt(node, at, at));
            Vector128<float> plane = node.WithElement(3, PlaneAt(node, at, point));
            highest = plane[3] > highest[3] ? plane : highest;
            lowest = plane[3] < lowest[3] ? plane : lowest;
        }

        float overHighest = 0, underLowest = 0;
        foreach (Vector128<float> corner in corners)
        {
            overHighest = float.MaxNative(overHighest, highest[3] + Vector128.Sum(highest.WithElement(3, 1) * corner));
            underLowest = float.MaxNative(underLowest, -lowest[3] - Vector128.Sum(lowest.WithElement(3, 1) * corner));
        }

        field = overHighest < underLowest ? highest : lowest;
        float better = MathF.Min(overHighest, underLowest);
        return better < PlaneSlack * spacing && overHighest + underLowest > 3 * better;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static float PlaneAt(Vector128<float> node, Vector128<float> at, Vector128<float> point) =>
        Vector128.Sum(node * (point - 0.5f * at).WithElement(3, 1));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<float> Place(int corner, Vector128<float> floor, float spacing) =>
        (floor + Vector128.ConvertToSingle(Vector128.Create(corner & 1, corner >> 1 & 1, corner >> 2, 0))) * spacing;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<float> Lerp(Vector128<float> a, Vector128<float> b, Vector128<float> share) =>
        Vector128.MultiplyAddEstimate(b - a, share, a);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<float> BlendSquare(ref Vector128<float> first, Vector128<float> x, Vector128<float> y) =>
        Lerp(
            Lerp(first, Unsafe.Add(ref first, 1), x),
            Lerp(Unsafe.Add(ref first, Row), Unsafe.Add(ref first, Row + 1), x),
            y);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ref Vector128<float> Node(int corner) =>
        ref Unsafe.Add(ref _first, (corner & 1) + Row * (corner >> 1 & 1) + Layer * (corner >> 2));

    /// <summary>The nodes of a cube of cells.</summary>
    [InlineArray(Row * Layer)]
    public struct Brick
    {
        private Vector128<float> _node;
    }
}
