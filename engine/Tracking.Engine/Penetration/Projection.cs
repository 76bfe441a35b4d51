using System.Numerics;
using System.Runtime.InteropServices;
using Tracking.Engine.Fitting;
using Tracking.Engine.Hands;
using Tracking.Engine.Numerics;
using static Tracking.Engine.Numerics.ShortVectors;

namespace Tracking.Engine.Penetration;

/// <summary>
/// Solves the linearised quadratic programme: the step that brings a hand's keypoints nearest to their targets, subject
/// to given gaps being non-negative. It uses Hildreth's method (projected Gauss-Seidel), as physics engines do for
/// contacts. Stiff penalties in the fit's own solver would make the active set oscillate and the hand jump.
/// </summary>
/// <param name="palmWeight">How much more a keypoint of the palm resists than one of a finger.</param>
internal sealed class Projection(float palmWeight)
{
    private const int Size = HandState.Size - HandState.Position;
    private const int MaxSweeps = 30;

    // Of hundreds of constraints a dozen matter, so each pass admits only the few that are most violated.
    private const int MaxPasses = 12;
    private const int AdmittedEachPass = 6;

    // Metres. A smaller violation is ignored.
    private const double ViolationTolerance = 3e-5;

    // A sweep that moves the keypoints by less than this many metres ends the solve.
    private const double ConvergedMove = 1e-5;

    // A constraint may be violated by this times its multiplier, so that contradictory ones reach a compromise.
    private const double Compliance = 0.002;

    // Metres, for the keypoints' Huber loss. With it, one deep finger moves out alone and does not drag the hand.
    private const float LossScale = 0.003f;

    // Square metres for each square radian. It regularises rotations that move no keypoint.
    private const double RotationDamping = 1e-5;

    private readonly NormalEquations _equations = new();
    private readonly List<double> _gaps = [];
    private readonly List<(int Row, double Gap, double Norm, double Multiplier)> _admitted = [];
    private readonly List<SkinConstraint> _contacts = [];

    // A row is queued as its index i, and a contact as ~i.
    private readonly PriorityQueue<int, double> _violated = new();
    private readonly double[] _whitened = new double[Size];

    // Each constraint's slopes, whitened once it is admitted.
    private double[] _rows = new double[64 * Size];
    private FitFrame _frame = null!;

    /// <summary>Scratch space for the caller's constraints.</summary>
    public Jacobian Jacobian { get; } = new();

    public void Begin(FitFrame frame, ReadOnlySpan<Vector3> targets)
    {
        (_frame, frame.Offset) = (frame, -HandState.Position);
        _gaps.Clear();
        _contacts.Clear();
        _admitted.Clear();
        _equations.Reset(Size, Size - 1);
        for (int k = 0; k < Anatomy.Keypoints; k++)
        {
            Vector3 point = frame.Hand.Keypoints[k];
            Jacobian.Clear().Point(frame, Anatomy.SegmentOf(k), point);
            _equations.Add(
                point - targets[k], Jacobian, Loss.Huber(1, LossScale, Anatomy.SegmentOf(k) == 0 ? palmWeight : 1));
        }

        for (int turn = frame.Unknown(HandState.Rotation); turn < Size; turn++)
        {
            _equations.Damp(turn, RotationDamping);
        }

        _equations.Factorise().CopyTo(_whitened);
    }

    /// <summary>
    /// Adds the constraint <c>gap + directionᵀ · J · step ≥ 0</c>, where J is <see cref="Jacobian"/>.
    /// </summary>
    public void Require(float gap, Vector3 direction)
    {
        Span<double> row = NextRow(gap);
        for (int i = 0; i < Jacobian.Unknowns.Length; i++)
        {
            row[Jacobian.Unknowns[i]] = Vector3.Dot(direction, Jacobian.Columns[i]);
        }
    }

    /// <summary>The same for a gap that one unknown alone changes.</summary>
    public void Require(float gap, int unknown, float slope) => NextRow(gap)[unknown] = slope;

    /// <summary>
    /// The same for a point fixed to a segment. Its row is built only if the constraint becomes violated.
    /// </summary>
    public void Require(float gap, int segment, Vector3 point, Vector3 direction) => _contacts.Add(
        new SkinConstraint(gap, segment, point, direction, Vector3.Cross(point - _frame.Hand.Keypoints[0], direction)));

