using Tracking.Engine.Numerics;

namespace Tracking.Engine.Fitting;

/// <summary>
/// The cost of all published blocks, as a quadratic on the newest of them. The fit thus keeps the information of a
/// whole grasp while it solves only a few frames. Holding those blocks fixed instead would treat them as exact.
/// </summary>
/// <param name="Blocks">The blocks that it is on. Each holds the state at which the cost was expanded.</param>
/// <param name="Gradient">The cost's gradient there.</param>
/// <param name="Hessian">The lower triangle of its Hessian, column by column. Each entry fits a float.</param>
internal sealed record MarginalPrior(Block[] Blocks, double[] Gradient, double[] Hessian)
{
    /// <summary>Adds the cost at the blocks' present states.</summary>
    public void AddTo(NormalEquations equations)
    {
        Span<double> moved = stackalloc double[Gradient.Length];
        Span<int> unknowns = stackalloc int[Gradient.Length];
        int next = 0;
        foreach (Block block in Blocks)
        {
            block.StepFromPrior(moved[next..]);
            for (int part = 0; part < block.Size; part++)
            {
                unknowns[next++] = block.Unknown(part);
            }
        }

        equations.AddQuadratic(unknowns, Gradient, Hessian, moved);
    }
}
