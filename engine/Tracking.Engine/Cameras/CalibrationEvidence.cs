using System.Numerics.Tensors;
using Tracking.Engine.Numerics;
using static Tracking.Engine.Cameras.SensorCorrection;

namespace Tracking.Engine.Cameras;

/// <summary>
/// The normal equations <c>H x = b</c> of all sensors' corrections, summed over the stream, and their solution under a
/// prior. The equations say nothing of a motion or scaling of the whole rig, so the prior alone keeps those at zero.
/// </summary>
/// <param name="sensors">How many the rig has.</param>
internal sealed class CalibrationEvidence(int sensors)
{
    // The prior is Gaussian, with variances that are themselves estimated, by MacKay's update. Sensors share them,
    // except one whose own is this many times the median: it takes its whole error, and does not drag the others.
    private const double OutlierRatio = 5, DegreesOfFreedom = 0.5, MaxVariance = 100;
    private const int Rounds = 3;

    // A detector's errors have a part that depends on the viewpoint, and never averages out. So poses are corrected
    // only once one misplaces keypoints by this many times its sensor's noise, and until that falls to the second.
    // Others are then corrected too, if they are still off by the third.
    private const double StartRatio = 1.25, StopRatio = 0.5, SpreadRatio = 0.7;

    private static readonly (int Start, int Length)[] Parts = [(TurnAt, 3), (MoveAt, 3), (OffsetAt, 1), (DriftAt, 1)];

    // The prior's standard deviations: radians, metres, seconds, and seconds a second.
    private static readonly double[] Deviations = [0.002, 0.002, 0.002, 0.0015, 0.0015, 0.0015, 0.01, 0.0005];

    private readonly int _size = Size * sensors;

    /// <summary>The lower triangle of H, row by row.</summary>
    public double[] Information { get; init; } = new double[Size * sensors * (Size * sensors + 1) / 2];

    public double[] RightHandSide { get; init; } = new double[Size * sensors];

    /// <summary>For each unknown, the estimated variance of its prior over the usual one.</summary>
    public double[] Variances { get; init; } = [.. Enumerable.Repeat(1.0, Size * sensors)];

    /// <summary>For each sensor, the usual scatter of a hand's keypoints in metres, or 0 if it is unknown.</summary>
    public double[] Noise { get; init; } = new double[sensors];

    /// <summary>An entry of H.</summary>
    public ref double this[int a, int b] => ref Information[Math.Max(a, b) * (Math.Max(a, b) + 1) / 2 + Math.Min(a, b)];

    public void Decay(double factor)
    {
        TensorPrimitives.Multiply(Information, factor, Information);
        TensorPrimitives.Multiply(RightHandSide, factor, RightHandSide);
    }

    /// <summary>Makes the unknown offsets those of a later time: <c>offset = later - seconds * drift</c>.</summary>
    public void Advance(double seconds)
    {
        for (int first = 0; first < _size; first += Size)
        {
            (int offset, int drift) = (first + OffsetAt, first + DriftAt);
            this[drift, drift] += seconds * (seconds * this[offset, offset] - 2 * this[offset, drift]);
            RightHandSide[drift] -= seconds * RightHandSide[offset];
            for (int other = 0; other < _size; other++)
            {
                this[other, drift] -= other == drift ? 0 : seconds * this[other, offset];
            }
        }
    }

    /// <summary>
    /// The most probable corrections. If changing a few sensors' poses makes the rig agree, only those are changed.
    /// </summary>
    /// <param name="centre">The prior's mean for each unknown, which is zero for poses.</param>
    /// <param name="present">The corrections that are applied now.</param>
    public double[] Solve(double[] centre, double[] present)
    {
        BandedSystem system = new();
        int[] all = [.. Enumerable.Range(0, sensors)], free = [];
        double[] solution = [.. present.Select((value, i) => IsPose(i) ? 0 : value)];
        double limit = solution.SequenceEqual(present) ? StartRatio : StopRatio;
        while (free.Length < sensors
            && all.Except(free).Select(i => (Misfit: Misfit(i, solution, system), Sensor: i)).Max() is var worst
            && worst.Misfit > limit)
        {
            free = free.Length < sensors / 3 ? [.. free, worst.Sensor] : all;
            (solution, limit) = (Solve(centre, free, system), SpreadRatio);
        }

        return free is [] ? Solve(centre, free, system) : solution;
    }

    private static bool IsPose(int unknown) => unknown % Size < OffsetAt;

