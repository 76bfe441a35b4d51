using System.Numerics;
using Tracking.Engine.Geometry;

namespace Tracking.Authoring;

/// <summary>Unit vectors.</summary>
internal static class Directions
{
    private const float GoldenAngle = 2.399963f;

    public static readonly Vector3[] Axes =
        [Vector3.UnitX, Vector3.UnitY, Vector3.UnitZ, -Vector3.UnitX, -Vector3.UnitY, -Vector3.UnitZ];

    /// <summary>An even cover of the sphere: a Fibonacci lattice.</summary>
    public static IEnumerable<Vector3> Even(int count) =>
        from i in Enumerable.Range(0, count)
        let z = (2f * i + 1) / count - 1
        let around = MathF.SinCos(GoldenAngle * i)
        select new Vector3(MathF.Sqrt(1 - z * z) * new Vector2(around.Cos, around.Sin), z);

    /// <summary>Radians.</summary>
    public static float Angle(Vector3 a, Vector3 b) => MathF.Atan2(Vector3.Cross(a, b).Length(), Vector3.Dot(a, b));

    /// <summary>Some direction at a right angle to this one.</summary>
    public static Vector3 Across(Vector3 direction) =>
        Vector3.Normalize(Vector3.Cross(direction, MathF.Abs(direction.X) < 0.6f ? Vector3.UnitX : Vector3.UnitY));

    /// <summary>The least rotation that takes one direction to another.</summary>
    public static Quaternion Turning(Vector3 from, Vector3 to) => Rotations.Exp(Angle(from, to)
        * (Vector3.Cross(from, to) is var axis && axis.Length() > 1e-6f ? Vector3.Normalize(axis) : Across(from)));
}
