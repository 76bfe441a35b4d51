using System.Runtime.CompilerServices;

namespace Tracking.Engine.Numerics;

/// <summary>
/// The cost of a residual: <c>weight · ρ((residual / deviation)²)</c>. A robust ρ grows more slowly than the square
/// beyond the loss scale, which is in standard deviations.
/// </summary>
internal readonly struct Loss
{
    private readonly float _precision;
    private readonly float _weight;
    private readonly float _scaleSquared;
    private readonly Tail _tail;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Loss(float deviation, float weight, float scale, Tail tail) =>
        (_precision, _weight, _scaleSquared, _tail) = (1 / (deviation * deviation), weight, scale * scale, tail);

    private enum Tail
    {
        Square,
        Linear,
        Logarithmic,
    }

    /// <summary>The curvature at zero.</summary>
    public float Stiffness => _precision * _weight;

    public static Loss Square(float deviation, float weight = 1) => new(deviation, weight, 0, Tail.Square);

    /// <summary>
    /// Pseudo-Huber (Ceres's SoftLOneLoss). It is convex, and a large residual has a bounded gradient.
    /// </summary>
    public static Loss Huber(float deviation, float scale, float weight = 1) =>
        new(deviation, weight, scale, Tail.Linear);

    /// <summary>Not convex: the gradient of a large residual falls to zero.</summary>
    public static Loss Cauchy(float deviation, float scale, float weight = 1) =>
        new(deviation, weight, scale, Tail.Logarithmic);

    /// <summary>The cost, and the inlier weight ρ′ by which IRLS multiplies <see cref="Stiffness"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Evaluate(float squaredResidual, out float inlierWeight)
    {
        double square = (double)squaredResidual * _precision;
        switch (_tail)
        {
            case Tail.Linear:
                double root = Math.Sqrt(1 + square / _scaleSquared);
                inlierWeight = (float)(1 / root);
                return _weight * 2 * _scaleSquared * (root - 1);
            case Tail.Logarithmic:
                inlierWeight = (float)(1 / (1 + square / _scaleSquared));
                return _weight * _scaleSquared * Math.Log(1 + square / _scaleSquared);
            default:
                inlierWeight = 1;
                return _weight * square;
        }
    }
}
