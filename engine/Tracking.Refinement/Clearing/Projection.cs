using System.Numerics;
using Tracking.Hands.Skeleton;
using Tracking.Refinement.Fitting;
using static Tracking.Refinement.Fitting.ShortVectors;

namespace Tracking.Refinement.Clearing;

/// <summary>
/// The step of one hand that brings its keypoints nearest to their targets while it opens given gaps, all linearised.
/// Solved by Hildreth's method, one constraint at a time, as physics engines solve contacts. Stiff penalties in the
/// fit's own solver would make its active set flip to and fro, and throw the hand.
/// </summary>
internal sealed class Projection
{
    private const int Size = HandState.Size - HandState.Position;
    private const int MostSweeps = 80;

    // A sweep that moves the keypoints by less than this many metres ends the solve.
    private const double Converged = 1e-5;

    // Constraints give by this share of the keypoints' distance, so that contradictory ones settle on a compromise.
    private const double Compliance = 0.002;

    // Metres. A keypoint's pull stops growing beyond this, so a finger that is far in goes out alone.
    private const float Knee = 0.003f;

    // Square metres for each square radian. It settles turns that move no keypoint.
    private const double TurnDamping = 1e-5;

    private readonly NormalEquations _equations = new(Size - 1);
    private readonly List<(double Gap, double Norm, double Force)> _constraints = [];
    private double[] _rows = new double[64 * Size];
    private readonly double[] _whitened = new double[Size];

    /// <summary>Scratch space for the caller's constraints.</summary>
    public Jacobian Jacobian { get; } = new();

    public void Begin(FitFrame frame, ReadOnlySpan<Vector3> targets)
    {
        frame.Offset = -HandState.Position;
        _constraints.Clear();
        _equations.Reset(Size);
        for (int k = 0; k < Anatomy.Keypoints; k++)
        {
            Vector3 point = frame.Hand.Keypoints[k];
            Jacobian.Clear().Point(frame, Anatomy.SegmentOf(k), point);
            _equations.Add(point - targets[k], Jacobian, Loss.Huber(1, Knee));
        }

        for (int turn = frame.Unknown(HandState.Rotation); turn < Size; turn++)
        {
            _equations.Damp(turn, TurnDamping);
        }

        _equations.Factorise().CopyTo(_whitened);
    }

    /// <summary>
    /// A gap, which widens as <see cref="Jacobian"/> moves along a direction, must not end below zero.
    /// </summary>
    public void Require(float gap, Vector3 direction)
    {
        Span<double> row = NextRow();
        for (int i = 0; i < Jacobian.Unknowns.Length; i++)
        {
            row[Jacobian.Unknowns[i]] = Vector3.Dot(direction, Jacobian.Columns[i]);
        }

        Keep(gap, row);
    }

    /// <summary>The same for a gap that one unknown alone changes.</summary>
    public void Require(float gap, int unknown, float slope)
    {
        Span<double> row = NextRow();
        row[unknown] = slope;
        Keep(gap, row);
    }

    /// <summary>Writes the step, in the layout of <see cref="HandState"/>.</summary>
    public void Solve(Span<double> step)
    {
        double moved = double.MaxValue;
        for (int sweep = 0; sweep < MostSweeps && moved > Converged * Converged; sweep++)
        {
            moved = 0;
            for (int i = 0; i < _constraints.Count; i++)
            {
                (double gap, double norm, double force) = _constraints[i];
                ReadOnlySpan<double> row = _rows.AsSpan(i * Size, Size);
                double more = Math.Max(-force, -(gap + Dot(_whitened, row) + Compliance * force) / (norm + Compliance));
                if (more != 0)
                {
                    _constraints[i] = (gap, norm, force + more);
                    AddScaled(_whitened, row, more);
                    moved += more * more * norm;
                }
            }
        }

        _equations.Unwhiten(_whitened);
        step.Clear();
        _whitened.CopyTo(step[HandState.Position..]);
    }

    private Span<double> NextRow()
    {
        if (_rows.Length == _constraints.Count * Size)
        {
            Array.Resize(ref _rows, 2 * _rows.Length);
        }

        Span<double> row = _rows.AsSpan(_constraints.Count * Size, Size);
        row.Clear();
        return row;
    }

    private void Keep(float gap, Span<double> row)
    {
        _equations.Whiten(row);
        _constraints.Add((gap, Dot(row, row), 0));
    }
}
