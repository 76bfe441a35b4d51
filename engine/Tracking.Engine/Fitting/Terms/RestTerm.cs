using Tracking.Engine.Geometry;
using Tracking.Engine.Numerics;
using Tracking.Engine.Settings;

namespace Tracking.Engine.Fitting.Terms;

/// <summary>Keeps an object at rest still. A hand that touches it may nudge it.</summary>
internal sealed class RestTerm(Tuning tuning) : ITerm<ObjectFrame>
{
    public void Add(ObjectFrame block, NormalEquations equations, Jacobian jacobian)
    {
        if (block is not { IsResting: true, Previous: { } before })
        {
            return;
        }

        float deviation = float.Lerp(tuning.RestSpeed, tuning.TouchedRestSpeed, block.Touch) * block.Interval;
        (RigidPose from, RigidPose to) = (before.Pose, block.Pose);
        equations.Add(
            to.Position - from.Position,
            jacobian.Clear().Shift(block.Unknown(ObjectFrame.Position)).Shift(before.Unknown(ObjectFrame.Position), -1),
            Loss.Square(deviation, block.Duration));
        equations.Add(
            Rotations.Between(from.Rotation, to.Rotation),
            jacobian.Clear().Shift(block.Unknown(ObjectFrame.Rotation)).Shift(before.Unknown(ObjectFrame.Rotation), -1),
            Loss.Square(deviation / block.Body.Radius, block.Duration));
    }
}
