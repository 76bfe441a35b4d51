using System.Numerics;
using TorchSharp;
using Tracking.Engine.Hands;
using Tracking.Engine.Inference;
using Tracking.Engine.Skins.Halo;
using Tracking.Torch.Runtime;
using Tracking.Torch.Skins;
using static TorchSharp.torch;

namespace Tracking.Torch.Devices;

/// <summary>HALO's skin with its network in libtorch, and the hands of many sessions joined into batches.</summary>
internal static class BatchedHalo
{
    public static HaloSkin Load(WeightFile file, HaloSkin skin, DeviceSettings settings)
    {
        HaloNetwork network = HaloNetwork.Load(file).to(settings.Device);
        int[] parts = PartsOf(skin.Anchors);
        Batcher<int, (Vector3[] Keypoints, Vector3[] Vertices), float[]> batcher = new(
            HaloModel.ModelName,
            settings,
            (count, hands) => [.. Distances(network, parts, hands, settings.Device).ToFloats().Chunk(count)]);
        return new HaloSkin(
            skin.Model, skin.Template, (keypoints, vertices) => batcher.Run(vertices.Length, (keypoints, vertices)));
    }

    /// <summary>For each anchor, a bit for each part that carries it.</summary>
    public static int[] PartsOf(SkinAnchors anchors)
    {
        int[] parts = new int[anchors.Vertices.Length];
        for (int part = 0; part < Anatomy.Segments; part++)
        {
            Array.ForEach(anchors.Carried[part], anchor => parts[anchor] |= 1 << part);
        }

        return parts;
    }

    /// <summary>Metres from HALO's surface to each anchor of each hand, negative inside.</summary>
    public static Tensor Distances(
        HaloNetwork network, int[] parts, IReadOnlyList<(Vector3[] Keypoints, Vector3[] Vertices)> hands, Device device)
    {
        Tensor Stack(IEnumerable<Vector3[]> points) => stack(points.Select(own => Tensors.Of(own))).to(device);
        PartTiles tiles = new([.. hands.SelectMany(_ => parts)], hands.Count, device);
        CanonicalLayer skeletons = CanonicalLayer.Of(Stack(hands.Select(hand => hand.Keypoints)));
        return network.PartLogits(skeletons, Stack(hands.Select(hand => hand.Vertices)), tiles).amax([1])
            * -HaloModel.Softness;
    }
}
