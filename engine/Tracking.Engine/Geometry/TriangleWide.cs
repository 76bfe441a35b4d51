using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Eight = System.Runtime.Intrinsics.Vector256<float>;

namespace Tracking.Engine.Geometry;

/// <summary>Eight triangles, measured at once as <see cref="Triangle"/> measures one.</summary>
internal struct TriangleWide
{
    public const int Count = BoundsWide.Count;

    private Points _a, _b, _c;

    public readonly Bounds Bounds
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => new(
            new(Least(_a.X, _b.X, _c.X), Least(_a.Y, _b.Y, _c.Y), Least(_a.Z, _b.Z, _c.Z)),
            -new Vector3(Least(-_a.X, -_b.X, -_c.X), Least(-_a.Y, -_b.Y, -_c.Y), Least(-_a.Z, -_b.Z, -_c.Z)));
    }

    public readonly Triangle this[int lane] => new(_a[lane], _b[lane], _c[lane]);

    /// <summary>The least of eight numbers, and the first lane that has it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static float Least(Eight values, out int lane)
    {
        float least = Least(values, values, values);
        lane = BitOperations.TrailingZeroCount(Vector256.Equals(values, All(least)).ExtractMostSignificantBits());
        return least;
    }

    /// <param name="vertices">Of a mesh.</param>
    /// <param name="corners">Three numbers of vertices for each triangle.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Set(ReadOnlySpan<Vector3> vertices, ReadOnlySpan<int> corners) => (_a, _b, _c) =
        (Points.Of(vertices, corners), Points.Of(vertices, corners[1..]), Points.Of(vertices, corners[2..]));

    /// <summary>As <see cref="Set"/>, for triangles that share their first corner.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static TriangleWide Fan(ReadOnlySpan<Vector3> vertices, ReadOnlySpan<int> corners) => new()
    {
        _a = new Points(vertices[corners[0]]),
        _b = Points.Of(vertices, corners[1..]),
        _c = Points.Of(vertices, corners[2..]),
    };

    public readonly Eight DistancesSquared(in Vector3 point)
    {
        Points ab = _b - _a, ac = _c - _a, offset = new Points(point) - _a, normal = Points.Cross(ab, ac);
        Points across = Points.Cross(offset, normal);
        Eight scale = normal * normal, u = -(across * ac), v = across * ab, height = offset * normal;
        Eight inside = Vector256.GreaterThanOrEqual(Vector256.MinNative(u, v), Eight.Zero)
            & Vector256.LessThanOrEqual(u + v, scale)
            & Vector256.GreaterThan(scale, Triangle.MinSine * Triangle.MinSine * (ab * ab) * (ac * ac));
        Eight toEdges = Vector256.MinNative(
            Vector256.MinNative(ToEdge(offset, ab), ToEdge(offset, ac)), ToEdge(offset - ab, _c - _b));
        return Vector256.ConditionalSelect(inside, height * height / scale, toEdges);
    }

    /// <summary>How far along a ray it meets each triangle, or infinity.</summary>
    public readonly Eight Intersect(in Vector3 origin, in Vector3 direction, out Eight u, out Eight v)
    {
        Points ab = _b - _a, ac = _c - _a, offset = new Points(origin) - _a, along = new(direction);
        Points p = Points.Cross(along, ac), q = Points.Cross(offset, ab);

        // A parallel line gives infinities or NaN, which fail the comparisons below.
        Eight scale = Eight.One / (ab * p), distance = ac * q * scale;
        (u, v) = (offset * p * scale, along * q * scale);
        Eight hit = Vector256.GreaterThanOrEqual(u, All(-Triangle.EdgeSlack))
            & Vector256.GreaterThanOrEqual(v, All(-Triangle.EdgeSlack))
            & Vector256.LessThanOrEqual(u + v, All(1 + Triangle.EdgeSlack))
            & Vector256.GreaterThanOrEqual(distance, Eight.Zero);
        return Vector256.ConditionalSelect(hit, distance, All(float.PositiveInfinity));
    }

    /// <summary>That of all eight together, to within 0.0002 steradians each.</summary>
    public readonly float SolidAngle(in Vector3 point)
    {
        Points from = new(point), a = _a - from, b = _b - from, c = _c - from;
        Eight la = Vector256.Sqrt(a * a), lb = Vector256.Sqrt(b * b), lc = Vector256.Sqrt(c * c);
        return 2 * Vector256.Sum(
            Atan2(a * Points.Cross(_b - _a, _c - _a), la * lb * lc + a * b * lc + b * c * la + c * a * lb));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Eight All(float value) => Vector256.Create(value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static float Least(Eight a, Eight b, Eight c)
    {
        Eight eight = Vector256.MinNative(a, Vector256.MinNative(b, c));
        Vector128<float> four = Vector128.MinNative(eight.GetLower(), eight.GetUpper());
        four = Vector128.MinNative(four, Vector128.Shuffle(four, Vector128.Create(2, 3, 0, 1)));
        return Vector128.MinNative(four, Vector128.Shuffle(four, Vector128.Create(1, 0, 3, 2))).ToScalar();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Eight ToEdge(in Points offset, in Points edge)
    {
        Eight share = Vector256.ClampNative(offset * edge / (edge * edge + All(1e-30f)), Eight.Zero, Eight.One);
        Points rest = new(offset.X - share * edge.X, offset.Y - share * edge.Y, offset.Z - share * edge.Z);
        return rest * rest;
    }

    // Abramowitz and Stegun's polynomial 4.4.47 on the first octant, unfolded to the others.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Eight Atan2(Eight y, Eight x)
    {
        Eight up = Vector256.Abs(y), across = Vector256.Abs(x);
        Eight t = Vector256.MinNative(up, across) / (Vector256.MaxNative(up, across) + All(1e-37f)), s = t * t;
        Eight angle = t
            * (All(0.999866f) + s * (All(-0.3302995f) + s * (All(0.180141f) + s * (All(-0.085133f) + 0.0208351f * s))));
        angle = Vector256.ConditionalSelect(Vector256.GreaterThan(up, across), All(MathF.PI / 2) - angle, angle);
        angle = Vector256.ConditionalSelect(Vector256.LessThan(x, Eight.Zero), All(MathF.PI) - angle, angle);
        return Vector256.CopySign(angle, y);
    }

    /// <summary>Eight vectors. Their product is the dot product.</summary>
    private readonly struct Points(Eight x, Eight y, Eight z)
    {
        public readonly Eight X = x, Y = y, Z = z;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Points(Vector3 each)
            : this(All(each.X), All(each.Y), All(each.Z))
        {
        }

        public Vector3 this[int lane]
        {
            [MethodImpl(MethodImplOptions.AggressiveInlining)]
            get
            {
                ReadOnlySpan<float> numbers = MemoryMarshal.Cast<Points, float>(new ReadOnlySpan<Points>(in this));
                return new Vector3(numbers[lane], numbers[Count + lane], numbers[2 * Count + lane]);
            }
        }

        /// <summary>The vertices at every third of some numbers.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static Points Of(ReadOnlySpan<Vector3> vertices, ReadOnlySpan<int> numbers)
        {
            ref readonly Vector3 h = ref vertices[numbers[21]], g = ref vertices[numbers[18]];
            ref readonly Vector3 f = ref vertices[numbers[15]], e = ref vertices[numbers[12]];
            ref readonly Vector3 d = ref vertices[numbers[9]], c = ref vertices[numbers[6]];
            ref readonly Vector3 b = ref vertices[numbers[3]], a = ref vertices[numbers[0]];
            return new Points(
                Vector256.Create(a.X, b.X, c.X, d.X, e.X, f.X, g.X, h.X),
                Vector256.Create(a.Y, b.Y, c.Y, d.Y, e.Y, f.Y, g.Y, h.Y),
                Vector256.Create(a.Z, b.Z, c.Z, d.Z, e.Z, f.Z, g.Z, h.Z));
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static Points operator -(in Points a, in Points b) => new(a.X - b.X, a.Y - b.Y, a.Z - b.Z);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static Eight operator *(in Points a, in Points b) => a.X * b.X + a.Y * b.Y + a.Z * b.Z;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static Points Cross(in Points a, in Points b) =>
            new(a.Y * b.Z - a.Z * b.Y, a.Z * b.X - a.X * b.Z, a.X * b.Y - a.Y * b.X);
    }
}
