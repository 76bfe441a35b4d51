using System.Numerics;
using System.Numerics.Tensors;
using Tracking.Engine.Hands;
using Tracking.Engine.Numerics;
using static Tracking.Engine.Numerics.ShortVectors;

namespace Tracking.Engine.Priors.TravelNet;

/// <summary>The equations of the poses that agree best with the encoder's description of one window.</summary>
/// <remarks>
/// With x the poses and y the observations, both from the relaxed pose, the poses minimise the sum over frames of
/// <code>
///   (x - y)ᵀ (KeypointWeight · Information + AngleWeight · Trust) (x - y)
///   + xᵀ C₀ x + vᵀ C₁ v + aᵀ C₂ a,   v = VelocityWeight ⊙ (Δx - ExpectedSpeed),   a = AccelerationWeight ⊙ Δ²x,
/// </code>
/// each part times its usual precision. The couplings C carry one finger's motion over to a hidden neighbour.
/// </remarks>
internal static class MotionSystem
{
    public const int KeypointWeight = 0, AngleWeight = 1, VelocityWeight = 2, AccelerationWeight = 3;
    public const int ExpectedSpeed = 4, Fields = 5;

    /// <summary>Angles, speeds and accelerations.</summary>
    public const int Orders = 3;

    /// <summary>The usual precisions of an observation, in inverse square metres and inverse square radians.</summary>
    public const float KeypointPrecision = 1e5f, AnglePrecision = 5;

    private const int Angles = Anatomy.Angles, Table = Angles * Angles;

    // Keeps the system positive definite whatever the couplings become.
    private const double Ridge = 0.01;

    [ThreadStatic]
    private static BandedSystem? _system;

    /// <summary>The factorised system. It is this thread's own, and lasts until the next call.</summary>
    /// <param name="window">What was seen.</param>
    /// <param name="fields">Its description, as [field, time, angle].</param>
    /// <param name="couplings">[order, angle, angle].</param>
    /// <param name="rightHandSide">Zeros, which become the right-hand side.</param>
    public static BandedSystem Factorise(
        EncoderInput window, ReadOnlySpan<float> fields, ReadOnlySpan<float> couplings, Span<double> rightHandSide)
    {
        BandedSystem system = _system ??= new();
        system.Reset(rightHandSide.Length, Orders * Angles - 1);
        Expect(system, rightHandSide, fields, couplings);
        Observe(system, rightHandSide, window, fields);
        system.Factorise();
        return system;
    }

    private static void Observe(
        BandedSystem system, Span<double> rightHandSide, EncoderInput window, ReadOnlySpan<float> fields)
    {
        for (int t = 0, row = 0; t < window.Frames; t++)
        {
            ReadOnlySpan<float> information = window.Information(t), seen = window.Seen[t];
            for (int i = 0; i < Angles; i++, row++)
            {
                Span<double> column = system.Column(row);
                double weight = KeypointPrecision * fields[KeypointWeight * rightHandSide.Length + row];
                double own = AnglePrecision * fields[AngleWeight * rightHandSide.Length + row] * window.Trust[t][i]
                    + weight * information[i * DigitLeastSquares.Width];
                double pulled = own * seen[i];
                column[0] += own + Ridge;
                for (int below = 1; below < Math.Min(DigitLeastSquares.Width, Angles - i); below++)
                {
                    double entry = weight * information[i * DigitLeastSquares.Width + below];
                    column[below] += entry;
                    pulled += entry * seen[i + below];
                    rightHandSide[row + below] += entry * seen[i];
                }

                rightHandSide[row] += pulled;
            }
        }
    }

    private static void Expect(
        BandedSystem system, Span<double> rightHandSide, ReadOnlySpan<float> fields, ReadOnlySpan<float> couplings)
    {
        // A finite difference uses the weights of its last frame. One that crosses an end of the window has zero
        // weight.
        int size = rightHandSide.Length;
        Span<double> velocityWeight = stackalloc double[size + Angles];
        Span<double> accelerationWeight = stackalloc double[size + 2 * Angles];
        Span<double> tables = stackalloc double[Orders * Table], speeds = stackalloc double[Angles];
        TensorPrimitives.ConvertChecked(fields.Slice(VelocityWeight * size, size), velocityWeight);
        TensorPrimitives.ConvertChecked(fields.Slice(AccelerationWeight * size, size), accelerationWeight);
        TensorPrimitives.ConvertChecked(couplings, tables);
        velocityWeight[..Angles].Clear();
        accelerationWeight[..(2 * Angles)].Clear();
        for (int first = 0; first < size; first += Angles)
        {
            Couple(
                system,
                first,
                tables,
                velocityWeight.Slice(first, 2 * Angles),
                accelerationWeight.Slice(first, 3 * Angles));
        }

        for (int last = Angles; last < size; last += Angles)
        {
            TensorPrimitives.ConvertChecked(fields.Slice(ExpectedSpeed * size + last, Angles), speeds);
            TensorPrimitives.Multiply(speeds, velocityWeight.Slice(last, Angles), speeds);
            for (int j = 0; j < Angles; j++)
            {
                double push = velocityWeight[last + j] * Dot(tables[(Table + j * Angles)..], speeds);
                rightHandSide[last - Angles + j] -= push;
                rightHandSide[last + j] += push;
            }
        }
    }

    // Writes one frame's columns. The frame is in two velocities, with taps (-1, 1), and three accelerations, with taps
    // (1, -2, 1).
    private static void Couple(
        BandedSystem system, int first, ReadOnlySpan<double> tables, ReadOnlySpan<double> velocityWeight,
        ReadOnlySpan<double> accelerationWeight)
    {
        Span<double> entries = stackalloc double[Orders * Angles];
        for (int j = 0; j < Angles; j++)
        {
            ref readonly double table = ref tables[j * Angles];
            ref readonly double still = ref velocityWeight[0], smooth = ref accelerationWeight[0];
            Vector<double> v0 = new(velocityWeight[j]), v1 = new(velocityWeight[Angles + j]);
            Vector<double> a0 = new(accelerationWeight[j]), a1 = new(2 * accelerationWeight[Angles + j]);
            Vector<double> a2 = new(accelerationWeight[2 * Angles + j]);
            for (int next = 0; next < Angles; next += Vector<double>.Count)
            {
                // The last vector overlaps the one before it.
                var i = (nuint)Math.Min(next, Angles - Vector<double>.Count);
                Vector<double> ofSpeeds = Vector.LoadUnsafe(in table, Table + i);
                Vector<double> ofTurns = Vector.LoadUnsafe(in table, 2 * Table + i);
                Vector<double> leaving = ofSpeeds * v1 * Vector.LoadUnsafe(in still, Angles + i);
                Vector<double> around = ofTurns * a1 * Vector.LoadUnsafe(in smooth, Angles + i);
                Vector<double> ahead = ofTurns * a2 * Vector.LoadUnsafe(in smooth, 2 * Angles + i);
                Vector<double> behind = Vector.LoadUnsafe(in table, i)
                    + ofSpeeds * v0 * Vector.LoadUnsafe(in still, i) + ofTurns * a0 * Vector.LoadUnsafe(in smooth, i);
                (behind + leaving + 2 * around + ahead).StoreUnsafe(ref entries[0], i);
                (-(leaving + around + 2 * ahead)).StoreUnsafe(ref entries[0], Angles + i);
                ahead.StoreUnsafe(ref entries[0], 2 * Angles + i);
            }

            Span<double> column = system.Column(first + j);
            entries[j..Math.Min(entries.Length, j + column.Length)].CopyTo(column);
        }
    }
}
