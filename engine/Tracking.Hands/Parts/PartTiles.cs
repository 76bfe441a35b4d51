using Tracking.Hands.Canonical;
using Tracking.Hands.Skeleton;
using static TorchSharp.torch;

namespace Tracking.Hands.Parts;

/// <summary>
/// Which parts look at which points of a batch of hands. A point concerns few of the 16 parts, so the pairs are packed
/// into tiles that each have one part and one hand, in the order of the parts.
/// </summary>
internal sealed class PartTiles
{
    public const int Size = 8;

    private readonly long _pointCount;
    private readonly Tensor _points, _slots;

    /// <param name="parts">For each point of each hand, a bit for each part that looks at it.</param>
    /// <param name="hands">Every hand has the same number of points.</param>
    /// <param name="device">Where the points will be.</param>
    public PartTiles(ReadOnlySpan<int> parts, int hands, Device device)
    {
        _pointCount = parts.Length;
        int each = parts.Length / hands;
        List<long> rows = [], points = [], slots = [];
        for (int row = 0; row < Anatomy.Segments * hands; row++)
        {
            (int part, int hand) = Math.DivRem(row, hands);
            for (int point = hand * each; point < (hand + 1) * each; point++)
            {
                if ((parts[point] >> part & 1) != 0)
                {
                    points.Add(point);
                    slots.Add((long)point * Anatomy.Segments + part);
                }
            }

            while (points.Count % Size != 0)
            {
                points.Add(points[^1]);
                slots.Add(_pointCount * Anatomy.Segments);
            }

            for (; rows.Count < points.Count / Size; TilesOfPart[part]++)
            {
                rows.Add(row);
            }
        }

        Tensor Indices(List<long> values) => tensor(values.ToArray(), device: device);
        (Rows, _points, _slots) = (Indices(rows), Indices(points), Indices(slots));
    }

    public long[] TilesOfPart { get; } = new long[Anatomy.Segments];

    /// <summary>Each tile's row in a table of [part, hand].</summary>
    public Tensor Rows { get; }

    /// <summary>From [hand, point, 3] in the world to [tile, 8, 3] in the frame of each tile's part.</summary>
    public Tensor ToLocal(Tensor points, CanonicalLayer hands) =>
        (Gather(points) - OfTiles(hands.Origins).unsqueeze(1)).bmm(OfTiles(hands.Axes).transpose(1, 2));

    /// <summary>From [hand, point, n] to [tile, 8, n].</summary>
    public Tensor Gather(Tensor values) =>
        values.flatten(0, 1).index_select(0, _points).reshape(-1, Size, values.shape[2]);

    /// <summary>From [hand, part, ...] to [tile, ...].</summary>
    public Tensor OfTiles(Tensor values) => values.transpose(0, 1).flatten(0, 1).index_select(0, Rows);

    /// <summary>
    /// From [tile, 8, n] to [hand and point, part, n], with <paramref name="absent"/> for other pairs.
    /// </summary>
    public Tensor Scatter(Tensor values, float absent)
    {
        long pairs = _pointCount * Anatomy.Segments, width = values.shape[2];
        return full([pairs + 1, width], absent, values.dtype, values.device)
            .index_copy(0, _slots, values.flatten(0, 1))
            .narrow(0, 0, pairs).reshape(_pointCount, Anatomy.Segments, width);
    }
}
