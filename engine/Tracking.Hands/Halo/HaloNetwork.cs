using System.Numerics;
using TorchSharp.Modules;
using Tracking.Hands.Canonical;
using Tracking.Hands.Networks;
using Tracking.Hands.Parts;
using Tracking.Hands.Skeleton;
using static TorchSharp.torch;

namespace Tracking.Hands.Halo;

/// <summary>
/// HALO (Karunratanakul et al. 2021, equation 3): a hand's occupancy is the greatest of 16 parts'. Each part sees the
/// point in its own frame, its own projection of the pose, its bone's length and a code of all the bones' lengths.
/// </summary>
internal sealed class HaloNetwork : nn.Module
{
    public const string ModelName = "halo";

    /// <summary>The same network without its bone encoders, which is the paper's baseline.</summary>
    public const string AblationName = "nasa";

    /// <summary>Metres. Occupancy is trained to be the sigmoid of the depth below the skin, in this unit.</summary>
    public const float Softness = 0.001f;

    /// <summary>The logit of a part at a point beyond its reach.</summary>
    public const float Empty = -30;

    /// <summary>From a part's output to its logit, and from metres to the pose descriptor.</summary>
    public const float LogitGain = 8, RootGain = 10;

    private const int Parts = Anatomy.Segments, Width = 40, Depth = 4, Projected = 16;
    private const int DescriptorSize = 3 * Parts + CanonicalHand.AngleCount;

    private readonly Parameter _projection;
    private readonly BoneEncoder? _bones;
    private readonly PartNetworks _parts;
    private readonly Tensor _margins = zeros(2 * Parts, 3);

    public HaloNetwork(bool boneEncoders = true)
        : base(nameof(HaloNetwork))
    {
        _projection = PartNetworks.Normal(0.3 / Math.Sqrt(DescriptorSize), Parts, DescriptorSize, Projected);
        _bones = boneEncoders ? new BoneEncoder() : null;
        _parts = new PartNetworks(Projected + (boneEncoders ? 1 + BoneEncoder.Size : 0), Width, Depth, outputs: 1);
        RegisterComponents();
    }

    /// <summary>
    /// What <see cref="PartReach"/> takes. Measured on the training hands, and stored with the weights.
    /// </summary>
    public Vector3[] Margins
    {
        get => get_buffer(nameof(_margins))!.ToPoints();
        set
        {
            using Tensor margins = Tensors.Of(value);
            get_buffer(nameof(_margins))!.copy_(margins);
        }
    }

    public static HaloNetwork Load(string folder, string model = ModelName)
    {
        WeightFile file = WeightFile.Read(WeightFile.PathIn(folder, model), model);
        HaloNetwork network = new(boneEncoders: model != AblationName);
        file.LoadInto(network);
        return network;
    }

    /// <summary>From points of [hand, point, 3] to the logits of [hand and point, part].</summary>
    public Tensor PartLogits(CanonicalLayer hands, Tensor points, PartTiles tiles)
    {
        // The paper's descriptor is the wrist as each part sees it. The angles add what that hides: the palm's arch.
        Tensor wrist = (hands.Axes * (hands.Origins.narrow(1, 0, 1) - hands.Origins).unsqueeze(2)).sum(-1);
        Tensor codes = cat([wrist.flatten(1) * RootGain, HandFeatures.Angles(hands)], 1).matmul(_projection);
        if (_bones is not null)
        {
            Tensor lengths = HandFeatures.Lengths(hands);
            Tensor own = CanonicalLayer.OfSegments(lengths).t().unsqueeze(2);
            codes = cat([codes, own, _bones.Forward(lengths).expand(Parts, -1, -1)], 2);
        }

        Tensor local = PartSpace.Enter(tiles.ToLocal(points, hands), tiles);
        return tiles.Scatter(_parts.Forward(local, codes, tiles) * LogitGain, Empty).squeeze(2);
    }

    /// <summary>The occupancy of points, from 0 to 1, differentiable to one hand's keypoints of [21, 3].</summary>
    public Tensor Occupancy(Tensor keypoints, Vector3[] points)
    {
        PartReach reach = new(Margins, new CanonicalHand(keypoints.ToPoints()));
        PartTiles tiles = new(Array.ConvertAll(points, reach.PartsNear), 1, keypoints.device);
        Tensor queries = Tensors.Of(points).to(keypoints.device).unsqueeze(0);
        return PartLogits(CanonicalLayer.Of(keypoints.unsqueeze(0)), queries, tiles).amax([1]).sigmoid();
    }

    /// <summary>
    /// Equation 4: the summed occupancy of those of an object's inner points that the hand holds too.
    /// </summary>
    public Tensor InterpenetrationLoss(Tensor keypoints, Vector3[] insideObject)
    {
        Tensor occupancy = Occupancy(keypoints, insideObject);
        return (occupancy * occupancy.gt(0.5)).sum();
    }

    /// <summary>Copies the weights as they are now.</summary>
    public HaloModel ToModel()
    {
        using var scope = NewDisposeScope();
        DenseLayer[] projections = [.. _projection.unbind().Select(weights => new DenseLayer(weights))];
        return new HaloModel(projections, _bones?.ToKernel(), _parts.ToKernels(), Margins);
    }
}
