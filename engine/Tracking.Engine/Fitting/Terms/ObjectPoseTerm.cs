using System.Numerics;
using Tracking.Engine.Geometry;
using Tracking.Engine.Numerics;

namespace Tracking.Engine.Fitting.Terms;

/// <summary>Pulls an object, with its tracker's drift added, to the pose that was seen.</summary>
internal sealed class ObjectPoseTerm : ITerm<ObjectFrame>
{
    // In standard deviations.
    private const float LossScale = 3;

    // Metres and radians. A flip is undone by a correction that one frame's noise and motion have gone into, so such
    // poses count for little.
    private const float FlippedTranslation = 0.03f, FlippedRotation = 0.25f;

    public void Add(ObjectFrame block, NormalEquations equations, Jacobian jacobian)
    {
        DriftPrior.Add(
            block,
            ObjectFrame.Drift,
            block.State.Drift,
            block.Previous?.State.Drift,
            block.Noise.Drift,
            equations,
            jacobian);
        if (block.Seen is not { } measured)
        {
            return;
        }

        RigidPose seen = block.Body.Centred(measured), pose = block.Pose;
        (Symmetric3 information, float rotation) = block.IsInferred
            ? (Symmetric3.Isotropic(1 / (FlippedTranslation * FlippedTranslation)), FlippedRotation)
            : (block.Noise.TranslationInformation, block.Noise.Rotation);
        equations.Add(
            WeightedResidual.Of(
                pose.Position + block.State.Drift - seen.Position, information, Loss.Huber(1, LossScale)),
            jacobian.Clear().Shift(block.Unknown(ObjectFrame.Position)).Shift(block.Unknown(ObjectFrame.Drift)));

        // The gradient of an angle's square is its rotation vector exactly, so the identity serves as the Jacobian.
        Vector3 turn = Rotations.Between(seen.Rotation, pose.Rotation);
        equations.Add(
            turn,
            jacobian.Clear().Shift(block.Unknown(ObjectFrame.Rotation)),
            Loss.Huber(rotation, LossScale));
    }
}
