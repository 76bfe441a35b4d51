using System.Numerics;
using static Tracking.Refinement.Fitting.ShortVectors;

namespace Tracking.Refinement.Fitting;

/// <summary>
/// The Gauss-Newton system <c>JᵀWJ x = -JᵀWr</c>, for unknowns that each meet only those within a band. Solving costs
/// <c>size * band²</c>, so a window's cost grows linearly with its length.
/// </summary>
internal sealed class NormalEquations(int band)
{
    // Row i holds columns i - band to i of the lower triangle, and later of its Cholesky factor.
    private double[] _rows = [];
    private double[] _gradient = [];
    private double[] _step = [];

    public int Size { get; private set; }

    /// <summary>Half the sum of every residual's loss. An added quadratic has no part in it.</summary>
    public double Cost { get; private set; }

    /// <summary>The gradient of <see cref="Cost"/>.</summary>
    public ReadOnlySpan<double> Gradient => _gradient.AsSpan(0, Size);

    public void Reset(int size)
    {
        if (_gradient.Length < size)
        {
            (_rows, _gradient, _step) = (new double[size * (band + 1)], new double[size], new double[size]);
        }

        Array.Clear(_rows, 0, size * (band + 1));
        Array.Clear(_gradient, 0, size);
        (Size, Cost) = (size, 0);
    }

    /// <summary>
    /// Adds a vector residual, whose loss depends on its length. Returns the share of its pull that the loss left.
    /// </summary>
    public float Add(Vector3 residual, Jacobian jacobian, in Loss loss)
    {
        double weight = Weigh(residual.LengthSquared(), loss, out float share);
        ReadOnlySpan<int> unknowns = jacobian.Unknowns;
        ReadOnlySpan<Vector3> columns = jacobian.Columns;
        for (int a = 0; a < unknowns.Length; a++)
        {
            _gradient[unknowns[a]] += weight * Vector3.Dot(columns[a], residual);
            for (int b = 0; b <= a; b++)
            {
                At(unknowns[a], unknowns[b]) += weight * Vector3.Dot(columns[a], columns[b]);
            }
        }

        return share;
    }

    /// <summary>Adds a scalar residual that changes as the Jacobian's vector does along a direction.</summary>
    public void AddAlong(Vector3 direction, float residual, Jacobian jacobian, in Loss loss)
    {
        Span<float> slopes = stackalloc float[jacobian.Unknowns.Length];
        for (int i = 0; i < slopes.Length; i++)
        {
            slopes[i] = Vector3.Dot(direction, jacobian.Columns[i]);
        }

        Add(residual, jacobian.Unknowns, slopes, loss);
    }

    /// <summary>Adds a scalar residual.</summary>
    public void Add(float residual, ReadOnlySpan<int> unknowns, ReadOnlySpan<float> slopes, in Loss loss)
    {
        double weight = Weigh(residual * residual, loss, out _);
        for (int a = 0; a < unknowns.Length; a++)
        {
            _gradient[unknowns[a]] += weight * slopes[a] * residual;
            for (int b = 0; b <= a; b++)
            {
                At(unknowns[a], unknowns[b]) += weight * slopes[a] * slopes[b];
            }
        }
    }

    /// <summary>Adds what <see cref="Eliminate"/> returned, on the first unknowns, which have moved since.</summary>
    public void AddQuadratic(ReadOnlySpan<double> gradient, ReadOnlySpan<double> hessian, ReadOnlySpan<double> moved)
    {
        for (int i = 0; i < gradient.Length; i++)
        {
            ReadOnlySpan<double> row = hessian.Slice(i * (i + 1) / 2, i + 1);
            AddScaled(Row(i, 0, i + 1), row, 1);
            AddScaled(_gradient, row[..^1], moved[i]);
            _gradient[i] += gradient[i] + Dot(moved, row);
        }
    }

