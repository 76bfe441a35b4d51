using System.Collections.Concurrent;
using System.Numerics;
using TorchSharp;
using Tracking.Geometry;
using Tracking.Hands.Networks;
using Tracking.Hands.Skeleton;
using Tracking.Hands.Skin;
using static TorchSharp.torch;

namespace Tracking.Refinement.Toch;

/// <summary>One frame's field and its PointNet code. Immutable, about 4 kB, and holds no native memory.</summary>
internal sealed record TochFrame(FieldSample Field, float[] Code);

/// <summary>Says where the skin of a tracked hand should be, from how hands hold objects. Thread-safe.</summary>
internal sealed class TochPrior(TochNetwork network, HaloSkin skin, Inference? inference = null)
{
    /// <summary>Frames a second, give or take a fifth, of the windows that it was trained on.</summary>
    public const float Rate = 15;

    private const float LeastConfidence = 0.05f;

    // One for each thread that has ever been in Encode at the same time as the others.
    private readonly ConcurrentStack<FieldSampler> _samplers = new();

    private readonly Batcher<int, float[], float[]> _encoder = new(
        "toch-encoder", inference ?? Inference.Plain, (_, fields) => Encode(network, fields).ToRows(fields.Count));

    private readonly Batcher<Extent, Window, (float[] Moves, float[] Confidences)> _decoder = new(
        "toch-decoder", inference ?? Inference.Plain, (extent, windows) =>
        {
            (Tensor moves, Tensor confidences) = Decode(network, extent, windows);
            return [.. moves.ToRows(windows.Count).Zip(confidences.ToRows(windows.Count))];
        });

    public static TochPrior Load(string modelsFolder, HaloSkin skin, Inference? inference = null) =>
        new(TochNetwork.Load(modelsFolder).to((inference ?? Inference.Plain).Device), skin, inference);

    /// <summary>The codes of a batch of fields, on the network's device.</summary>
    public static Tensor Encode(TochNetwork network, IEnumerable<float[]> fields) =>
        network.Encode(Tensors.FromRows(fields, network.Device, Anchors.Count, FieldFeatures.PerPoint));

    /// <summary>The moves and confidences of the wanted frames of some windows, on the network's device.</summary>
    public static (Tensor Moves, Tensor Confidences) Decode(
        TochNetwork network, Extent extent, IReadOnlyList<Window> windows)
    {
        Tensor Send(Func<Window, float[]> part, params long[] shape) =>
            Tensors.FromRows(windows.Select(part), network.Device, shape);
        Tensor latents = network.Remember(
            Send(window => window.Codes, extent.Frames, TochNetwork.CodeSize),
            Send(window => window.Steps, extent.Frames, FieldFeatures.PerStep),
            extent.Frames - extent.First,
            extent.First);
        (Tensor moves, Tensor logits) = network.Decode(
            Send(window => window.Fields, Anchors.Count, FieldFeatures.PerPoint),
            latents.narrow(1, 0, extent.Count).flatten(0, 1));
        return (moves, logits.sigmoid());
    }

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
        return new TochFrame(field, _encoder.Run(0, field.Features));
    }

    /// <summary>The targets of each wanted frame: at most one for each of the <see cref="Anchors"/>.</summary>
    /// <param name="window">Consecutive frames of one hand and one object, at about <see cref="Rate"/>.</param>
    /// <param name="wanted">The frames to decode.</param>
    /// <param name="onto">For grasp transfer: the same frames' fields on another object, to decode instead.</param>
    public ContactTarget[][] Denoise(
        IReadOnlyList<TochFrame> window, Range wanted, IReadOnlyList<TochFrame>? onto = null)
    {
        (int first, int count) = wanted.GetOffsetAndLength(window.Count);
        FieldSample[] fields = [.. (onto ?? window).Skip(first).Take(count).Select(frame => frame.Field)];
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

        (float[] allMoves, float[] confidences) = _decoder.Run(
            new Extent(window.Count, first, count),
            new Window(codes, steps, [.. fields.SelectMany(field => field.Features)]));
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

    /// <summary>A window's length, and the frames of it that are wanted.</summary>
    internal readonly record struct Extent(int Frames, int First, int Count);

    /// <summary>The codes and steps of all its frames, and the fields of those that are wanted.</summary>
    internal sealed record Window(float[] Codes, float[] Steps, float[] Fields);
}
