using System.Numerics;
using System.Runtime.CompilerServices;

namespace Tracking.Engine.Numerics;

/// <summary>A symmetric 3 by 3 matrix: the covariance of a point, or its inverse, the information.</summary>
/// <param name="Diagonal">The entries xx, yy and zz.</param>
/// <param name="OffDiagonal">The entries xy, yz and zx.</param>
internal readonly record struct Symmetric3(Vector3 Diagonal, Vector3 OffDiagonal)
{
    public float Trace => Vector3.Sum(Diagonal);

    public static Symmetric3 Isotropic(float value) => new(new Vector3(value), default);

    /// <summary><c>v vᵀ</c>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Symmetric3 Outer(Vector3 v) => new(v * v, v * Next(v));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Symmetric3 operator +(Symmetric3 a, Symmetric3 b) =>
        new(a.Diagonal + b.Diagonal, a.OffDiagonal + b.OffDiagonal);

    public static Symmetric3 operator -(Symmetric3 a, Symmetric3 b) => a + -1 * b;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Symmetric3 operator *(float factor, Symmetric3 m) => new(factor * m.Diagonal, factor * m.OffDiagonal);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector3 operator *(Symmetric3 m, Vector3 v) =>
        m.Diagonal * v + m.OffDiagonal * Next(v) + Vector3.Shuffle(m.OffDiagonal * v, 2, 0, 1);

    /// <summary><c>vᵀ M v</c>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public float Along(Vector3 v) => Vector3.Dot(v, this * v);

    /// <summary>Of a positive definite matrix.</summary>
    public Symmetric3 Inverse()
    {
        (double xx, double yy, double zz) = (Diagonal.X, Diagonal.Y, Diagonal.Z);
        (double xy, double yz, double zx) = (OffDiagonal.X, OffDiagonal.Y, OffDiagonal.Z);
        double a = yy * zz - yz * yz, b = yz * zx - xy * zz, c = xy * yz - yy * zx;
        double scale = 1 / (xx * a + xy * b + zx * c);
        return new Symmetric3(
            new((float)(scale * a), (float)(scale * (xx * zz - zx * zx)), (float)(scale * (xx * yy - xy * xy))),
            new((float)(scale * b), (float)(scale * (xy * zx - xx * yz)), (float)(scale * c)));
    }

    /// <summary>By Jacobi's rotations.</summary>
    public PrincipalAxes Decompose()
    {
        const int Sweeps = 4;
        Span<Vector3> axes = [Vector3.UnitX, Vector3.UnitY, Vector3.UnitZ];
        for (int turn = 0; turn < 3 * Sweeps; turn++)
        {
            ref Vector3 u = ref axes[turn % 3], v = ref axes[(turn + 1) % 3];

            // The smaller of the two turns that do it. The larger would exchange the axes, and need not converge.
            float coupling = 2 * Vector3.Dot(u, this * v), difference = Along(u) - Along(v);
            (float sine, float cosine) = MathF.SinCos(coupling == 0 ? 0 : MathF.Atan(coupling / difference) / 2);
            (u, v) = (cosine * u + sine * v, cosine * v - sine * u);
        }

        return new PrincipalAxes(
            new Vector3(Along(axes[0]), Along(axes[1]), Along(axes[2])), axes[0], axes[1], axes[2]);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector3 Next(Vector3 v) => Vector3.Shuffle(v, 1, 2, 0);
}

/// <summary>The eigenvalues of a <see cref="Symmetric3"/>, in no order, and the unit eigenvector of each.</summary>
internal readonly record struct PrincipalAxes(Vector3 Values, Vector3 X, Vector3 Y, Vector3 Z)
{
    public float Greatest => MathF.Max(Values.X, MathF.Max(Values.Y, Values.Z));

    public float Least => MathF.Min(Values.X, MathF.Min(Values.Y, Values.Z));

    public float Mean => Vector3.Sum(Values) / 3;

    /// <summary>With no eigenvalue below zero.</summary>
    public PrincipalAxes Clipped => this with { Values = Vector3.Max(Values, Vector3.Zero) };

    public float Middle => Vector3.Sum(Values) - Greatest - Least;

    /// <summary>The matrix with these axes and other eigenvalues.</summary>
    public Symmetric3 With(Vector3 values) =>
        values.X * Symmetric3.Outer(X) + values.Y * Symmetric3.Outer(Y) + values.Z * Symmetric3.Outer(Z);
}
