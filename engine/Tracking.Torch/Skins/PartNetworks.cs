using TorchSharp.Modules;
using TorchSharp.Utils;
using Tracking.Engine.Hands;
using Tracking.Engine.Skins.Parts;
using Tracking.Torch.Runtime;
using static TorchSharp.torch;

namespace Tracking.Torch.Skins;

/// <summary>
/// One small residual network for each part of the hand, from a point and the part's code to a few numbers. The code
/// sets the bias of every layer, which costs nothing for each point.
/// </summary>
internal sealed class PartNetworks : nn.Module
{
    private const int Parts = Anatomy.Segments;

    [ComponentName(Name = "_first")]
    private readonly Parameter _first;

    [ComponentName(Name = "_hidden")]
    private readonly Parameter _hidden;

    [ComponentName(Name = "_last")]
    private readonly Parameter _last;

    [ComponentName(Name = "_lastBias")]
    private readonly Parameter _lastBias;

    [ComponentName(Name = "_code")]
    private readonly Parameter _code;

    [ComponentName(Name = "_codeBias")]
    private readonly Parameter _codeBias;

    public PartNetworks(int codeSize, int width, int depth, int outputs)
        : base(nameof(PartNetworks))
    {
        (Width, Depth) = (width, depth);
        _first = Normal(0.6, Parts, 3, width);
        _hidden = Normal(0.6 / Math.Sqrt(width), Parts * (depth - 1), width, width);
        _last = Normal(0.05 / Math.Sqrt(width), Parts, width, outputs);
        _lastBias = Normal(0, Parts, 1, outputs);
        _code = Normal(0.1 / Math.Sqrt(codeSize), Parts, codeSize, depth * width);
        _codeBias = Normal(0.3, Parts, 1, depth * width);
        RegisterComponents();
    }

    public int Width { get; }

    public int Depth { get; }

    public static Parameter Normal(double deviation, params long[] shape) => nn.Parameter(randn(shape) * deviation);

    /// <summary>From [tile, 4, 3] and [part, hand, code] to [tile, 4, output].</summary>
    public Tensor Forward(Tensor points, Tensor codes, PartTiles tiles)
    {
        Tensor Multiply(Tensor state, Tensor weights) => state.reshape(-1, PartTiles.SlabSize, weights.shape[1])
            .bmm(weights.RowsAt(tiles.Slabs)).reshape(-1, PartTiles.Size, weights.shape[2]);
        Tensor[] biases = (codes.bmm(_code) + _codeBias).reshape(-1, 1, Depth, Width).unbind(2);
        Tensor Layer(Tensor state, Tensor weights, int layer) =>
            nn.functional.leaky_relu(
                Multiply(state, weights) + biases[layer].RowsAt(tiles.Rows), PartKernel.Leak);

        Tensor state = Layer(points, _first, 0);
        foreach ((int layer, Tensor weights) in _hidden.reshape(Parts, -1, Width, Width).unbind(1).Index())
        {
            state += Layer(state, weights, 1 + layer);
        }

        return Multiply(state, _last) + tiles.OfParts(_lastBias);
    }
}
