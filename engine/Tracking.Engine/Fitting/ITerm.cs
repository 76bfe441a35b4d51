using Tracking.Engine.Numerics;

namespace Tracking.Engine.Fitting;

/// <summary>One energy term of the fit, for one kind of block. It changes nothing but the equations.</summary>
internal interface ITerm<in TBlock>
    where TBlock : Block
{
    /// <summary>
    /// Adds a block's residuals. They may involve its two previous blocks, those that it touches, and their previous
    /// ones.
    /// </summary>
    void Add(TBlock block, NormalEquations equations, Jacobian jacobian);
}

/// <summary>All the terms of a fit.</summary>
internal sealed record Energy(ITerm<FitFrame>[] HandTerms, ITerm<ObjectFrame>[] ObjectTerms)
{
    public void Add(Block block, NormalEquations equations, Jacobian jacobian)
    {
        if (block is FitFrame hand)
        {
            Add(HandTerms, hand, equations, jacobian);
        }
        else
        {
            Add(ObjectTerms, (ObjectFrame)block, equations, jacobian);
        }
    }

    private static void Add<T>(ITerm<T>[] terms, T block, NormalEquations equations, Jacobian jacobian)
        where T : Block
    {
        foreach (ITerm<T> term in terms)
        {
            term.Add(block, equations, jacobian);
        }
    }
}
