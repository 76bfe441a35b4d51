namespace Tracking.Engine.Fitting;

/// <summary>Blocks that are solved together, and the marginal priors on the oldest of them.</summary>
/// <param name="Blocks">In the order of their unknowns. In order of time, the system has its narrowest band.</param>
/// <param name="Priors">Each is on some of the blocks.</param>
internal sealed record Problem(List<Block> Blocks, List<MarginalPrior> Priors)
{
    // A motion term ties an unknown to its own value two frames back, and to those of joints this near in the order.
    private const int CoupledUnknowns = 4;

    /// <summary>A problem of one body's frames, which are linked to each other here.</summary>
    public static Problem OfSequence(IEnumerable<Block> frames)
    {
        List<Block> blocks = [.. frames];
        for (int i = 1; i < blocks.Count; i++)
        {
            blocks[i].Predecessor = blocks[i - 1];
        }

        return new Problem(blocks, []);
    }

    /// <summary>
    /// Splits blocks into groups that no term and no prior joins, each in the given order. So bodies that touch nothing
    /// stay small problems of their own.
    /// </summary>
    public static List<Problem> Partition(List<Block> blocks, List<MarginalPrior> priors)
    {
        // Until the unknowns are numbered, a block's offset is its index here.
        int[] parents = [.. Enumerable.Range(0, blocks.Count)];
        for (int i = 0; i < blocks.Count; i++)
        {
            blocks[i].Offset = i;
        }

        foreach (Block block in blocks)
        {
            Join(block, block.Previous);
            for (int i = 0; i < block.Touched.Count; i++)
            {
                Join(block, block.Touched[i]);
            }
        }

        foreach (MarginalPrior prior in priors)
        {
            foreach (Block block in prior.Blocks)
            {
                Join(block, prior.Blocks[0]);
            }
        }

        List<Problem> problems = [];
        var byRoot = new Problem?[blocks.Count];
        foreach (Block block in blocks)
        {
            if (byRoot[Root(block)] is null)
            {
                problems.Add(byRoot[Root(block)] = new Problem(new(problems.Count == 0 ? blocks.Count : 0), []));
            }

            byRoot[Root(block)]!.Blocks.Add(block);
        }

        foreach (MarginalPrior prior in priors)
        {
            byRoot[Root(prior.Blocks[0])]!.Priors.Add(prior);
        }

        return problems;

        int Root(Block block)
        {
            int i = block.Offset;
            while (parents[i] != i)
            {
                i = parents[i] = parents[parents[i]];
            }

            return i;
        }

        void Join(Block a, Block? b)
        {
            if (b is not null && (uint)b.Offset < blocks.Count && blocks[b.Offset] == b)
            {
                parents[Root(a)] = Root(b);
            }
        }
    }

    /// <summary>Numbers the unknowns, and finds the widest distance between two that a term or a prior joins.</summary>
    public (int Size, int Band) Arrange()
    {
        int size = 0, band = 0;
        foreach (Block block in Blocks)
        {
            (block.Offset, size) = (size, size + block.Size);
        }

        foreach (Block block in Blocks)
        {
            if (block.Stage != BlockStage.Pending)
            {
                continue;
            }

            (int First, int End) span = Widened(Widened((block.Offset, block.Offset), block), block.Previous);
            for (int i = 0; i < block.Touched.Count; i++)
            {
                span = Widened(Widened(span, block.Touched[i]), block.Touched[i].Previous);
            }

            int back = block.Previous?.Previous is { } oldest ? Math.Abs(block.Offset - oldest.Offset) : 0;
            band = Math.Max(band, Math.Max(span.End - span.First, back + CoupledUnknowns));
        }

        foreach (MarginalPrior prior in Priors)
        {
            (int First, int End) span = (size, 0);
            foreach (Block block in prior.Blocks)
            {
                span = Widened(span, block);
            }

            band = Math.Max(band, span.End - span.First);
        }

        return (size, band);
    }

    private static (int First, int End) Widened((int First, int End) span, Block? block) =>
        block is null ? span : (Math.Min(span.First, block.Offset), Math.Max(span.End, block.Offset + block.Size));
}
