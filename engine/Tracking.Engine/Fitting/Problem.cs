using CommunityToolkit.HighPerformance.Buffers;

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
    public static List<Problem> Partition(ReadOnlySpan<Block> blocks, ReadOnlySpan<MarginalPrior> priors)
    {
        // A forest with a tree for each group. Until the unknowns are numbered, a block's offset is its index here.
        using var owner = SpanOwner<int>.Allocate(2 * blocks.Length);
        Span<int> parents = owner.Span[..blocks.Length], groups = owner.Span[blocks.Length..];
        for (int i = 0; i < blocks.Length; i++)
        {
            (blocks[i].Offset, parents[i], groups[i]) = (i, i, -1);
        }

        foreach (Block block in blocks)
        {
            Join(blocks, parents, block, block.Previous);
            for (int i = 0; i < block.Touched.Count; i++)
            {
                Join(blocks, parents, block, block.Touched[i]);
            }
        }

        foreach (MarginalPrior prior in priors)
        {
            foreach (Block block in prior.Blocks)
            {
                Join(blocks, parents, block, prior.Blocks[0]);
            }
        }

        List<Problem> problems = new(capacity: 1);
        foreach (Block block in blocks)
        {
            ref int group = ref groups[Root(parents, block)];
            if (group < 0)
            {
                group = problems.Count;
                problems.Add(new Problem(new(group == 0 ? blocks.Length : 0), []));
            }

            problems[group].Blocks.Add(block);
        }

        foreach (MarginalPrior prior in priors)
        {
            problems[groups[Root(parents, prior.Blocks[0])]].Priors.Add(prior);
        }

        return problems;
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

    private static int Root(Span<int> parents, Block block)
    {
        int i = block.Offset;
        while (parents[i] != i)
        {
            i = parents[i] = parents[parents[i]];
        }

        return i;
    }

    private static void Join(ReadOnlySpan<Block> blocks, Span<int> parents, Block a, Block? b)
    {
        if (b is not null && (uint)b.Offset < blocks.Length && blocks[b.Offset] == b)
        {
            parents[Root(parents, a)] = Root(parents, b);
        }
    }

    private static (int First, int End) Widened((int First, int End) span, Block? block) =>
        block is null ? span : (Math.Min(span.First, block.Offset), Math.Max(span.End, block.Offset + block.Size));
}
