using TorchSharp.Modules;
using static TorchSharp.torch;

namespace Tracking.Refinement.Authoring.Grasps;

/// <summary>A perceptron whose hidden layers each add to what came before.</summary>
internal sealed class ResidualNetwork : nn.Module<Tensor, Tensor>
{
    private readonly Linear _first, _last;
    private readonly ModuleList<Linear> _hidden;

    public ResidualNetwork(int inputs, int width, int depth, int outputs)
        : base(nameof(ResidualNetwork))
    {
        _first = nn.Linear(inputs, width);
        _hidden = nn.ModuleList([.. Enumerable.Range(0, depth).Select(_ => nn.Linear(width, width))]);
        _last = nn.Linear(width, outputs);
        RegisterComponents();
    }

    public override Tensor forward(Tensor input) => _last.call(nn.functional.silu(
        _hidden.Aggregate(_first.call(input), (sum, layer) => sum + layer.call(nn.functional.silu(sum)))));
}
