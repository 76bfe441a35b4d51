using System.Numerics;
using Tracking.Hands.Canonical;
using Tracking.Hands.Networks;
using Tracking.Hands.Skeleton;
using static TorchSharp.torch;

namespace Tracking.Hands.Parts;

/// <summary>Centres and scales a part's frame so that its skin is about one unit from the origin.</summary>
internal static class PartSpace
{
    private static readonly Vector3[] Centres =
    [
        .. Enumerable.Range(0, Anatomy.Segments)
            .Select(part => CanonicalHand.Reference.Lengths[CanonicalHand.BoneOf(part)] / 2 * Vector3.UnitY),
    ];

    private static readonly float[] Units = [0.025f, 0.016f, .. Enumerable.Repeat(0.01f, Anatomy.Segments - 2)];

    public static Vector3 Enter(int part, Vector3 local) => (local - Centres[part]) / Units[part];

    public static Vector3 Leave(int part, Vector3 point) => point * Units[part] + Centres[part];

    /// <summary>Takes [tile, 4, 3].</summary>
    public static Tensor Enter(Tensor local, PartTiles tiles) =>
        (local - OfTiles(Tensors.Of(Centres), tiles)) / OfTiles(tensor(Units).unsqueeze(1), tiles);

    public static Tensor Leave(Tensor points, PartTiles tiles) =>
        points * OfTiles(tensor(Units).unsqueeze(1), tiles) + OfTiles(Tensors.Of(Centres), tiles);

    private static Tensor OfTiles(Tensor ofParts, PartTiles tiles) =>
        tiles.OfParts(ofParts.to(tiles.Rows.device)).unsqueeze(1);
}
