namespace Tracking.Engine.Fitting;

/// <summary>The marginal priors of a stream, which stand for everything that has been published.</summary>
internal sealed class SlidingWindow
{
    private readonly List<Block> _blocks = [];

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
        return Problem.Partition(_blocks, Priors);
    }

    /// <summary>
    /// Replaces a problem's priors, and its terms up to a time, by priors on the last two frames up to then. Bodies
    /// that no longer touch get priors of their own, which forgets their correlation. Returns how many were not finite.
    /// </summary>
    public int Marginalise(Problem problem, double upTo, WindowSolver solver)
    {
        List<Block> published = problem.Blocks.FindAll(block => block.Time <= upTo);
        double keptFrom = published.FindLast(block => block.Time < upTo)?.Time ?? upTo;
        List<MarginalPrior> priors = [];
        int failures = 0;
        List<Problem> parts = Problem.Partition(problem.Blocks.FindAll(block => block.Time >= keptFrom), []);
        foreach (Problem part in parts)
        {
            // A body with no block at this time has gone, or is yet to come.
            List<Block> kept = part.Blocks.FindAll(block => block.Time <= upTo);
            if (kept is [.., var last] && last.Time == upTo)
            {
                Problem ordered =
                    problem with { Blocks = [.. published.FindAll(block => !kept.Contains(block)), .. kept] };
                MarginalPrior? spare = part == parts[^1] ? problem.Priors.FirstOrDefault() : null;
                MarginalPrior? prior = solver.Marginalise(ordered, kept.Count, spare);
                priors.AddRange(prior is null ? [] : [prior]);
                failures += prior is null ? 1 : 0;
            }
        }

        published.ForEach(block => block.Stage = BlockStage.Retired);
        foreach (Block block in priors.SelectMany(prior => prior.Blocks))
        {
            block.Stage = BlockStage.InPrior;
            block.EnterPrior();
        }

        Priors.RemoveAll(prior => problem.Priors.Contains(prior, ReferenceEqualityComparer.Instance));
        Priors.AddRange(priors);
        return failures;
    }
}
