using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using CommunityToolkit.HighPerformance.Buffers;
using Tracking.Engine.Numerics;

namespace Tracking.Engine.Fitting;

/// <summary>Damped Gauss-Newton with a backtracking line search. A step is taken only if it lowers the cost.</summary>
internal sealed class WindowSolver(Energy energy)
{
    // Metres and radians. Damping adds 1 / scale² to the diagonal, which holds unobserved unknowns in place.
    private const double TranslationDampingScale = 0.1;
    private const double RotationDampingScale = 0.7;

    // The linearisation holds for about this far in one step: metres and radians.
    private const double MaxTranslationStep = 0.1;
    private const double MaxRotationStep = 0.6;

    // A step that promises less than this for each block is lost in the rounding of the cost, and ends the solve.
    private const double ConvergedDecrease = 0.002;

    private readonly Jacobian _jacobian = new();

    /// <summary>After a solve, it holds the factor of the last linearisation.</summary>
    public NormalEquations Equations { get; } = new();

    private static ReadOnlySpan<float> StepShares => [1, 0.4f, 0.1f];

    /// <param name="problem">Its blocks are moved.</param>
    /// <param name="iterations">How many, unless it converges sooner.</param>
    /// <param name="unsettled">If the last of those lowers the cost by more than this, one more follows.</param>
    public SolveSummary Solve(Problem problem, int iterations, double unsettled = double.PositiveInfinity)
    {
        SolveSummary summary = default;
        bool progress = true;
        for (int iteration = 0; progress; iteration++)
        {
            double cost = Linearise(problem).Cost;
            Damp(CollectionsMarshal.AsSpan(problem.Blocks));
            ReadOnlySpan<double> step = Equations.Solve();
            double promised = -TensorPrimitives.Dot(step, Equations.Gradient) / 2;
            double? lowered = null;
            if (!double.IsFinite(promised + cost))
            {
                summary += new SolveSummary(0, 0, 1, 0);
            }
            else if (promised > ConvergedDecrease * problem.Blocks.Count)
            {
                lowered = Search(problem, step, cost);
                summary += lowered is null ? new SolveSummary(0, 1, 0, 0) : new SolveSummary(1, 0, 0, 0);
            }

            int left = iterations - iteration;
            summary = summary with { Cost = lowered ?? cost };
            progress = left > 1 ? lowered is not null : left == 1 && cost - lowered > unsettled;
            foreach (Block block in problem.Blocks)
            {
                block.Iterations += progress ? 1 : left;
            }
        }

        return summary;
    }

    /// <summary>
    /// The cost of a problem as a quadratic on its last blocks, given that all others take their best values. Null if
    /// that is not finite. It takes over the arrays of the spare prior, if that is of the right size.
    /// </summary>
    public MarginalPrior? Marginalise(Problem problem, int kept, MarginalPrior? spare)
    {
        Span<Block> all = CollectionsMarshal.AsSpan(problem.Blocks);
        Block[] blocks = [.. all[^kept..]];
        int size = blocks.Sum(block => block.Size);
        Linearise(problem, minBand: size);
        Damp(all[..^kept]);
        MarginalPrior prior = spare?.Gradient.Length == size
            ? spare with { Blocks = blocks }
            : new(blocks, new double[size], new double[size * (size + 1) / 2]);
        Equations.Eliminate(Equations.Size - size, prior.Gradient, prior.Hessian);

        // The Hessian is the largest part of a checkpoint, and the Jacobians behind it have single precision anyway.
        using var rounded = SpanOwner<float>.Allocate(prior.Hessian.Length);
        TensorPrimitives.ConvertTruncating<double, float>(prior.Hessian, rounded.Span);
        TensorPrimitives.ConvertTruncating<float, double>(rounded.Span, prior.Hessian);

        return double.IsFinite(
            TensorPrimitives.Sum<double>(prior.Gradient) + TensorPrimitives.Sum<double>(prior.Hessian))
            ? prior
            : null;
    }

    /// <summary>Numbers the unknowns, and builds the normal equations at the present states.</summary>
    public NormalEquations Linearise(Problem problem, int minBand = 0)
    {
        (int size, int band) = problem.Arrange();
        Equations.Reset(size, Math.Max(band, minBand));
        AddTerms(problem);
        return Equations;
    }

    /// <summary>The factor that keeps a block's step within the limits.</summary>
    private static float StepLimit(Block block, ReadOnlySpan<double> step)
    {
        double excess = 1;
        for (int i = 0; i < step.Length; i++)
        {
            excess = Math.Max(excess, Math.Abs(step[i]) / (block.IsLength(i) ? MaxTranslationStep : MaxRotationStep));
        }

        return (float)(1 / excess);
    }

    private static void Move(Problem problem, ReadOnlySpan<double> steps, float share)
    {
        foreach (Block block in problem.Blocks)
        {
            ReadOnlySpan<double> step = steps.Slice(block.Offset, block.Size);
            block.Step(step, MathF.Min(share, StepLimit(block, step)));
        }
    }

    /// <summary>Takes the longest share of a step that lowers the cost, and returns that cost.</summary>
    private double? Search(Problem problem, ReadOnlySpan<double> step, double cost)
    {
        problem.Blocks.ForEach(block => block.BeginStep());
        foreach (float share in StepShares)
        {
            Move(problem, step, share);
            Equations.ResetCost();
            AddTerms(problem);
            if (Equations.Cost < cost)
            {
                return Equations.Cost;
            }
        }

        Move(problem, step, 0);
        return null;
    }

    private void AddTerms(Problem problem)
    {
        foreach (MarginalPrior prior in problem.Priors)
        {
            prior.AddTo(Equations);
        }

        foreach (Block block in problem.Blocks)
        {
            if (block.Stage == BlockStage.Pending)
            {
                energy.Add(block, Equations, _jacobian);
            }
        }
    }

    private void Damp(ReadOnlySpan<Block> blocks)
    {
        foreach (Block block in blocks)
        {
            for (int part = 0; part < block.Size; part++)
            {
                double scale = block.IsLength(part) ? TranslationDampingScale : RotationDampingScale;
                Equations.Damp(block.Unknown(part), 1 / (scale * scale));
            }
        }
    }
}
