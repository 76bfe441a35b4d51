using System.Numerics;
using System.Runtime.InteropServices;
using Tracking.Engine.Fitting;
using Tracking.Engine.Hands;
using Tracking.Engine.Objects;
using Tracking.Engine.Settings;

namespace Tracking.Engine.Penetration;

/// <summary>
/// Moves a hand towards target keypoints in short steps, subject to obstacles, finger collisions and joint limits.
/// Meanwhile the contact points of the skin stay fixed to their segments.
/// </summary>
internal sealed class ConstrainedStepper(Tuning tuning)
{
    // Metres that a keypoint may move in one step. Less than a finger's radius, so that none steps over a thin wall.
    private const float MaxStep = 0.004f;

    // Metres. A shorter step is linear to within the allowed depth, so it ends the iteration.
    private const float ConvergedStep = 0.001f;

    // Metres that the skin is left inside an obstacle. It is well within the tolerance, and keeps the hand nearer the
    // fit.
    private const float AllowedDepth = 0.0001f;

    // Metres a radian. It converts joint limits to the unit of the contact constraints.
    private const float LeverArm = 0.03f;

    private readonly Projection _projection = new(tuning.PalmWeight);
    private readonly double[] _step = new double[HandState.Size];
    private readonly Vector3[] _before = new Vector3[Anatomy.Keypoints];

    public static void Place(FitFrame frame, HandPose pose)
    {
        pose.ClampToLimits();
        frame.State = new HandState { Pose = pose };
    }

    public void MoveTowards(FitFrame frame, ReadOnlySpan<Vector3> targets, SkinConstraints contacts, int steps)
    {
        for (int step = 0; step < steps; step++)
        {
            _projection.Begin(frame, targets);
            RequireLimits(frame);
            RequireFingersApart(frame);
            RequireSkinOutside(frame, contacts);
            _projection.Solve(_step);

            HandState from = frame.State;
            frame.Hand.Keypoints.CopyTo(_before, 0);
            Place(frame, from.Stepped(_step, 1).Pose);
            float moved = frame.Hand.FurthestFrom(_before);
            if (moved > MaxStep)
            {
                Place(frame, from.Stepped(_step, MaxStep / moved).Pose);
            }
            else if (moved < ConvergedStep)
            {
                return;
            }
        }
    }

    private void RequireLimits(FitFrame frame)
    {
        JointAngles angles = frame.State.Pose.Angles;
        for (int i = 0; i < Anatomy.Angles; i++)
        {
            float above = LeverArm * (angles[i] - Anatomy.Axes[i].Min);
            float below = LeverArm * (Anatomy.Axes[i].Max - angles[i]);
            if (MathF.Min(above, below) is var room && room < 2 * MaxStep)
            {
                _projection.Require(room, frame.Unknown(HandState.Angles + i), above < below ? LeverArm : -LeverArm);
            }
        }
    }

    private void RequireFingersApart(FitFrame frame)
    {
        foreach ((int a, int b, float depth, Vector3 onA, Vector3 onB) in FingerProxies.Near(
            frame.Hand.Keypoints, frame.Shape.Scale, MaxStep, stackalloc FingerPair[FingerProxies.PairCount]))
        {
            if (onA != onB)
            {
                _projection.Jacobian.Clear().Joints(frame, a, onA, 1).Joints(frame, b, onB, -1);
                _projection.Require(MathF.Max(-depth, -MaxStep), Vector3.Normalize(onA - onB));
            }
        }

        foreach (int tip in PalmSurface.Fingertips)
        {
            float gap = PalmSurface.Gap(frame.Hand.Keypoints, tip, frame.Shape.Scale, out Vector3 gradient);
            if (gap < MaxStep)
            {
                _projection.Jacobian.Clear().Joints(frame, Anatomy.SegmentOf(tip), frame.Hand.Keypoints[tip], 1);
                _projection.Require(MathF.Max(gap, -MaxStep), gradient);
            }
        }
    }

    private void RequireSkinOutside(FitFrame frame, SkinConstraints contacts)
    {
        ReadOnlySpan<PlacedSolid> solids = CollectionsMarshal.AsSpan(frame.Solids);
        foreach (ref readonly SkinProbe probe in contacts.Probes)
        {
            // Past the middle of a thin wall, the nearest way out is the far side. So a constraint is kept only if it
            // pushes the skin towards its bone.
            Vector3 point = probe.Point.On(frame.Hand);
            if (solids[probe.Solid].IsWithin(point, MaxStep, out float gap, out Vector3 outward)
                && Vector3.Dot(outward, frame.Hand.Segments[probe.Point.Segment].Rotate(probe.Inward)) > 0)
            {
                Require(probe.Point.Segment, point, gap, outward);
            }
        }

        foreach (((HandPoint onHand, Vector3 position, Vector3 normal, _), int solid) in contacts.Planes)
        {
            Vector3 point = onHand.On(frame.Hand), outward = solid < 0 ? normal : solids[solid].TurnFromMesh(normal);
            float gap = Vector3.Dot(point - (solid < 0 ? position : solids[solid].FromMesh(position)), outward);
            Require(onHand.Segment, point, gap, outward);
        }
    }

    private void Require(int segment, Vector3 point, float gap, Vector3 outward) =>
        _projection.Require(float.MaxNative(gap + AllowedDepth, -MaxStep), segment, point, outward);
}
