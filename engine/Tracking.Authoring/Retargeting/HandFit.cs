using System.Numerics;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Numerics;

namespace Tracking.Authoring.Retargeting;

/// <summary>
/// Inverse kinematics on the bones of a model's right hand. It starts with the source's knuckles and the directions of
/// its bones, and finds the least correction that puts the fingertips where they matter. A correction is the palm's
/// shift and turn, in the source palm's frame, and then a change of each of <see cref="Anatomy.Axes"/>.
/// </summary>
internal sealed class HandFit
{
    private const int Shift = 0, Turn = 3, FirstAngle = 6, Unknowns = FirstAngle + Anatomy.Angles, MaxSteps = 60;

    // Standard deviations, in metres and radians.
    private const float ShiftDeviation = 0.015f, TurnDeviation = 0.15f, FlexionDeviation = 0.3f;
    private const float AbductionDeviation = 0.15f, CouplingDeviation = 0.3f, LimitDeviation = 0.02f;
    private const float HeldDeviation = 0.0002f, HalfHeldDeviation = 0.015f, ClearanceDeviation = 0.004f;

    // Metres. About how far a joint lies beneath the skin.
    private const float Flesh = 0.012f;

    private readonly RigidPose[] _fromRest, _segments = new RigidPose[Anatomy.Segments];
    private readonly Vector3[] _offsets = new Vector3[Anatomy.Keypoints], _points = new Vector3[Anatomy.Keypoints];
    private readonly Vector3[] _axes = new Vector3[Anatomy.Angles];
    private readonly NormalEquations _equations = new();
    private readonly Jacobian _jacobian = new();
    private Vector3 _pivot;

    /// <param name="rest">The model's keypoints at rest, in metres.</param>
    public HandFit(Vector3[] rest)
    {
        _fromRest = [.. new CanonicalHand(rest).Frames.Select(at => new RigidPose(at.Origin, at.Rotation).Inverse())];
        for (int k = 1; k < Anatomy.Keypoints; k++)
        {
            _offsets[k] = _fromRest[Anatomy.SegmentOf(k)].Apply(rest[k]);
        }
    }

    /// <summary>The correction for one frame by itself.</summary>
    /// <param name="source">The hand to follow.</param>
    /// <param name="weights">As <see cref="SourceHand.Weights"/>.</param>
    public float[] Correct(SourceHand source, float[] weights) =>
        Solve(source, weights, new float[Unknowns], keepsClear: true);

    /// <summary>
    /// Restores the contacts that smoothing a correction has loosened. Returns each segment's move from the model's
    /// rest to the world.
    /// </summary>
    public RigidPose[] Finish(SourceHand source, float[] weights, float[] smoothed)
    {
        Pose(source, Solve(source, weights, smoothed, keepsClear: false));
        return [.. _segments.Select((segment, i) => source.Palm * segment * _fromRest[i])];
    }

    /// <summary>
    /// A tip closes the share k / (k + k₀) of its gap, where k is its stiffness and k₀ the hand's. So a stiffness of
    /// k₀ · w / (1 − w) closes the share w, and a weight that changes evenly moves the tip evenly.
    /// </summary>
    private static Loss Hold(float weight) => Loss.Square(
        MathF.Sqrt(HeldDeviation * HeldDeviation + HalfHeldDeviation * HalfHeldDeviation * (1 - weight)), weight);

    private static Vector3 Knuckles(Vector3[] points) => (points[5] + points[9] + points[13] + points[17]) / 4;

    /// <summary>Gauss-Newton, with each step halved until it lowers the cost.</summary>
    private float[] Solve(SourceHand source, float[] weights, float[] prior, bool keepsClear)
    {
        // Radians in one step, beyond which the linear model may lead to a finger that bends the other way.
        const double LongestStep = 0.3, Converged = 1e-4;
        float[] correction = prior;
        double cost = Linearise(source, weights, prior, correction, keepsClear);
        for (int i = 0; i < MaxSteps; i++)
        {
            double[] step = _equations.Solve().ToArray();
            double size = step.Max(Math.Abs), before = cost;
            for (double share = Math.Min(1, LongestStep / size); share * size > Converged && cost == before; share /= 2)
            {
                float[] tried = [.. correction.Select((value, at) => (float)(value + share * step[at]))];
                if (Linearise(source, weights, prior, tried, keepsClear) is var after && after < cost)
                {
                    (correction, cost) = (tried, after);
                }
            }

            if (!(cost < before))
            {
                break;
            }
        }

        return correction;
    }