    /// <summary>Solves for all clocks, and for the poses of some sensors.</summary>
    private double[] Solve(double[] centre, int[] free, BandedSystem system)
    {
        bool[] isFree = [.. Enumerable.Range(0, _size).Select(i => !IsPose(i) || free.Contains(i / Size))];
        double[] step = new double[_size], determined = new double[_size], column = new double[_size];
        for (int round = 0; round < Rounds; round++)
        {
            system.Reset(_size, band: _size);
            for (int i = 0; i < _size; i++)
            {
                step[i] = isFree[i] ? RightHandSide[i] : 0;
                for (int j = 0; j < _size && isFree[i]; j++)
                {
                    system[i, j] = isFree[j] ? this[i, j] : 0;
                    step[i] -= this[i, j] * centre[j];
                }

                system[i, i] += Precision(i);
            }

            system.Factorise();
            system.Solve(step);
            foreach (int i in Enumerable.Range(0, _size).Where(i => isFree[i]))
            {
                // The share of an unknown that the evidence decides, and not the prior.
                Array.Clear(column);
                column[i] = 1;
                system.SolveLower(column, _size);
                determined[i] = Math.Max(0, 1 - Precision(i) * TensorPrimitives.SumOfSquares<double>(column));
            }

            EstimateVariances(step, determined, isFree);
        }

        Shrink(step, determined, isPose: true);
        Shrink(step, determined, isPose: false);
        TensorPrimitives.Add(step, centre, step);
        return step;
    }

    /// <summary>How far a sensor's calibrated pose misplaces keypoints, over its noise, given the rest.</summary>
    private double Misfit(int sensor, double[] others, BandedSystem system)
    {
        const int PoseSize = OffsetAt;
        const double Damping = 1e-3;
        int first = Size * sensor;
        double[] gradient = new double[PoseSize];
        system.Reset(PoseSize, band: PoseSize);
        for (int i = 0; i < PoseSize; i++)
        {
            gradient[i] = RightHandSide[first + i];
            for (int j = 0; j < _size; j++)
            {
                if (j - first is >= 0 and < PoseSize)
                {
                    system[i, j - first] = this[first + i, j];
                }
                else
                {
                    gradient[i] -= this[first + i, j] * others[j];
                }
            }

            system[i, i] += Damping / Math.Pow(Deviations[i], 2);
        }

        // The cost that its best pose would save, over the total weight, is a mean square in metres.
        system.Factorise();
        system.SolveLower(gradient, PoseSize);
        double weight = Enumerable.Range(first + MoveAt, 3).Sum(i => this[i, i]);
        return weight > 0 ? Math.Sqrt(TensorPrimitives.SumOfSquares<double>(gradient) / weight) / Noise[sensor] : 0;
    }

    private double Precision(int unknown) => 1 / (Variances[unknown] * Math.Pow(Deviations[unknown % Size], 2));

    private void EstimateVariances(double[] step, double[] determined, bool[] isFree)
    {
        foreach ((int start, int length) in Parts)
        {
            double Variance(int[] unknowns) => Math.Min(
                MaxVariance,
                (unknowns.Sum(i => Math.Pow(step[i] / Deviations[start], 2)) + DegreesOfFreedom)
                    / (unknowns.Sum(i => determined[i]) + DegreesOfFreedom));
            int[][] parts =
            [
                .. from sensor in Enumerable.Range(0, sensors)
                   where isFree[Size * sensor + start]
                   select Enumerable.Range(Size * sensor + start, length).ToArray(),
            ];
            double limit = OutlierRatio * Robust.Median(parts.Select(part => (float)Variance(part)));
            double shared = Variance([.. parts.Where(part => Variance(part) <= limit).SelectMany(part => part)]);
            foreach (int[] part in parts)
            {
                Variances.AsSpan(part[0], length).Fill(Variance(part) > limit ? Variance(part) : shared);
            }
        }
    }

    /// <summary>
    /// Shrinks the poses or the clocks, much as James and Stein's estimator does. Noise alone gives <c>xᵀHx</c> about
    /// the number of unknowns that the evidence decides, so that much gives no correction at all.
    /// </summary>
    private void Shrink(double[] step, double[] determined, bool isPose)
    {
        int[] part = [.. Enumerable.Range(0, _size).Where(i => IsPose(i) == isPose)];
        double explained = part.Sum(i => step[i] * part.Sum(j => this[i, j] * step[j]));
        double noise = part.Sum(i => determined[i]);
        Array.ForEach(part, i => step[i] = explained > noise ? step[i] * (1 - Math.Pow(noise / explained, 2)) : 0);
    }
}
