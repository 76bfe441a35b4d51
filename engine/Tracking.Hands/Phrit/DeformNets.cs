using TorchSharp.Modules;
using Tracking.Hands.Parts;
using static TorchSharp.torch;

namespace Tracking.Hands.Phrit;

/// <summary>
/// A deformation of each part, in the part's frame, as a chain of blocks. Each block moves the point that the last one
/// gave: these are the paper's skip connections.
/// </summary>
internal sealed class DeformNets : nn.Module
{
    private const int Blocks = 2, Width = 32, Depth = 3;

    private readonly ModuleList<PartNetworks> _blocks;

    public DeformNets(int codeSize)
        : base(nameof(DeformNets))
    {
        _blocks = nn.ModuleList(
            [.. Enumerable.Range(0, Blocks).Select(_ => new PartNetworks(codeSize, Width, Depth, outputs: 3))]);
        RegisterComponents();
    }

    /// <summary>From [tile, 4, 3] in metres and [part, hand, code] to [tile, 4, 3].</summary>
    public Tensor Forward(Tensor local, Tensor codes, PartTiles tiles) => PartSpace.Leave(
        _blocks.Aggregate(PartSpace.Enter(local, tiles), (at, block) => at + block.Forward(at, codes, tiles)), tiles);

    /// <summary>[block][part], with the weights as they are now.</summary>
    public PartKernel[][] ToKernels() => [.. _blocks.Select(block => block.ToKernels())];
}
