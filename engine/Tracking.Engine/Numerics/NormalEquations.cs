using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using static Tracking.Engine.Numerics.ShortVectors;

namespace Tracking.Engine.Numerics;

/// <summary>The Gauss-Newton system <c>JᵀWJ x = -JᵀWr</c>, for unknowns that are coupled only within a band.</summary>
internal sealed class NormalEquations
{
    private readonly BandedSystem _hessian = new();
    private double[] _gradient = [];
    private double[] _step = [];

    public int Size => _hessian.Size;

    /// <summary>Half the sum of every residual's loss.</summary>
    public double Cost { get; private set; }

    /// <summary>Whether Jacobians are being ignored, so that a term may skip building them.</summary>
    public bool IsCostOnly { get; private set; }

    /// <summary>The gradient of <see cref="Cost"/>.</summary>
    public ReadOnlySpan<double> Gradient => _gradient.AsSpan(0, Size);

    public void Reset(int size, int band)
    {
        if (_gradient.Length < size)
        {
            (_gradient, _step) = (new double[size], new double[size]);
        }

        _hessian.Reset(size, band);
        Array.Clear(_gradient, 0, size);
        (Cost, IsCostOnly) = (0, false);
    }

    /// <inheritdoc cref="BandedSystem.Release"/>
    public void Release() => _hessian.Release();

    /// <summary>Starts a sum of the cost alone. The system and its factor stay as they are.</summary>
    public void ResetCost() => (Cost, IsCostOnly) = (0, true);

    /// <summary>Adds a vector residual, whose loss depends on its length.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(Vector3 residual, Jacobian jacobian, in Loss loss) =>
        Add(WeightedResidual.Of(residual, Symmetric3.Isotropic(1), loss), jacobian);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(in WeightedResidual residual, Jacobian jacobian)
    {
        Cost += residual.Cost;
        if (!IsCostOnly)
        {
            AddSlopes(residual, jacobian);
        }
    }

    /// <summary>Adds a scalar residual whose Jacobian is <c>directionᵀ · jacobian</c>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AddAlong(Vector3 direction, float residual, Jacobian jacobian, in Loss loss)
    {
        double cost = 0.5 * loss.Evaluate(residual * residual, out float inlierWeight);
        float weight = inlierWeight * loss.Stiffness;
        Add(new WeightedResidual(cost, weight * residual * direction, weight * Symmetric3.Outer(direction)), jacobian);
    }

    /// <summary>Adds a scalar residual.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(float residual, ReadOnlySpan<int> unknowns, ReadOnlySpan<float> slopes, in Loss loss)
    {
        Cost += 0.5 * loss.Evaluate(residual * residual, out float inlierWeight);
        if (!IsCostOnly)
        {
            AddSlopes(residual, unknowns, slopes, (double)inlierWeight * loss.Stiffness);
        }
    }

    /// <summary>
    /// Adds a quadratic from <see cref="Eliminate"/> on some unknowns, which are <paramref name="moved"/> from its
    /// linearisation point.
    /// </summary>
    public void AddQuadratic(
        ReadOnlySpan<int> unknowns, ReadOnlySpan<double> gradient, ReadOnlySpan<double> hessian,
        ReadOnlySpan<double> moved)
    {
        RequireWithinBand(unknowns);
        bool inOrder = true;
        for (int i = 1; i < unknowns.Length; i++)
        {
            inOrder &= unknowns[i] == unknowns[0] + i;
        }

        Span<double> slopes = stackalloc double[gradient.Length];
        for (int j = 0; j < gradient.Length; j++)
        {
            ReadOnlySpan<double> column = hessian[..(gradient.Length - j)];
            hessian = hessian[column.Length..];
            slopes[j] += Dot(moved[j..], column);
            if (IsCostOnly)
            {
                // The cost alone needs only one of each pair of mirrored entries, counted twice.
                slopes[j] += slopes[j] - column[0] * moved[j];
                continue;
            }

            AddScaled(slopes[(j + 1)..], column[1..], moved[j]);
            if (inOrder)
            {
                AddScaled(_hessian.Column(unknowns[j]), column, 1);
                continue;
            }

            for (int i = 0; i < column.Length; i++)
            {
                _hessian[unknowns[j + i], unknowns[j]] += column[i];
            }
        }

        Cost += Dot(moved, gradient) + Dot(moved, slopes) / 2;
        for (int i = 0; i < gradient.Length && !IsCostOnly; i++)
        {
            _gradient[unknowns[i]] += gradient[i] + slopes[i];
        }
    }

