using System.Numerics;
using System.Numerics.Tensors;
using CommunityToolkit.HighPerformance.Buffers;
using Tracking.Engine.Inference;
using Tracking.Engine.Numerics;

namespace Tracking.Engine.Priors.Toch;

/// <summary>One frame's field and its PointNet code. Immutable.</summary>
internal sealed record PlacementFrame(PlacementField Field, float[] Code);

/// <summary>
/// What one frame's contacts say of the shift s that would put the hand right, in metres in the object's frame: the
/// cost <c>sᵀ · Information · s / 2 - Pull · s</c>. It holds no prior, so a direction that they leave open is free.
/// </summary>
/// <param name="Information">In 1/m².</param>
/// <param name="Pull">In 1/m.</param>
/// <param name="DriftLogit">The log odds that the window's hand and object drift apart by over 4 mm.</param>
internal readonly record struct Placement(Symmetric3 Information, Vector3 Pull, float DriftLogit);

/// <summary>
/// A second network of TOCH's form: a PointNet encodes each field, a bidirectional GRU runs over the codes, and a
/// point-wise decoder gives each correspondence the gap that it should have, with a precision. Thread-safe.
/// </summary>
internal sealed class PlacementPrior(WeightScope weights)
{
    /// <summary>The name of its tensors among the extras of TOCH's weights.</summary>
    public const string PartName = "placement";

    public const int PointWidth = 32, CodeSize = 96, Memory = 64, LatentSize = 128;

    /// <summary>Planes that belong to no point, for what only the whole grasp shows. Each has four outputs.</summary>
    public const int FreePlanes = 2;

    /// <summary>A point's greatest precision in 1/cm², and the offset that makes its logit start low.</summary>
    public const float MaxPrecision = 8, LogitOffset = 4;

    private const int PartsWidth = Anchors.Parts * PointWidth, PointsWidth = Anchors.Count * PointWidth;

    private readonly DenseLayer _lift = weights.Linear("lift", PlacementField.PerPoint, PointWidth, hasBias: false);
    private readonly float[] _liftBias = weights.Floats("liftBias", Anchors.Count, PointWidth);
    private readonly DenseLayer _hand = weights.Linear("hand", PartsWidth, LatentSize);
    private readonly DenseLayer _code = weights.Linear("code", LatentSize, CodeSize);

    private readonly RecurrenceKernel _forwards =
        RecurrenceKernel.Read(weights["forwards"], CodeSize + PlacementField.PerStep, Memory);

    private readonly RecurrenceKernel _backwards =
        RecurrenceKernel.Read(weights["backwards"], CodeSize + PlacementField.PerStep, Memory);

    private readonly DenseLayer _latent = weights.Linear("latent", 2 * Memory + CodeSize, LatentSize);
    private readonly DenseLayer _whole = weights.Linear("whole", LatentSize, 4 * FreePlanes + 1);
    private readonly DenseLayer _condition = weights.Linear("condition", LatentSize, PartsWidth);
    private readonly DenseLayer _query = weights.Linear("query", PlacementField.PerPoint, PointWidth, hasBias: false);
    private readonly float[] _queryBias = weights.Floats("queryBias", Anchors.Count, PointWidth);
    private readonly DenseLayer _vote = weights.Linear("vote", PointWidth, 2);

    /// <summary>Null for weights without this part, such as version 1's.</summary>
    public static PlacementPrior? Read(WeightFile file) => file.HasPart(PartName) ? new(file.Extras[PartName]) : null;

    /// <summary>The work that a frame needs only once, however many windows it is in.</summary>
    public PlacementFrame Encode(PlacementField field)
    {
        Span<float> points = stackalloc float[PointsWidth], parts = stackalloc float[PartsWidth];
        _liftBias.CopyTo(points);
        ByPart.Sum(_lift.AddTo(points, field.Features).Relu(), parts);
        float[] code = new float[CodeSize];
        _code.Apply(_hand.ApplyRelu(parts, stackalloc float[LatentSize]), code).Tanh();
        return BatchSizes.Alone(TochPrior.EncoderMetric, new PlacementFrame(field, code));
    }

    /// <param name="window">Frames of one hand and one object, at about <see cref="TochPrior.Rate"/>.</param>
    /// <param name="held">For each, whether the object has moved with the hand on it.</param>
    /// <param name="first">The first frame to decode. Those before it are context.</param>
    public Placement[] Place(IReadOnlyList<PlacementFrame> window, IReadOnlyList<bool> held, int first)
    {
        const int PerStep = PlacementField.PerStep;
        int frames = window.Count, count = frames - first;
        using var codes = SpanOwner<float>.Allocate(frames * CodeSize);
        using var steps = SpanOwner<float>.Allocate(frames * PerStep);
        using var past = SpanOwner<float>.Allocate(frames * Memory);
        using var future = SpanOwner<float>.Allocate(count * Memory);
        using var latents = SpanOwner<float>.Allocate(count * LatentSize);
        for (int i = 0; i < frames; i++)
        {
            window[i].Code.CopyTo(codes.Span[(i * CodeSize)..]);
            window[i].Field.Step(i > 0 ? window[i - 1].Field : null, held[i], steps.Span[(i * PerStep)..]);
        }

        _forwards.Run(codes.Span, steps.Span, past.Span, backwards: false);
        _backwards.Run(codes.Span[(first * CodeSize)..], steps.Span[(first * PerStep)..], future.Span, backwards: true);
        _latent.Apply(past.Span[(first * Memory)..], latents.Span);
        _latent.AddTo(latents.Span, future.Span, first: Memory);
        _latent.AddTo(latents.Span, codes.Span[(first * CodeSize)..], first: 2 * Memory).Relu();
        var placements = new Placement[count];
        for (int i = 0; i < count; i++)
        {
            placements[i] = Decode(window[first + i].Field, latents.Span.Slice(i * LatentSize, LatentSize));
        }

        return BatchSizes.Alone(TochPrior.DecoderMetric, placements);
    }

    private Placement Decode(PlacementField field, ReadOnlySpan<float> latent)
    {
        Span<float> points = stackalloc float[PointsWidth];
        ByPart.Spread(_condition.Apply(latent, stackalloc float[PartsWidth]), points);
        TensorPrimitives.Add(points, _queryBias, points);
        Span<float> votes =
            _vote.Apply(_query.AddTo(points, field.Features).Relu(), stackalloc float[2 * Anchors.Count]);
        Span<float> whole = _whole.Apply(latent, stackalloc float[_whole.Outputs]);

        (Symmetric3 information, Vector3 pull) = (default, default);
        void Add(Vector3 normal, float lack, float precision)
        {
            normal = field.Grip.Rotate(normal) / FieldFeatures.Unit;
            information += precision * Symmetric3.Outer(normal);
            pull += precision * lack * normal;
        }

        for (int anchor = 0; anchor < Anchors.Count; anchor++)
        {
            ReadOnlySpan<float> point = field.Features.AsSpan(anchor * PlacementField.PerPoint);
            Add(
                new Vector3(point[PlacementField.NormalAt..]),
                votes[2 * anchor] - point[PlacementField.GapAt],
                MaxPrecision / (1 + MathF.Exp(LogitOffset - votes[2 * anchor + 1])));
        }

        for (int plane = 0; plane < FreePlanes; plane++)
        {
            Add(new Vector3(whole[(4 * plane)..]), whole[4 * plane + 3], 1);
        }

        return new Placement(information, pull, whole[^1]);
    }
}
