using TorchSharp.Modules;
using TorchSharp.Utils;
using Tracking.Engine.Priors.TravelNet;
using Tracking.Torch.Runtime;
using static TorchSharp.torch;
using static Tracking.Engine.Priors.TravelNet.GapDecoder;

namespace Tracking.Torch.TravelNet;

/// <summary>The trainable form of <see cref="GapDecoder"/>.</summary>
internal sealed class GapNetwork : nn.Module
{
    [ComponentName(Name = "lift")]
    private readonly Linear _lift = nn.Linear(GapWindow.Features, Wide);

    [ComponentName(Name = "mix")]
    private readonly Linear _mix = nn.Linear(Wide, Wide);

    [ComponentName(Name = "narrow")]
    private readonly Linear _narrow = nn.Linear(Wide, Slim);

    [ComponentName(Name = "output")]
    private readonly Linear _output = nn.Linear(Slim, Outputs);

    public GapNetwork()
        : base(nameof(GapNetwork)) => RegisterComponents();

    /// <summary>From features [digit, feature] and moves [digit, move, angle].</summary>
    /// <returns>
    /// Radians from the straight way [digit, angle], and the logarithm of the deviation in its unit [digit].
    /// </returns>
    public (Tensor Detours, Tensor LogDeviations) Plan(Tensor features, Tensor moves)
    {
        Tensor lifted = _lift.call(features).Relu();
        Tensor output = _output.call(_narrow.call(_mix.call(lifted).Relu() + lifted).Relu());
        Tensor mixed = (output.narrow(1, 0, GapWindow.Moves).unsqueeze(2) * moves).sum(1);
        return (mixed + DetourUnit * output.narrow(1, GapWindow.Moves, GapWindow.Width), output.select(1, Outputs - 1));
    }
}
