using TorchSharp.Modules;
using TorchSharp.Utils;
using static TorchSharp.torch;

namespace Tracking.Torch.Toch;

/// <summary>
/// One GRU layer. TorchSharp's own keeps its weights in native code, where they stay on the CPU when the network that
/// holds it moves to another device.
/// </summary>
internal sealed class GatedRecurrence : nn.Module
{
    // Each gives the reset gate, the update gate and the candidate, side by side.
    [ComponentName(Name = "_input")]
    private readonly Linear _input;

    [ComponentName(Name = "_memory")]
    private readonly Linear _memory;

    public GatedRecurrence(int inputs, int size)
        : base(nameof(GatedRecurrence))
    {
        (_input, _memory) = (nn.Linear(inputs, 3 * size), nn.Linear(size, 3 * size));
        RegisterComponents();
    }

    /// <summary>From [batch, time, inputs] to the state after each step [batch, time, size], from zero.</summary>
    /// <param name="inputs">The inputs.</param>
    /// <param name="backwards">Whether to start at the end.</param>
    /// <param name="kept">[batch, time, 1]: 0 where a step starts from zero again, or else 1.</param>
    public Tensor Run(Tensor inputs, bool backwards = false, Tensor? kept = null)
    {
        long size = _memory.weight.size(1);
        Tensor[] drives = _input.call(inputs).split([2 * size, size], 2);
        Tensor[] gateDrives = drives[0].unbind(1), candidateDrives = drives[1].unbind(1);
        Tensor state = zeros([inputs.size(0), size], device: inputs.device);
        var states = new Tensor[gateDrives.Length];
        for (int i = 0; i < states.Length; i++)
        {
            int step = backwards ? states.Length - 1 - i : i;
            state = kept is null ? state : state * kept.select(1, step);
            Tensor[] recalled = _memory.call(state).split([2 * size, size], 1);
            Tensor[] gates = (gateDrives[step] + recalled[0]).sigmoid().chunk(2, 1);
            Tensor candidate = (candidateDrives[step] + gates[0] * recalled[1]).tanh();
            state = states[step] = candidate.lerp(state, gates[1]);
        }

        return stack(states, 1);
    }
}