    /// <summary>Writes the step, in the layout of <see cref="HandState"/>.</summary>
    public void Solve(Span<double> step)
    {
        step.Clear();
        Span<double> pose = step[HandState.Position..];
        for (int pass = 0; ; pass++)
        {
            _whitened.CopyTo(pose);
            _equations.Unwhiten(pose);
            if (pass == MaxPasses || !AdmitViolated(pose))
            {
                return;
            }

            double moved = double.MaxValue;
            for (int sweep = 0; sweep < MaxSweeps && moved > ConvergedMove * ConvergedMove; sweep++)
            {
                moved = Sweep();
            }
        }
    }

    private bool AdmitViolated(ReadOnlySpan<double> step)
    {
        _violated.Clear();
        for (int i = 0; i < _gaps.Count; i++)
        {
            if (_gaps[i] + Dot(step, Row(i)) is var gap && gap < -ViolationTolerance)
            {
                _violated.Enqueue(i, gap);
            }
        }

        FindViolatedContacts(step);
        bool any = _violated.Count > 0;
        for (int n = 0; n < AdmittedEachPass && _violated.TryDequeue(out int i, out _); n++)
        {
            if (i < 0)
            {
                ref SkinConstraint contact = ref CollectionsMarshal.AsSpan(_contacts)[~i];
                Jacobian.Clear().Point(_frame, contact.Segment, contact.Point);
                Require(contact.Gap, contact.Direction);
                (contact, i) = (contact with { Gap = float.PositiveInfinity }, _gaps.Count - 1);
            }

            _equations.Whiten(Row(i));
            _admitted.Add((i, _gaps[i], Dot(Row(i), Row(i)), 0));
            _gaps[i] = double.PositiveInfinity;
        }

        return any;
    }

    private void FindViolatedContacts(ReadOnlySpan<double> step)
    {
        // To first order, a step moves each segment by a turn about the wrist and a shift.
        const int Rotation = HandState.Rotation - HandState.Position, Angles = HandState.Angles - HandState.Position;
        Span<Vector3> shifts = stackalloc Vector3[Anatomy.Segments], turns = stackalloc Vector3[Anatomy.Segments];
        (shifts[0], turns[0]) = (Steps.Part(step, 0), Steps.Part(step, Rotation));
        PosedHand hand = _frame.Hand;
        for (int segment = 1, angle = 0; segment < Anatomy.Segments; segment++)
        {
            int parent = Anatomy.ParentSegment(segment);
            (shifts[segment], turns[segment]) = (shifts[parent], turns[parent]);
            for (; angle < Anatomy.Angles && Anatomy.Axes[angle].Segment == segment; angle++)
            {
                shifts[segment] += (float)step[Angles + angle] * hand.Derivative(angle, hand.Keypoints[0]);
                turns[segment] += (float)step[Angles + angle] * hand.Axes[angle];
            }
        }

        ReadOnlySpan<SkinConstraint> contacts = CollectionsMarshal.AsSpan(_contacts);
        for (int i = 0; i < contacts.Length; i++)
        {
            ref readonly SkinConstraint contact = ref contacts[i];
            float gap = contact.Gap
                + Vector3.Sum(contact.Direction * shifts[contact.Segment] + contact.Moment * turns[contact.Segment]);
            if (gap < -ViolationTolerance)
            {
                _violated.Enqueue(~i, gap);
            }
        }
    }

    /// <summary>Meets each admitted constraint in turn. Returns the sum of the squares of the moves.</summary>
    private double Sweep()
    {
        double moved = 0;
        foreach (ref var constraint in CollectionsMarshal.AsSpan(_admitted))
        {
            ReadOnlySpan<double> row = Row(constraint.Row);
            double gap = constraint.Gap + Dot(_whitened, row) + Compliance * constraint.Multiplier;
            double more = Math.Max(-constraint.Multiplier, -gap / (constraint.Norm + Compliance));
            if (more != 0)
            {
                constraint.Multiplier += more;
                AddScaled(_whitened, row, more);
                moved += more * more * constraint.Norm;
            }
        }

        return moved;
    }

    private Span<double> Row(int index) => _rows.AsSpan(index * Size, Size);

    private Span<double> NextRow(float gap)
    {
        if (_rows.Length == _gaps.Count * Size)
        {
            Array.Resize(ref _rows, 2 * _rows.Length);
        }

        Span<double> row = Row(_gaps.Count);
        row.Clear();
        _gaps.Add(gap);
        return row;
    }

    /// <summary>The moment is <c>(point - wrist) × direction</c>.</summary>
    private readonly record struct SkinConstraint(
        float Gap, int Segment, Vector3 Point, Vector3 Direction, Vector3 Moment);
}
