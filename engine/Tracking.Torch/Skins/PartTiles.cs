using Tracking.Engine.Hands;
using Tracking.Torch.Runtime;
using static TorchSharp.torch;

namespace Tracking.Torch.Skins;

/// <summary>
/// Which parts are evaluated at which points of a batch of hands. A point concerns few of the 16 parts, so the pairs
/// are packed into tiles that each have one part and one hand, and tiles into slabs that each have one part. All parts'
/// networks then run as one batched matrix product.
/// </summary>
internal sealed class PartTiles
{
    public const int Size = 4, SlabSize = 64;

    private readonly long _pointCount;
    private readonly Tensor _points, _slots;

    /// <param name="parts">For each point of each hand, a bit for each part that is evaluated at it.</param>
    /// <param name="hands">Every hand has the same number of points.</param>
    /// <param name="device">Where the points will be.</param>
    public PartTiles(ReadOnlySpan<int> parts, int hands, Device device)
    {
        _pointCount = parts.Length;
        int each = parts.Length / hands;
        List<long> rows = [], points = [], slots = [], slabs = [];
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

            // Padding repeats a point of the same part, and goes to a slot that nothing reads.
            int padding = -points.Count & ((hand == hands - 1 ? SlabSize : Size) - 1);
            points.AddRange(Enumerable.Repeat(points.LastOrDefault(), padding));
            slots.AddRange(Enumerable.Repeat(_pointCount * Anatomy.Segments, padding));
            rows.AddRange(Enumerable.Repeat((long)row, points.Count / Size - rows.Count));
            slabs.AddRange(Enumerable.Repeat((long)part, points.Count / SlabSize - slabs.Count));
        }

        Tensor Indices(List<long> values) => tensor(values.ToArray(), device: device);
        (Rows, Slabs, _points, _slots) = (Indices(rows), Indices(slabs), Indices(points), Indices(slots));
    }

    /// <summary>Each tile's row in a table of [part, hand].</summary>
    public Tensor Rows { get; }

    /// <summary>Each slab's part.</summary>
    public Tensor Slabs { get; }

    /// <summary>The mean of [tile, 4], without the padding.</summary>
    public Tensor Mean(Tensor values)
    {
        Tensor real = _slots.lt(_pointCount * Anatomy.Segments);
        return (values.flatten() * real).sum() / real.sum();
    }

    /// <summary>From [hand, point, 3] in the world to [tile, 4, 3] in the frame of each tile's part.</summary>
    public Tensor ToLocal(Tensor points, CanonicalLayer hands) =>
        (Gather(points) - OfTiles(hands.Origins).unsqueeze(1)).bmm(OfTiles(hands.Axes).transpose(1, 2));

    public Tensor ToWorld(Tensor local, CanonicalLayer hands) =>
        local.bmm(OfTiles(hands.Axes)) + OfTiles(hands.Origins).unsqueeze(1);

    /// <summary>From [hand, point, n] to [tile, 4, n].</summary>
    public Tensor Gather(Tensor values) =>
        values.flatten(0, 1).RowsAt(_points).reshape(-1, Size, values.shape[2]);

    /// <summary>From [part, ...] to [tile, ...].</summary>
    public Tensor OfParts(Tensor values) => values.RowsAt(Slabs.repeat_interleave(SlabSize / Size));

    /// <summary>From [hand, part, ...] to [tile, ...].</summary>
    public Tensor OfTiles(Tensor values) => values.transpose(0, 1).flatten(0, 1).RowsAt(Rows);

    /// <summary>
    /// From [tile, 4, n] to [hand and point, part, n], with <paramref name="absent"/> for other pairs.
    /// </summary>
    public Tensor Scatter(Tensor values, float absent)
    {
        long pairs = _pointCount * Anatomy.Segments, width = values.shape[2];
        return full([pairs + 1, width], absent, values.dtype, values.device)
            .index_copy(0, _slots, values.flatten(0, 1))
            .narrow(0, 0, pairs).reshape(_pointCount, Anatomy.Segments, width);
    }
}
