using System.Collections.Concurrent;
using System.Numerics;
using CommunityToolkit.HighPerformance.Buffers;
using TorchSharp;
using Tracking.Geometry;
using Tracking.Hands.Networks;
using Tracking.Hands.Skeleton;
using Tracking.Hands.Skin;
using Tracking.Refinement.Toch.Kernels;
using static TorchSharp.torch;

namespace Tracking.Refinement.Toch;

/// <summary>One frame's field and its PointNet code. Immutable, about 4 kB, and holds no native memory.</summary>
internal sealed record TochFrame(FieldSample Field, float[] Code);

/// <summary>Says where the skin of a tracked hand should be, from how hands hold objects. Thread-safe.</summary>
internal sealed class TochPrior
{
    /// <summary>Frames a second, give or take a fifth, of the windows that it was trained on.</summary>
    public const float Rate = 15;

    private const float LeastConfidence = 0.05f;

    // One for each thread that has ever been in Encode at the same time as the others.
    private readonly ConcurrentStack<FieldSampler> _samplers = new();

    private readonly HaloSkin _skin;
    private readonly Batcher<int, float[], float[]> _encoder;
    private readonly Batcher<WindowExtent, FieldWindow, FieldCorrection> _decoder;

    /// <summary>Later changes to the network's weights may not reach it.</summary>
    public TochPrior(TochNetwork network, HaloSkin skin, Inference? inference = null)
    {
        (_skin, inference) = (skin, inference ?? Inference.Plain);
        (EncoderKernel encoder, DecoderKernel decoder) = network.ToKernels();
        _encoder = new(
            "toch-encoder",
            inference,
            (_, fields) => Encode(network, fields).ToRows(fields.Count),
            (_, field) => encoder.Encode(field));
        _decoder = new(
            "toch-decoder",
            inference,
            (extent, windows) =>
            {
                (Tensor moves, Tensor confidences) = Decode(network, extent, windows);
                return [.. moves.ToRows(windows.Count).Zip(confidences.ToRows(windows.Count), Correction)];
            },
            decoder.Decode);

        static FieldCorrection Correction(float[] moves, float[] confidences) => new(moves, confidences);
    }

    public static TochPrior Load(string modelsFolder, HaloSkin skin, Inference? inference = null) =>
        new(TochNetwork.Load(modelsFolder).to((inference ?? Inference.Plain).Device), skin, inference);

    /// <summary>The codes of a batch of fields, on the network's device.</summary>
    public static Tensor Encode(TochNetwork network, IEnumerable<float[]> fields) =>
        network.Encode(Tensors.FromRows(fields, network.Device, Anchors.Count, FieldFeatures.PerPoint));

    /// <summary>The moves and confidences of the wanted frames of some windows, on the network's device.</summary>
    public static (Tensor Moves, Tensor Confidences) Decode(
        TochNetwork network, WindowExtent extent, IReadOnlyList<FieldWindow> windows)
    {
        Tensor Send(Func<FieldWindow, ReadOnlyMemory<float>> part, params long[] shape) =>
            Tensors.FromRows(windows.Select(window => part(window).ToArray()), network.Device, shape);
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
        FieldSampler sampler = _samplers.TryPop(out FieldSampler? idle) ? idle : new FieldSampler(_skin);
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

        using var codes = MemoryOwner<float>.Allocate(window.Count * TochNetwork.CodeSize);
        using var steps = MemoryOwner<float>.Allocate(window.Count * FieldFeatures.PerStep);
        using var features = MemoryOwner<float>.Allocate(count * FieldFeatures.PerFrame);
        for (int i = 0; i < window.Count; i++)
        {
            window[i].Code.CopyTo(codes.Span[(i * TochNetwork.CodeSize)..]);
            FieldFeatures.OfStep(
                i > 0 ? window[i - 1].Field : null, window[i].Field, steps.Span[(i * FieldFeatures.PerStep)..]);
        }

        for (int i = 0; i < count; i++)
        {
            fields[i].Features.CopyTo(features.Span[(i * FieldFeatures.PerFrame)..]);
        }

        (float[] allMoves, float[] confidences) = _decoder.Run(
            new WindowExtent(window.Count, first, count), new FieldWindow(codes.Memory, steps.Memory, features.Memory));
        return
        [
            .. fields.Select((field, i) =>
                Targets(field, allMoves.AsSpan(3 * i * Anchors.Count), confidences.AsSpan(i * Anchors.Count))),
        ];
    }

    private static ContactTarget[] Targets(
        FieldSample field, ReadOnlySpan<float> moves, ReadOnlySpan<float> confidences)
    {
        Span<ContactTarget> targets = stackalloc ContactTarget[field.Hits.Length];
        int count = 0;
        foreach (FieldHit hit in field.Hits)
        {
            if (confidences[hit.Anchor] >= LeastConfidence)
            {
                Vector3 move = field.Grip.Rotate(new Vector3(moves[(3 * hit.Anchor)..]) * FieldFeatures.Unit);
                targets[count++] = new(hit.Vertex, hit.Position + move, hit.Normal, confidences[hit.Anchor]);
            }
        }

        return [.. targets[..count]];
    }
}
