using System.Runtime.InteropServices;

namespace Tracking.Engine.Fitting;

/// <summary>The marginal priors of a stream, which stand for everything that has been published.</summary>
internal sealed class SlidingWindow
{
    private readonly List<Block> _blocks = [];
    private readonly List<MarginalPrior> _made = [];

    public List<MarginalPrior> Priors { get; } = [];

    /// <summary>The problems of the pending blocks, which are in order of time.</summary>
    public List<Problem> Partition(List<Block> pending)
    {
        _blocks.Clear();
        foreach (MarginalPrior prior in Priors)
        {
            foreach (Block block in prior.Blocks)
            {
                int place = _blocks.Count;
                while (place > 0 && _blocks[place - 1].Time > block.Time)
                {
                    place--;
                }

                _blocks.Insert(place, block);
            }
        }

        _blocks.AddRange(pending);
        return Problem.Partition(CollectionsMarshal.AsSpan(_blocks), CollectionsMarshal.AsSpan(Priors));
    }

    /// <summary>
    /// Replaces a problem's priors, and its terms up to a time, by priors on the last two frames up to then. Bodies
    /// that no longer touch get priors of their own, which forgets their correlation. Returns how many were not finite.
    /// </summary>
    public int Marginalise(Problem problem, double upTo, WindowSolver solver)
    {
        ReadOnlySpan<Block> blocks = CollectionsMarshal.AsSpan(problem.Blocks), published = UpTo(blocks, upTo);
        double keptFrom = Before(blocks, upTo) is [.., var previous] ? previous.Time : upTo;
        List<Problem> parts = Problem.Partition(blocks[Before(blocks, keptFrom).Length..], []);
        int failures = 0;
        _made.Clear();
        foreach (Problem part in parts)
        {
            // A body with no block at this time has gone, or is yet to come.
            ReadOnlySpan<Block> kept = UpTo(CollectionsMarshal.AsSpan(part.Blocks), upTo);
            if (kept is [.., var last] && last.Time == upTo)
            {
                _blocks.Clear();
                _blocks.AddRange(published);
                foreach (Block block in kept)
                {
                    _blocks.RemoveAt(_blocks.LastIndexOf(block));
                }

                _blocks.AddRange(kept);
                MarginalPrior? spare = part == parts[^1] && problem.Priors is [var first, ..] ? first : null;
                MarginalPrior? prior = solver.Marginalise(problem with { Blocks = _blocks }, kept.Length, spare);
                _made.AddRange(prior is null ? [] : new ReadOnlySpan<MarginalPrior>(in prior));
                failures += prior is null ? 1 : 0;
            }
        }

        foreach (Block block in published)
        {
            block.Stage = BlockStage.Retired;
        }

        foreach (MarginalPrior prior in _made)
        {
            foreach (Block block in prior.Blocks)
            {
                block.Stage = BlockStage.InPrior;
                block.EnterPrior();
            }
        }

        foreach (MarginalPrior replaced in problem.Priors)
        {
            Priors.Remove(replaced);
        }

        Priors.AddRange(_made);
        return failures;
    }

    /// <summary>Of blocks in order of time.</summary>
    private static ReadOnlySpan<Block> Before(ReadOnlySpan<Block> blocks, double time)
    {
        int count = 0;
        while (count < blocks.Length && blocks[count].Time < time)
        {
            count++;
        }

        return blocks[..count];
    }

    private static ReadOnlySpan<Block> UpTo(ReadOnlySpan<Block> blocks, double time) =>
        Before(blocks, Math.BitIncrement(time));
}
