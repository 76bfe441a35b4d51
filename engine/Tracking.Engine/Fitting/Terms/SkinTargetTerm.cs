using System.Numerics;
using Tracking.Engine.Geometry;
using Tracking.Engine.Numerics;
using Tracking.Engine.Settings;

namespace Tracking.Engine.Fitting.Terms;

/// <summary>
/// Pulls points of the skin towards TOCH's targets, along the object's normal only. A TOCH field measures that distance
/// well; the keypoints decide where on the surface a finger is.
/// </summary>
internal sealed class SkinTargetTerm(Tuning tuning) : ITerm<FitFrame>
{
    // In standard deviations.
    private const float LossScale = 2f;

    public void Add(FitFrame block, NormalEquations equations, Jacobian jacobian)
    {
        ObjectFrame? item = block.ObjectNamed(block.Field?.ObjectId);
        if (item is null && block.Field is not null)
        {
            return;
        }

        RigidPose pose = item?.PlacedFor(block.Side).Pose ?? RigidPose.Identity;
        float weight = item is null ? 1 : ContactPriors.Weight(block, item, tuning);
        foreach (SkinPlane target in block.SkinTargets)
        {
            Vector3 point = target.Point.On(block.Hand), normal = pose.Rotate(target.Normal);
            jacobian.Clear().Point(block, target.Point.Segment, point);
            equations.AddAlong(
                normal,
                Vector3.Dot(point - pose.Apply(target.Position), normal),
                item is null ? jacobian : jacobian.Point(item, block.Side, point, -1),
                Loss.Cauchy(tuning.TochDeviation, LossScale, weight * target.Weight));
        }
    }
}
