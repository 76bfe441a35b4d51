using System.Collections.Concurrent;
using System.Numerics;
using CommunityToolkit.HighPerformance.Buffers;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Inference;
using Tracking.Engine.Skins.Halo;

namespace Tracking.Engine.Priors.Toch;

/// <summary>One frame's field and its PointNet code. Immutable, about 4 kB, and holds no native memory.</summary>
internal sealed record TochFrame(FieldSample Field, float[] Code);

/// <summary>Says where the skin of a tracked hand should be, from how hands hold objects. Thread-safe.</summary>
/// <param name="skin">The skin that fields are cast on.</param>
/// <param name="encode">From a frame's features to its code.</param>
/// <param name="decode">From a window's codes to the corrections of its fields.</param>
internal sealed class TochPrior(
    HaloSkin skin, Func<float[], float[]> encode, Func<WindowExtent, FieldWindow, FieldCorrection> decode)
{
    public const string ModelName = "toch";

    /// <summary>What <see cref="BatchSizes"/> calls its two halves.</summary>
    public const string EncoderMetric = "toch-encoder", DecoderMetric = "toch-decoder";

    /// <summary>Frames a second, give or take a fifth, of the windows that it was trained on.</summary>
    public const float Rate = 15;

    // A target of lower probability is dropped.
    private const float MinConfidence = 0.05f;

    // A pool, which grows to the greatest number of threads that have been in Encode at once.
    private readonly ConcurrentStack<FieldSampler> _samplers = new();

    /// <summary>What refinement asks instead of <see cref="Denoise"/>. Version 1's weights have none.</summary>
    public ContactPrior? Contacts { get; init; }

    /// <summary>A prior that runs on the engine's own vector kernels.</summary>
    public static TochPrior Read(WeightFile file, HaloSkin skin)
    {
        (TochEncoder encoder, TochDecoder decoder) = (TochEncoder.Read(file.Root), TochDecoder.Read(file.Root));
        return new TochPrior(
            skin,
            field => BatchSizes.Alone(EncoderMetric, encoder.Encode(field)),
            (extent, window) => BatchSizes.Alone(DecoderMetric, decoder.Decode(extent, window)))
        {
            Contacts = ContactPrior.Read(file),
        };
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
        return new TochFrame(field, encode(field.Features));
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

        using var codes = MemoryOwner<float>.Allocate(window.Count * TochLayout.CodeSize);
        using var steps = MemoryOwner<float>.Allocate(window.Count * FieldFeatures.PerStep);
        using var features = MemoryOwner<float>.Allocate(count * FieldFeatures.PerFrame);
        for (int i = 0; i < window.Count; i++)
        {
            window[i].Code.CopyTo(codes.Span[(i * TochLayout.CodeSize)..]);
            FieldFeatures.OfStep(
                i > 0 ? window[i - 1].Field : null, window[i].Field, steps.Span[(i * FieldFeatures.PerStep)..]);
        }

        for (int i = 0; i < count; i++)
        {
            fields[i].Features.CopyTo(features.Span[(i * FieldFeatures.PerFrame)..]);
        }

        (float[] allMoves, float[] confidences) = decode(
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
            if (confidences[hit.Anchor] >= MinConfidence)
            {
                Vector3 move = field.Grip.Rotate(new Vector3(moves[(3 * hit.Anchor)..]) * FieldFeatures.Unit);
                targets[count++] = new(hit.Vertex, hit.Position + move, hit.Normal, confidences[hit.Anchor]);
            }
        }

        return [.. targets[..count]];
    }
}
