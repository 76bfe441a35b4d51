using System.Numerics;
using Tracking.Engine.Geometry;
using Tracking.Engine.Numerics;
using Tracking.Engine.Settings;

namespace Tracking.Engine.Fitting.Terms;

/// <summary>Penalises the linear and angular acceleration of a wrist or of an object.</summary>
internal sealed class RigidMotionTerm(Tuning tuning) : ITerm<Block>
{
    public void Add(Block block, NormalEquations equations, Jacobian jacobian)
    {
        if (block.Previous is not { } b)
        {
            return;
        }

        Block? a = b.Previous;
        (Innovation shift, Innovation turn) = Models(block, a is not null);
        (Vector3 lateShift, Vector3 lateTurn) = Change(b, block);
        (Vector3 earlyShift, Vector3 earlyTurn) = a is null ? default : Change(a, b);

        jacobian.Clear().Shift(block.PoseUnknown, shift.Late).Shift(b.PoseUnknown, -shift.Late - shift.Early);
        equations.Add(
            shift.Late * lateShift - shift.Early * earlyShift,
            a is null ? jacobian : jacobian.Shift(a.PoseUnknown, shift.Early),
            Loss.Huber(shift.Deviation * block.Activity.Shift, tuning.MotionLossScale));

        (lateTurn, earlyTurn) = (turn.Late * lateTurn, turn.Early * earlyTurn);
        AddTurn(jacobian.Clear(), block, turn.Late, -lateTurn);
        AddTurn(jacobian, b, -turn.Late - turn.Early, earlyTurn - lateTurn);
        equations.Add(
            lateTurn - earlyTurn,
            a is null ? jacobian : AddTurn(jacobian, a, turn.Early, earlyTurn),
            Loss.Huber(turn.Deviation * block.Activity.Turn, tuning.MotionLossScale));
    }

    /// <summary>The mean squares of a block's innovations, in the deviations that the prior has at rest.</summary>
    public Vector2 Surprise(Block block)
    {
        if (block.Earlier is not { } b)
        {
            return default;
        }

        (Innovation shift, Innovation turn) = Models(block, b.Earlier is not null);
        (Vector3 lateShift, Vector3 lateTurn) = Change(b, block);
        (Vector3 earlyShift, Vector3 earlyTurn) = b.Earlier is { } a ? Change(a, b) : default;
        return new Vector2(
            ((shift.Late * lateShift - shift.Early * earlyShift) / shift.Deviation).LengthSquared(),
            ((turn.Late * lateTurn - turn.Early * earlyTurn) / turn.Deviation).LengthSquared()) / 3;
    }

    /// <summary>
    /// Turning the later of two rotations by <c>d</c> changes the turn <c>t</c> between them by <c>d - t × d / 2</c>,
    /// and turning the earlier by <c>-d - t × d / 2</c>. What is left out is <c>|t|² / 12</c> of that.
    /// </summary>
    private static Jacobian AddTurn(Jacobian jacobian, Block block, float gain, Vector3 twist) => jacobian.Block(
        block.PoseUnknown + 3,
        new Vector3(gain, twist.Z / 2, -twist.Y / 2),
        new Vector3(-twist.Z / 2, gain, twist.X / 2),
        new Vector3(twist.Y / 2, -twist.X / 2, gain));

    private static (Vector3 Shift, Vector3 Turn) Change(Block from, Block to)
    {
        (RigidPose a, RigidPose b) = (from.Pose, to.Pose);
        return (b.Position - a.Position, Rotations.Between(a.Rotation, b.Rotation));
    }

    private (Innovation Shift, Innovation Turn) Models(Block block, bool hasTwoBefore)
    {
        (MotionModel shift, MotionModel turn) = block is FitFrame
            ? (new MotionModel(tuning.WristAcceleration, tuning.WristSeconds),
                new MotionModel(tuning.WristAngularAcceleration, tuning.WristTurnSeconds))
            : (new MotionModel(tuning.ObjectAcceleration, tuning.ObjectSeconds),
                new MotionModel(tuning.ObjectAngularAcceleration, tuning.ObjectTurnSeconds));
        return (shift.At(block, hasTwoBefore), turn.At(block, hasTwoBefore));
    }
}
