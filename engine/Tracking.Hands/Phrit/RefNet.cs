using System.Numerics;
using TorchSharp.Modules;
using Tracking.Hands.Networks;
using static TorchSharp.torch;

namespace Tracking.Hands.Phrit;

/// <summary>
/// PHRIT's implicit template: the signed distance to one hand in one pose, in metres. Its layers are sines (Sitzmann et
/// al. 2020), whose gradients are smooth enough to be normals.
/// </summary>
internal sealed class RefNet : nn.Module
{
    private const int Width = 64, Hidden = 3;

    // Radians a metre in the first layer, at most: waves about as long as a finger is round.
    private const double Frequency = 110;
    private const double OutputUnit = 0.02;

    private readonly Parameter _first, _hidden, _biases, _last;

    public RefNet()
        : base(nameof(RefNet))
    {
        static Parameter Uniform(double most, params long[] shape) => nn.Parameter((2 * rand(shape) - 1) * most);
        _first = Uniform(1, 3, Width);
        _hidden = Uniform(Math.Sqrt(3.0 / Width), Hidden, Width, Width);
        _biases = Uniform(Math.PI, 1 + Hidden, Width);
        _last = Uniform(0.3 / Math.Sqrt(Width), Width, 1);
        RegisterComponents();
    }

    /// <summary>From [..., 3] in the template's frame to [..., 1].</summary>
    public Tensor Forward(Tensor points)
    {
        Tensor[] biases = _biases.unbind();
        Tensor centre = tensor(new[] { 0, 0.08f, 0.015f }, device: points.device);
        Tensor state = ((points - centre).matmul(_first * Frequency) + biases[0]).sin();
        foreach ((Tensor weights, Tensor bias) in _hidden.unbind().Zip(biases[1..]))
        {
            state = (state.matmul(weights) + bias).sin();
        }

        return state.matmul(_last) * OutputUnit;
    }

    /// <summary>The gradient of some distances at the points that they came from.</summary>
    public static Tensor Slope(Tensor distances, Tensor points, bool differentiable) =>
        autograd.grad([distances.sum()], [points], retain_graph: differentiable, create_graph: differentiable)[0];

    public float[] Distances(Vector3[] points)
    {
        using var scope = NewDisposeScope();
        using var noGradients = no_grad();
        return Forward(Tensors.Of(points)).ToFloats();
    }

    /// <summary>Moves points that are near the surface onto it, by Newton's method.</summary>
    public Vector3[] Project(Vector3[] near)
    {
        using var scope = NewDisposeScope();
        using var gradients = enable_grad(true);
        Tensor points = Tensors.Of(near);
        for (int step = 0; step < 3; step++)
        {
            Tensor distances =
                Forward(points.requires_grad_()), slope = Slope(distances, points, differentiable: false);
            points = (points - distances * slope / slope.square().sum(1, keepdim: true).clamp_min(0.25)).detach();
        }

        return points.ToPoints();
    }
}