    private void Pose(SourceHand source, float[] correction)
    {
        Quaternion turn = Rotations.Exp(new Vector3(correction.AsSpan(Turn)));
        _pivot = Knuckles(source.Keypoints) + new Vector3(correction.AsSpan(Shift));
        _segments[0] = new RigidPose(_pivot - Vector3.Transform(Knuckles(_offsets), turn), turn);
        _points[0] = _segments[0].Position;
        for (int segment = 1, angle = 0; segment < Anatomy.Segments; segment++)
        {
            int joint = Anatomy.JointOf(segment);
            RigidPose parent = _segments[Anatomy.ParentSegment(segment)];
            Quaternion rotation = parent.Rotation * source.Bends[segment];
            for (; angle < Anatomy.Angles && Anatomy.Axes[angle].Segment == segment; angle++)
            {
                Vector3 axis = Anatomy.Axes[angle].IsFlexion ? Vector3.UnitX : Vector3.UnitZ;
                _axes[angle] = Vector3.Transform(axis, rotation);
                rotation *= Quaternion.CreateFromAxisAngle(axis, correction[FirstAngle + angle]);
            }

            _points[joint] = parent.Apply(_offsets[joint]);
            _segments[segment] = new RigidPose(_points[joint], Quaternion.Normalize(rotation));
            _points[joint + 1] = _segments[segment].Apply(_offsets[joint + 1]);
        }
    }

    /// <summary>Returns the cost.</summary>
    private double Linearise(SourceHand source, float[] weights, float[] prior, float[] correction, bool keepsClear)
    {
        Pose(source, correction);
        _equations.Reset(Unknowns, band: Unknowns - 1);
        AddPosture(source, prior, correction);
        int thumb = SourceHand.TipOf(0);
        for (int digit = 0; digit < Anatomy.Digits; digit++)
        {
            int tip = SourceHand.TipOf(digit);
            Vector3 miss = _points[tip] - source.Targets[digit];
            if (weights[digit] > 0)
            {
                _equations.Add(miss, Moving(tip), Hold(weights[digit]));
            }

            if (weights[Anatomy.Digits + digit] is > 0 and var pinch)
            {
                _jacobian.Clear().Turn(Turn, _points[tip] - _points[thumb]);
                AddAngles(tip, 1);
                AddAngles(thumb, -1);
                _equations.Add(miss - (_points[thumb] - source.Targets[0]), _jacobian, Hold(pinch));
            }
        }

        // A joint stays outside the plane that touches the object nearest the source's joint, as far as that one does.
        for (int k = 0; keepsClear && k < Anatomy.Keypoints; k++)
        {
            (float distance, Vector3 normal) = source.Surfaces[k];
            float spare = Vector3.Dot(_points[k] - source.Keypoints[k], normal) + MathF.Max(0, distance - Flesh);
            if (spare < 0)
            {
                _equations.AddAlong(normal, spare, Moving(k), Loss.Square(ClearanceDeviation, source.Nearness(k)));
            }
        }

        return _equations.Cost;
    }

    private void AddPosture(SourceHand source, float[] prior, float[] correction)
    {
        for (int i = 0; i < FirstAngle; i++)
        {
            _equations.Add(correction[i] - prior[i], [i], [1], Loss.Square(i < Turn ? ShiftDeviation : TurnDeviation));
        }

        for (int angle = 0, i = FirstAngle; angle < Anatomy.Angles; angle++, i++)
        {
            JointAxis axis = Anatomy.Axes[angle];
            float change = correction[i] - prior[i];
            _equations.Add(change, [i], [1], Loss.Square(axis.IsFlexion ? FlexionDeviation : AbductionDeviation));

            // A finger's last two joints bend together.
            if (axis.Segment > 3 && axis.Segment % 3 == 0)
            {
                float before = correction[i - 1] - prior[i - 1];
                _equations.Add(change - before, [i - 1, i], [-1, 1], Loss.Square(CouplingDeviation));
            }

            // A source that is past a limit is followed, but not taken further.
            float least = MathF.Min(0, axis.Min - source.Angles[angle]);
            float most = MathF.Max(0, axis.Max - source.Angles[angle]);
            if (correction[i] - Math.Clamp(correction[i], least, most) is not 0 and var excess)
            {
                _equations.Add(excess, [i], [1], Loss.Square(LimitDeviation));
            }
        }
    }

    private Jacobian Moving(int keypoint)
    {
        _jacobian.Clear().Shift(Shift).Turn(Turn, _points[keypoint] - _pivot);
        AddAngles(keypoint, 1);
        return _jacobian;
    }

    private void AddAngles(int keypoint, float sign)
    {
        (int first, int end) = PosedHand.AnglesMoving(Anatomy.SegmentOf(keypoint));
        for (int angle = first; angle < end; angle++)
        {
            Vector3 lever = _points[keypoint] - _segments[Anatomy.Axes[angle].Segment].Position;
            _jacobian.Column(FirstAngle + angle, sign * Vector3.Cross(_axes[angle], lever));
        }
    }
}