    /// <summary>
    /// The Schur complement: the cost of the other unknowns, given that the first few take their best values. The
    /// Hessian is its lower triangle, row by row, so what remains must fit in the band. Reset before adding more.
    /// </summary>
    public (double[] Gradient, double[] Hessian) Eliminate(int count)
    {
        Span<double> column = stackalloc double[band];
        for (int pivot = 0; pivot < count; pivot++)
        {
            for (int i = pivot + 1; i < Size && i <= pivot + band; i++)
            {
                if ((column[i - pivot - 1] = At(i, pivot)) != 0)
                {
                    double share = -At(i, pivot) / At(pivot, pivot);
                    _gradient[i] += share * _gradient[pivot];
                    AddScaled(Row(i, pivot + 1, i + 1), column[..(i - pivot)], share);
                }
            }
        }

        int left = Size - count;
        double[] hessian = new double[left * (left + 1) / 2];
        for (int i = 0; i < left; i++)
        {
            Row(count + i, count, count + i + 1).CopyTo(hessian.AsSpan(i * (i + 1) / 2));
        }

        return (_gradient[count..Size], hessian);
    }

    /// <summary>Resists change in one unknown, without adding to the cost.</summary>
    public void Damp(int unknown, double stiffness) => At(unknown, unknown) += stiffness;

    /// <summary>Factorises in place and returns the step. Reset before adding more.</summary>
    public ReadOnlySpan<double> Solve()
    {
        Span<double> step = Factorise();
        Unwhiten(step);
        return step;
    }

    /// <summary>
    /// Finds the Cholesky factor <c>L</c>, and returns the step as <c>Lᵀx</c>. In those whitened terms the cost of any
    /// other step grows with its plain distance from this one.
    /// </summary>
    public Span<double> Factorise()
    {
        for (int i = 0; i < Size; i++)
        {
            // Fill-in never reaches left of a row's first entry.
            int first = Math.Max(0, i - band);
            while (first < i && At(i, first) == 0)
            {
                first++;
            }

            Span<double> row = Row(i, first, i + 1);
            for (int j = first; j < i; j++)
            {
                Span<double> other = Row(j, first, j + 1);
                row[j - first] = (row[j - first] - Dot(row, other[..^1])) / other[^1];
            }

            // Rounding can take the pivot of a stiff system below zero; the floor then acts as damping.
            row[^1] = Math.Sqrt(Math.Max(row[^1] - Dot(row, row[..^1]), 1e-12 * row[^1] + 1e-30));
            _step[i] = (-_gradient[i] - Dot(row, _step.AsSpan(first, i - first))) / row[^1];
        }

        return _step.AsSpan(0, Size);
    }

    /// <summary>Turns the slopes of a linear function of the step into its slopes in whitened terms.</summary>
    public void Whiten(Span<double> slopes)
    {
        for (int i = 0; i < Size; i++)
        {
            int first = Math.Max(0, i - band);
            Span<double> row = Row(i, first, i + 1);
            slopes[i] = (slopes[i] - Dot(row, slopes[first..i])) / row[^1];
        }
    }

    /// <summary>Turns a whitened step into a real one.</summary>
    public void Unwhiten(Span<double> step)
    {
        for (int i = Size - 1; i >= 0; i--)
        {
            int first = Math.Max(0, i - band);
            Span<double> row = Row(i, first, i + 1);
            step[i] /= row[^1];
            AddScaled(step[first..], row[..^1], -step[i]);
        }
    }

    private double Weigh(float squaredResidual, in Loss loss, out float share)
    {
        Cost += 0.5 * loss.Evaluate(squaredResidual, out share);
        return (double)share * loss.Stiffness;
    }

    private ref double At(int a, int b)
    {
        (int row, int column) = a >= b ? (a, b) : (b, a);
        return ref _rows.AsSpan(row * (band + 1), band + 1)[band - (row - column)];
    }

    private Span<double> Row(int row, int first, int end) =>
        _rows.AsSpan(row * (band + 1) + band - (row - first), end - first);
}
