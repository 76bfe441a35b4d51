using System.Numerics;
using System.Runtime.CompilerServices;

namespace Tracking.Engine.Numerics;

/// <summary>
/// The cost of one or more residuals of a point, with its gradient and its IRLS Hessian with respect to that point.
/// Residuals of the same point add up, and then share one product with its Jacobian.
/// </summary>
internal readonly record struct WeightedResidual(double Cost, Vector3 Gradient, Symmetric3 Information)
{
    /// <summary>The loss is that of the Mahalanobis distance, <c>√(rᵀ · information · r)</c>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static WeightedResidual Of(Vector3 residual, Symmetric3 information, in Loss loss)
    {
        Vector3 slope = information * residual;
        double cost = loss.Evaluate(MathF.Max(0, Vector3.Dot(residual, slope)), out float inlierWeight) / 2;
        float weight = inlierWeight * loss.Stiffness;
        return new WeightedResidual(cost, weight * slope, weight * information);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static WeightedResidual operator +(WeightedResidual a, WeightedResidual b) =>
        new(a.Cost + b.Cost, a.Gradient + b.Gradient, a.Information + b.Information);
}