    /// <summary>
    /// The Schur complement: the cost of the other unknowns, given that the first few take their best values. The
    /// Hessian is its lower triangle, column by column, so what remains must fit in the band. Reset before adding
    /// more.
    /// </summary>
    public void Eliminate(int count, Span<double> gradient, Span<double> hessian)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(Size - count, _hessian.Band + 1);
        _hessian.Factorise(count);
        _hessian.SolveLower(_gradient, count);
        Gradient[count..].CopyTo(gradient);
        for (int j = count; j < Size; j++)
        {
            _hessian.Column(j).CopyTo(hessian);
            hessian = hessian[(Size - j)..];
        }
    }

    /// <summary>Resists change in one unknown, without adding to the cost.</summary>
    public void Damp(int unknown, double stiffness) => _hessian[unknown, unknown] += IsCostOnly ? 0 : stiffness;

    /// <summary>Factorises in place and returns the step. Reset before adding more.</summary>
    public ReadOnlySpan<double> Solve()
    {
        Span<double> step = Factorise();
        Unwhiten(step);
        return step;
    }

    /// <summary>
    /// Finds the Cholesky factor <c>L</c>, and returns the step as <c>Lᵀx</c>. In these whitened coordinates, the cost
    /// of any other step grows with its squared Euclidean distance from this one.
    /// </summary>
    public Span<double> Factorise()
    {
        Span<double> step = _step.AsSpan(0, Size);
        TensorPrimitives.Negate(Gradient, step);
        _hessian.Factorise();
        Whiten(step);
        return step;
    }

    /// <summary>Converts the gradient of a linear function of the step to whitened coordinates: <c>L⁻¹g</c>.</summary>
    public void Whiten(Span<double> slopes) => _hessian.SolveLower(slopes, Size);

    /// <summary>Turns a whitened step into a real one.</summary>
    public void Unwhiten(Span<double> step) => _hessian.SolveUpper(step);

    /// <summary>After a solve, finds the covariance of a range of unknowns. Reset before solving again.</summary>
    public void Invert(int first, int end) => BandedInverse.Replace(_hessian, first, end);

    /// <summary>After <see cref="Invert"/>: the variance of a point, summed over its three axes.</summary>
    public float Variance(Jacobian jacobian)
    {
        double sum = 0;
        for (int a = 0; a < jacobian.Unknowns.Length; a++)
        {
            for (int b = 0; b <= a; b++)
            {
                sum += (a == b ? 1 : 2) * _hessian[jacobian.Unknowns[a], jacobian.Unknowns[b]]
                    * Vector3.Dot(jacobian.Columns[a], jacobian.Columns[b]);
            }
        }

        return (float)sum;
    }

    private void AddSlopes(in WeightedResidual residual, Jacobian jacobian)
    {
        ReadOnlySpan<int> unknowns = jacobian.Unknowns;
        ReadOnlySpan<Vector3> columns = jacobian.Columns;
        for (int a = 0; a < unknowns.Length; a++)
        {
            _gradient[unknowns[a]] += Vector3.Sum(columns[a] * residual.Gradient);
        }

        JacobianProduct.Add(_hessian, jacobian, RequireWithinBand(unknowns), residual.Information);
    }

    private void AddSlopes(float residual, ReadOnlySpan<int> unknowns, ReadOnlySpan<float> slopes, double weight)
    {
        for (int a = 0; a < unknowns.Length; a++)
        {
            (int unknown, double weighted) = (unknowns[a], weight * slopes[a]);
            _gradient[unknown] += weighted * residual;
            _hessian.Diagonal(unknown) += weighted * slopes[a];
            for (int b = 0; b < a; b++)
            {
                int apart = Math.Abs(unknown - unknowns[b]);
                ArgumentOutOfRangeException.ThrowIfGreaterThan(apart, _hessian.Band, nameof(unknowns));
                Unsafe.Add(ref _hessian.Diagonal((unknown + unknowns[b] - apart) / 2), apart) += weighted * slopes[b];
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private (int Least, int Most) RequireWithinBand(ReadOnlySpan<int> unknowns)
    {
        (int least, int most) = (Size, 0);
        foreach (int unknown in unknowns)
        {
            (least, most) = (Math.Min(least, unknown), Math.Max(most, unknown));
        }

        ArgumentOutOfRangeException.ThrowIfGreaterThan(most - least, _hessian.Band, nameof(unknowns));
        return (least, most);
    }
}
