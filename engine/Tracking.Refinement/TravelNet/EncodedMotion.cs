using Tracking.Hands.Networks;
using Tracking.Hands.Skeleton;
using static TorchSharp.torch;

namespace Tracking.Refinement.TravelNet;

/// <summary>The encoder's description of a batch of windows, and the poses that agree best with it.</summary>
/// <remarks>
/// With x the poses and y the observations, both from the relaxed pose, the poses minimise the sum over frames of
/// <code>
///   (x - y)ᵀ (KeypointWeight · Information + AngleWeight · Trust) (x - y)
///   + xᵀ C₀ x + vᵀ C₁ v + aᵀ C₂ a,   v = Stillness ⊙ (Δx - ExpectedSpeed),   a = Smoothness ⊙ Δ²x,
/// </code>
/// each part times its usual precision. The couplings C carry one finger's motion over to a hidden neighbour.
/// </remarks>
internal sealed class EncodedMotion : IDisposable
{
    public const int KeypointWeight = 0, AngleWeight = 1, Stillness = 2, Smoothness = 3, ExpectedSpeed = 4, Fields = 5;

    /// <summary>Angles, speeds and accelerations.</summary>
    public const int Orders = 3;

    /// <summary>The usual precisions of an observation, in inverse square metres and inverse square radians.</summary>
    public const float KeypointPrecision = 1e5f, AnglePrecision = 5;

    private const int Angles = Anatomy.Angles;

    // Keeps the system positive definite whatever the couplings become.
    private const double Ridge = 0.01;

    private static readonly double[][] Differences = [[1], [-1, 1], [1, -2, 1]];

    private readonly BandedSystem[] _systems;

    public EncodedMotion(IReadOnlyList<EncoderInput> windows, Tensor description, Tensor couplings, Tensor attention)
    {
        (Windows, Description, Attention) = (windows, description, attention);
        Couplings = couplings * tensor([0.25f, 400, 4000], [Orders, 1, 1], device: couplings.device);
        float[] fields = description.ToFloats(), coupled = Couplings.ToFloats();
        int size = windows[0].Frames * Angles;
        double[] pulls = new double[windows.Count * size];
        _systems = [.. windows.Select(_ => new BandedSystem(size, Orders * Angles - 1))];
        for (int i = 0; i < windows.Count; i++)
        {
            ReadOnlySpan<float> own = fields.AsSpan(i * Fields * size, Fields * size);
            Observe(_systems[i], pulls.AsSpan(i * size, size), windows[i], own);
            for (int order = 0; order < Orders; order++)
            {
                Expect(_systems[i], pulls.AsSpan(i * size, size), order, own, coupled.AsSpan(order * Angles * Angles));
            }

            _systems[i].Factorise();
        }

        Poses = Solve(pulls) + tensor([.. HandPose.Relaxed.Angles], ScalarType.Float32, couplings.device);
    }

    public IReadOnlyList<EncoderInput> Windows { get; }

    /// <summary>[batch, field, time, angle].</summary>
    public Tensor Description { get; }

    /// <summary>[order, angle, angle], in inverse square radians for a step of one frame.</summary>
    public Tensor Couplings { get; }

    /// <summary>Its logarithm, as [batch, time].</summary>
    public Tensor Attention { get; }

    /// <summary>[batch, time, angle]. Autograd does not see the solve.</summary>
    public Tensor Poses { get; }

    /// <summary>Solves each window's system in place. Both sides are [batch, time, angle].</summary>
    public Tensor Solve(double[] pulls)
    {
        int size = pulls.Length / _systems.Length;
        for (int i = 0; i < _systems.Length; i++)
        {
            _systems[i].Solve(pulls.AsSpan(i * size, size));
        }

        return tensor(pulls, [_systems.Length, size / Angles, Angles]).to(ScalarType.Float32, Description.device);
    }

    public void Dispose() => Array.ForEach(_systems, system => system.Dispose());

    private static void Observe(BandedSystem system, Span<double> pull, EncoderInput window, ReadOnlySpan<float> fields)
    {
        for (int t = 0, row = 0; t < window.Frames; t++)
        {
            ReadOnlySpan<float> information = window.Information(t), seen = window.Seen[t];
            for (int i = 0; i < Angles; i++, row++)
            {
                Span<double> column = system.Column(row);
                double weight = KeypointPrecision * fields[KeypointWeight * pull.Length + row];
                double own = AnglePrecision * fields[AngleWeight * pull.Length + row] * window.Trust[t][i]
                    + weight * information[i * Leverage.Width];
                column[0] = own + Ridge;
                pull[row] += own * seen[i];
                for (int below = 1; below < Math.Min(Leverage.Width, Angles - i); below++)
                {
                    column[below] = weight * information[i * Leverage.Width + below];
                    pull[row] += column[below] * seen[i + below];
                    pull[row + below] += column[below] * seen[i];
                }
            }
        }
    }

    // A difference takes the description of its last frame.
    private static void Expect(
        BandedSystem system, Span<double> pull, int order, ReadOnlySpan<float> fields, ReadOnlySpan<float> coupling)
    {
        double[] taps = Differences[order];
        Span<double> scales = stackalloc double[Angles], entries = stackalloc double[Angles];
        for (int last = order * Angles; last < pull.Length; last += Angles)
        {
            int first = last - order * Angles;
            ReadOnlySpan<float> speeds = fields.Slice(ExpectedSpeed * pull.Length + last, Angles);
            for (int i = 0; i < Angles; i++)
            {
                scales[i] = order == 0 ? 1 : fields[(order == 1 ? Stillness : Smoothness) * pull.Length + last + i];
            }

            for (int j = 0; j < Angles; j++)
            {
                ReadOnlySpan<float> row = coupling.Slice(j * Angles, Angles);
                for (int i = 0; i < Angles; i++)
                {
                    entries[i] = scales[j] * scales[i] * row[i];
                }

                for (int early = 0; early <= order; early++)
                {
                    int column = first + early * Angles + j;
                    system.Add(column, column, taps[early] * taps[early], entries[j..]);
                    for (int late = early + 1; late <= order; late++)
                    {
                        system.Add(first + late * Angles, column, taps[early] * taps[late], entries);
                    }
                }

                if (order == 1)
                {
                    double push = 0;
                    for (int i = 0; i < Angles; i++)
                    {
                        push += entries[i] * speeds[i];
                    }

                    pull[first + j] -= push;
                    pull[last + j] += push;
                }
            }
        }
    }
}
