using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Engine.Numerics;
using Tracking.Engine.Objects;
using Tracking.Engine.Settings;

namespace Tracking.Engine.Fitting.Terms;

/// <summary>
/// Penalises an object's depth in another, which is held where it stood. So a table does not join all that stands on it
/// into one problem. Only one of the two has the contacts, since both would otherwise move the whole way.
/// </summary>
internal sealed class ObjectCollisionTerm(Tuning tuning) : ITerm<ObjectFrame>
{
    // Metres. Meshes are this far off.
    private const float AllowedDepth = 0.0003f;

    // In standard deviations. At a greater depth, the meshes more likely overlap by design.
    private const float LossScale = 10;

    public void Add(ObjectFrame block, NormalEquations equations, Jacobian jacobian)
    {
        foreach ((Vector3 local, PlacedSolid other, bool isOwn) in block.Contacts)
        {
            Vector3 point = isOwn ? block.State.Pose.Apply(local) : other.FromMesh(local);
            float gap = (isOwn ? other : block.PlacedFor(Side.Right)).Distance(point, out Vector3 outward);

            // At rest, a point that only just clears still stiffens the step. Steps would otherwise go in and out.
            if (gap < (block.IsResting ? AllowedDepth : -AllowedDepth))
            {
                equations.AddAlong(
                    outward,
                    MathF.Min(gap + AllowedDepth, 0),
                    jacobian.Clear().Point(block, Side.Right, point, isOwn ? 1 : -1),
                    Loss.Cauchy(tuning.ObjectCollisionDeviation, LossScale, block.Duration));
            }
        }
    }
}
