using TorchSharp;
using TorchSharp.Modules;
using Tracking.Hands.Networks;
using Tracking.Hands.Parts;
using static TorchSharp.torch;

namespace Tracking.Refinement.Toch;

/// <summary>
/// One GRU layer. TorchSharp's own keeps its weights in native code, where they stay on the CPU when the network that
/// holds it moves to another device.
/// </summary>
internal sealed class GatedRecurrence : nn.Module
{
    // Each gives the reset gate, the update gate and the candidate, side by side.
    private readonly Linear _input, _memory;

    public GatedRecurrence(int inputs, int size)
        : base(nameof(GatedRecurrence))
    {
        (_input, _memory) = (nn.Linear(inputs, 3 * size), nn.Linear(size, 3 * size));
        RegisterComponents();
    }

    /// <summary>From [batch, time, inputs] to the state after each step [batch, time, size], from zero.</summary>
    public Tensor Run(Tensor inputs, bool backwards = false)
    {
        long size = _memory.weight.size(1);
        if (inputs.device_type == DeviceType.CPU && is_inference_mode_enabled())
        {
            return RunPlainly(_input.call(inputs), (int)size, backwards);
        }

        Tensor[] drives = _input.call(inputs).split([2 * size, size], 2);
        Tensor[] gateDrives = drives[0].unbind(1), candidateDrives = drives[1].unbind(1);
        Tensor state = zeros([inputs.size(0), size], device: inputs.device);
        var states = new Tensor[gateDrives.Length];
        for (int i = 0; i < states.Length; i++)
        {
            int step = backwards ? states.Length - 1 - i : i;
            Tensor[] recalled = _memory.call(state).split([2 * size, size], 1);
            Tensor[] gates = (gateDrives[step] + recalled[0]).sigmoid().chunk(2, 1);
            Tensor candidate = (candidateDrives[step] + gates[0] * recalled[1]).tanh();
            state = states[step] = candidate.lerp(state, gates[1]);
        }

        return stack(states, 1);
    }

    // On a CPU, each step's nine calls of libtorch cost several times its arithmetic.
    private Tensor RunPlainly(Tensor allDrives, int size, bool backwards)
    {
        static float Sigmoid(float value) => 1 / (1 + MathF.Exp(-value));
        (int batch, int steps) = ((int)allDrives.size(0), (int)allDrives.size(1));
        DenseLayer memory = new(_memory.weight.t(), _memory.bias);
        float[] drives = allDrives.ToFloats(), states = new float[batch * steps * size];
        for (int window = 0; window < batch; window++)
        {
            Span<float> before = new float[size];
            for (int i = 0; i < steps; i++)
            {
                int row = window * steps + (backwards ? steps - 1 - i : i);
                Span<float> drive = drives.AsSpan(3 * size * row), state = states.AsSpan(size * row, size);
                float[] recalled = memory.Apply(before);
                for (int unit = 0; unit < size; unit++)
                {
                    float reset = Sigmoid(drive[unit] + recalled[unit]);
                    float update = Sigmoid(drive[size + unit] + recalled[size + unit]);
                    float candidate = 2 * Sigmoid(2 * (drive[2 * size + unit] + reset * recalled[2 * size + unit])) - 1;
                    state[unit] = float.Lerp(candidate, before[unit], update);
                }

                before = state;
            }
        }

        return tensor(states, [batch, steps, size]);
    }
}
