using System.Collections.Concurrent;
using System.Numerics;
using Tracking.Geometry;
using Tracking.Hands.Networks;
using Tracking.Hands.Skeleton;
using Tracking.Hands.Skin;
using static TorchSharp.torch;

namespace Tracking.Refinement.Toch;

/// <summary>One frame's field and its PointNet code. Immutable, about 4 kB, and holds no native memory.</summary>
internal sealed record TochFrame(FieldSample Field, float[] Code);

/// <summary>Says where the skin of a tracked hand should be, from how hands hold objects. Thread-safe.</summary>
internal sealed class TochPrior(TochNetwork network, HaloSkin skin)
{
    /// <summary>Frames a second, give or take a fifth, of the windows that it was trained on.</summary>
    public const float Rate = 15;

    private const float LeastConfidence = 0.05f;

    // One for each thread that has ever been in Encode at the same time as the others.
    private readonly ConcurrentStack<FieldSampler> _samplers = new();

    public static TochPrior Load(string modelsFolder, HaloSkin skin) => new(TochNetwork.Load(modelsFolder), skin);

    /// <summary>The work that a frame needs only once, however many windows it is in.</summary>
    /// <param name="keypoints">A right hand's, in the object's frame.</param>
    /// <param name="solid">The object.</param>
    /// <param name="mirrored">
    /// The hand is really a left one: x is negated in the keypoints, and so in the targets.
    /// </param>
    public TochFrame Encode(ReadOnlySpan<Vector3> keypoints, Solid solid, bool mirrored)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(keypoints.Length, Anatomy.Keypoints);
        FieldSampler sampler = _samplers.TryPop(out FieldSampler? idle) ? idle : new FieldSampler(skin);
        FieldSample field = sampler.Sample(keypoints, solid, mirrored);
        _samplers.Push(sampler);

        TorchRuntime.Enter();
        using var scope = NewDisposeScope();
        using var noGradients = no_grad();
        return new TochFrame(
            field, Read(network.Encode(Send(field.Features, 1, Anchors.Count, FieldFeatures.PerPoint))));
    }

    /// <summary>The targets of each wanted frame: at most one for each of the <see cref="Anchors"/>.</summary>
    /// <param name="window">Consecutive frames of one hand and one object, at about <see cref="Rate"/>.</param>
    /// <param name="wanted">The frames to decode.</param>
    public ContactTarget[][] Denoise(IReadOnlyList<TochFrame> window, Range wanted)
    {
        (int first, int count) = wanted.GetOffsetAndLength(window.Count);
        FieldSample[] fields = [.. window.Skip(first).Take(count).Select(frame => frame.Field)];
        if (fields.All(field => field.Hits.Length == 0))
        {
            return [.. fields.Select(_ => Array.Empty<ContactTarget>())];
        }

        float[] codes = new float[window.Count * TochNetwork.CodeSize];
        float[] steps = new float[window.Count * FieldFeatures.PerStep];
        for (int i = 0; i < window.Count; i++)
        {
            window[i].Code.CopyTo(codes, i * TochNetwork.CodeSize);
            FieldFeatures.OfStep(
                i > 0 ? window[i - 1].Field : null, window[i].Field, steps.AsSpan(i * FieldFeatures.PerStep));
        }

        TorchRuntime.Enter();
        using var scope = NewDisposeScope();
        using var noGradients = no_grad();
        Tensor latents = network.Remember(
            Send(codes, 1, window.Count, TochNetwork.CodeSize), Send(steps, 1, window.Count, FieldFeatures.PerStep),
            window.Count);
        (Tensor moves, Tensor logits) = network.Decode(
            Send([.. fields.SelectMany(field => field.Features)], count, Anchors.Count, FieldFeatures.PerPoint),
            latents[0].narrow(0, first, count));
        float[] allMoves = Read(moves), confidences = Read(logits.sigmoid());
        return
        [
            .. fields.Select((field, i) =>
                Targets(field, allMoves.AsSpan(3 * i * Anchors.Count), confidences.AsSpan(i * Anchors.Count))),
        ];
    }

    private static ContactTarget[] Targets(
        FieldSample field, ReadOnlySpan<float> moves, ReadOnlySpan<float> confidences)
    {
        List<ContactTarget> targets = new(field.Hits.Length);
        foreach (FieldHit hit in field.Hits)
        {
            if (confidences[hit.Anchor] >= LeastConfidence)
            {
                Vector3 move = field.Grip.Rotate(new Vector3(moves[(3 * hit.Anchor)..]) * FieldFeatures.Unit);
                targets.Add(new ContactTarget(hit.Vertex, hit.Position + move, hit.Normal, confidences[hit.Anchor]));
            }
        }

        return [.. targets];
    }

    private static float[] Read(Tensor values) => values.cpu().contiguous().data<float>().ToArray();

    private Tensor Send(float[] values, params long[] shape) => tensor(values, shape, device: network.Device);
}
