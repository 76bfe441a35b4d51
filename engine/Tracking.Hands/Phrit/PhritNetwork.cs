using System.Numerics;
using TorchSharp.Modules;
using Tracking.Hands.Canonical;
using Tracking.Hands.Networks;
using Tracking.Hands.Parts;
using Tracking.Hands.Skeleton;
using Tracking.Hands.Skin;
using static TorchSharp.torch;

namespace Tracking.Hands.Phrit;

/// <summary>
/// PHRIT (Huang et al. 2023): one implicit template, and for each of 16 parts a deformation from it to any hand and
/// another back. Scaling a part to its bone's length and the hand's girth is done here in closed form, so the networks
/// learn only the rest.
/// </summary>
internal sealed class PhritNetwork : nn.Module
{
    public const string ModelName = "phrit";

    /// <summary>The length of a shape code. All zeros is the build of the hand that was trained on.</summary>
    public const int ShapeSize = 20;

    /// <summary>How many people training has.</summary>
    public const int People = 400;

    private const int Parts = Anatomy.Segments, CodeSize = LocalPose.Size + BoneEncoder.Size + ShapeSize;

    private readonly RefNet _reference = new();
    private readonly BoneEncoder _bones = new();
    private readonly DeformNets _deform = new(CodeSize), _inverse = new(CodeSize);
    private readonly Parameter _peoplesShapes;

    /// <param name="peoplesShapes">Where the codes of the people in the training data start.</param>
    public PhritNetwork(float[][]? peoplesShapes = null)
        : base(nameof(PhritNetwork))
    {
        float[] codes = peoplesShapes?.SelectMany(code => code).ToArray() ?? new float[People * ShapeSize];
        _peoplesShapes = nn.Parameter(tensor(codes, [People, ShapeSize]));
        RegisterComponents();
    }

    /// <summary>[person, 20], trained with the networks.</summary>
    public Tensor PeoplesShapes => _peoplesShapes;

    public RefNet Reference => _reference;

    /// <summary>All that the way from the template to a hand depends on.</summary>
    public Parameter[] ForwardParameters => [.. _deform.parameters(), .. _bones.parameters(), _peoplesShapes];

    public Parameter[] InverseParameters => [.. _inverse.parameters()];

    /// <summary>A part's scale along each axis of its frame, against the template's.</summary>
    public static Vector3 StretchOf(CanonicalHand hand, int part)
    {
        int bone = CanonicalHand.BoneOf(part);
        float girth = MathF.Pow(hand.Scale, BoneStretch.GirthPower);
        return new Vector3(girth, hand.Lengths[bone] / CanonicalHand.Reference.Lengths[bone], girth);
    }

    /// <summary>What the deformations need of some hands, given their shape codes of [hand, 20].</summary>
    public PartConditions Condition(CanonicalLayer hands, Tensor shapes, PartTiles tiles)
    {
        Tensor shared = cat([_bones.Forward(HandFeatures.Lengths(hands)), shapes], 1).expand(Parts, -1, -1);
        Tensor usual = tensor(CanonicalHand.Reference.Lengths, device: shapes.device).unsqueeze(0);
        Tensor along = CanonicalLayer.OfSegments(hands.Lengths / usual);
        Tensor girth = hands.Scale().pow(BoneStretch.GirthPower).expand(-1, Parts);
        return new PartConditions(
            cat([LocalPose.Of(hands), shared], 2), tiles.OfTiles(stack([girth, along, girth], 2)).unsqueeze(1), tiles);
    }

    /// <summary>From the template to the hands. Points are [tile, 4, 3], in their part's frame.</summary>
    public Tensor Deform(Tensor local, PartConditions given) =>
        _deform.Forward(local, given.Codes, given.Tiles) * given.Stretch;

    /// <summary>From the hands to the template.</summary>
    public Tensor Undeform(Tensor local, PartConditions given) =>
        _inverse.Forward(local / given.Stretch, given.Codes, given.Tiles);

    /// <summary>
    /// Section 3.3: a template's vertices on one hand, [vertex, 3], differentiable to its keypoints of [21, 3] and to
    /// its shape code.
    /// </summary>
    public Tensor Vertices(SkinTemplate template, Tensor keypoints, Tensor shape)
    {
        float[][] shares = Array.ConvertAll(template.Weights, PartBlend.Shares);
        PartTiles tiles = new(Array.ConvertAll(shares, PartBlend.Bits), 1, keypoints.device);
        Tensor Batch(Vector3[] points) => Tensors.Of(points).to(keypoints.device).unsqueeze(0);
        CanonicalLayer hand = CanonicalLayer.Of(keypoints.unsqueeze(0));
        Tensor local = tiles.ToLocal(Batch(template.Vertices), CanonicalLayer.Of(Batch(template.Keypoints)));
        Tensor moved = tiles.ToWorld(Deform(local, Condition(hand, shape.unsqueeze(0), tiles)), hand);
        Tensor blend = tensor(shares.SelectMany(row => row).ToArray(), device: keypoints.device);
        return (tiles.Scatter(moved, 0) * blend.reshape(-1, Parts, 1)).sum(1);
    }

    /// <summary>Copies the forward deformation's weights as they are now.</summary>
    public (Func<float[], float[]> EncodeBones, PartKernel[][] Blocks) ToKernels()
    {
        using var scope = NewDisposeScope();
        return (_bones.ToKernel(), _deform.ToKernels());
    }
}

/// <summary>The codes of [part, hand, code], and each tile's scale of [tile, 1, 3].</summary>
internal sealed record PartConditions(Tensor Codes, Tensor Stretch, PartTiles Tiles);
