using System.Numerics;
using System.Numerics.Tensors;
using CommunityToolkit.HighPerformance.Buffers;
using Tracking.Engine.Inference;
using Tracking.Engine.Numerics;
using static Tracking.Engine.Priors.Toch.ContactField;

namespace Tracking.Engine.Priors.Toch;

/// <summary>One frame's sample and its PointNet code. Immutable.</summary>
internal sealed record ContactFrame(ContactSample Sample, float[] Code);

/// <summary>What is left of the solver's error in one frame, in the sample's grip frame.</summary>
/// <param name="Shift">Metres. It would put the hand right on its object.</param>
/// <param name="Information">The inverse of its error's covariance, in 1/m².</param>
/// <param name="DriftLogit">The log odds that the hand drifts although the stream's noise shows no drift.</param>
internal readonly record struct ContactCorrection(Vector3 Shift, Symmetric3 Information, float DriftLogit);

/// <summary>
/// TOCH as refinement runs it. A PointNet encodes each <see cref="ContactField"/>, and a bidirectional GRU runs over
/// the codes. A point-wise decoder says which points truly touch the hand, and how high the skin should be over each.
/// The hand's shift is the least-squares fit to those heights. Thread-safe.
/// </summary>
internal sealed class ContactPrior(WeightScope weights)
{
    /// <summary>The name of its tensors among the extras of TOCH's weights.</summary>
    public const string PartName = "contacts";

    /// <summary>Frames a second, give or take a fifth, of the windows that it was trained on.</summary>
    public const float Rate = 10;

    public const int PointWidth = 32, QueryWidth = 8, CodeSize = 96, Memory = 64, LatentSize = 128;

    /// <summary>
    /// A part's code is the weighted mean of its points' features, and the logarithm of their weight.
    /// </summary>
    public const int PartWidth = PointWidth + 1, StepSize = CodeSize + ContactSample.PerStep;

    /// <summary>
    /// What only the whole window shows: a shift, a square root and the logarithm of a factor of its information, and
    /// the odds of drift.
    /// </summary>
    public const int RootAt = 3, FactorAt = 12, DriftAt = 13, WholeSize = 14;

    /// <summary>Centimetres in a unit of that shift.</summary>
    public const float ShiftUnit = 0.3f;

    /// <summary>The weight that a part with no points has, and the bound on the logarithm of that factor.</summary>
    public const float MinWeight = 0.002f, MaxFactor = 4;

    /// <summary>A sure contact's precision in 1/cm², and the offset that makes its logit start low.</summary>
    public const float MaxPrecision = 0.25f, LogitOffset = 2;

    private readonly DenseLayer _lift = weights.Linear("lift", PerPoint, PointWidth);
    private readonly DenseLayer _hand = weights.Linear("hand", Parts * PartWidth, LatentSize);
    private readonly DenseLayer _code = weights.Linear("code", LatentSize, CodeSize);
    private readonly RecurrenceKernel _forwards = RecurrenceKernel.Read(weights["forwards"], StepSize, Memory);
    private readonly RecurrenceKernel _backwards = RecurrenceKernel.Read(weights["backwards"], StepSize, Memory);
    private readonly DenseLayer _latent = weights.Linear("latent", 2 * Memory + StepSize, LatentSize);
    private readonly DenseLayer _whole = weights.Linear("whole", LatentSize, WholeSize);
    private readonly DenseLayer _condition = weights.Linear("condition", LatentSize, Parts * QueryWidth);
    private readonly DenseLayer _query = weights.Linear("query", PerPoint, QueryWidth, hasBias: false);
    private readonly DenseLayer _vote = weights.Linear("vote", QueryWidth, 2);

    /// <summary>Null for weights without this part, such as version 1's.</summary>
    public static ContactPrior? Read(WeightFile file) => file.HasPart(PartName) ? new(file.Extras[PartName]) : null;

    /// <summary>The work that a frame needs only once, however many windows it is in.</summary>
    public ContactFrame Encode(ContactSample sample)
    {
        using var room = SpanOwner<float>.Allocate(PerFrame + MaxPoints * PointWidth);
        Span<float> field = sample.Cast(room.Span), parts = stackalloc float[Parts * PartWidth];
        Span<float> points = room.Span.Slice(PerFrame, field.Length / PerPoint * PointWidth);
        points = field.IsEmpty ? [] : _lift.ApplyRelu(field, points);
        parts.Clear();
        for (int i = 0; i < field.Length / PerPoint; i++)
        {
            Span<float> point = field[(i * PerPoint)..], part = parts.Slice(PartOf(point) * PartWidth, PointWidth);
            TensorPrimitives.MultiplyAdd(points.Slice(i * PointWidth, PointWidth), point[WeightAt], part, part);
            parts[PartOf(point) * PartWidth + PointWidth] += point[WeightAt];
        }

        for (Span<float> part = parts; !part.IsEmpty; part = part[PartWidth..])
        {
            float total = part[PointWidth] + MinWeight;
            TensorPrimitives.Divide(part[..PointWidth], total, part);
            part[PointWidth] = MathF.Log(total / MinWeight) / 4;
        }

        float[] code = new float[CodeSize];
        _code.Apply(_hand.ApplyRelu(parts, stackalloc float[LatentSize]), code).Tanh();
        return BatchSizes.Alone(TochPrior.EncoderMetric, new ContactFrame(sample, code));
    }

    /// <param name="window">Frames of one hand and one object, at about <see cref="Rate"/>.</param>
    /// <param name="corrections">Receives those of its last frames. The frames before are context.</param>
    public void Correct(ReadOnlySpan<ContactFrame> window, Span<ContactCorrection> corrections)
    {
        const int PerStep = ContactSample.PerStep;
        int frames = window.Length, count = corrections.Length, first = frames - count;
        using var codes = SpanOwner<float>.Allocate(frames * CodeSize);
        using var steps = SpanOwner<float>.Allocate(frames * PerStep);
        using var past = SpanOwner<float>.Allocate(frames * Memory);
        using var future = SpanOwner<float>.Allocate(count * Memory);
        using var latents = SpanOwner<float>.Allocate(count * LatentSize);
        for (int i = 0; i < frames; i++)
        {
            window[i].Code.CopyTo(codes.Span[(i * CodeSize)..]);
            window[i].Sample.Step(i > 0 ? window[i - 1].Sample : null, steps.Span[(i * PerStep)..]);
        }

        Span<float> lastCodes = codes.Span[(first * CodeSize)..], lastSteps = steps.Span[(first * PerStep)..];
        _forwards.Run(codes.Span, steps.Span, past.Span, backwards: false);
        _backwards.Run(lastCodes, lastSteps, future.Span, backwards: true);
        _latent.Apply(past.Span[(first * Memory)..], latents.Span);
        _latent.AddTo(latents.Span, future.Span, first: Memory);
        _latent.AddTo(latents.Span, lastCodes, first: 2 * Memory);
        _latent.AddTo(latents.Span, lastSteps, first: 2 * Memory + CodeSize).Relu();
        for (int i = 0; i < count; i++)
        {
            corrections[i] = Decode(window[first + i].Sample, latents.Span.Slice(i * LatentSize, LatentSize));
        }

        BatchSizes.Record(TochPrior.DecoderMetric, 1);
    }

    // The field is cast again, which costs less than to keep its 12 kB.
    private ContactCorrection Decode(ContactSample sample, ReadOnlySpan<float> latent)
    {
        Span<float> whole = _whole.Apply(latent, stackalloc float[WholeSize]);
        Symmetric3 information = Symmetric3.Isotropic(1);
        for (int row = 0; row < 3; row++)
        {
            information += Symmetric3.Outer(new Vector3(whole[(RootAt + 3 * row)..]));
        }

        information = MathF.Exp(Math.Clamp(whole[FactorAt], -MaxFactor, MaxFactor)) * information;
        Vector3 pull = information * (ShiftUnit * new Vector3(whole));

        using var room = SpanOwner<float>.Allocate(PerFrame);
        Span<float> field = sample.Cast(room.Span);
        Span<float> votes = Vote(field, latent, stackalloc float[2 * field.Length / PerPoint]);
        for (; !field.IsEmpty; field = field[PerPoint..], votes = votes[2..])
        {
            Vector3 normal = new(field[NormalAt..]);
            float precision = MaxPrecision / (1 + MathF.Exp(LogitOffset - votes[1]));
            information += precision * Symmetric3.Outer(normal);
            pull += precision * (votes[0] - field[HeightAt]) * normal;
        }

        const float Unit = FieldFeatures.Unit;
        return new(Unit * (information.Inverse() * pull), 1 / (Unit * Unit) * information, whole[DriftAt]);
    }

    /// <summary>For each point, the skin's true height over it, and the logit that they touch.</summary>
    private Span<float> Vote(ReadOnlySpan<float> field, ReadOnlySpan<float> latent, Span<float> votes)
    {
        if (field.IsEmpty)
        {
            return votes;
        }

        Span<float> conditions = _condition.Apply(latent, stackalloc float[Parts * QueryWidth]);
        Span<float> hidden = stackalloc float[field.Length / PerPoint * QueryWidth];
        for (int i = 0; i < field.Length / PerPoint; i++)
        {
            conditions.Slice(PartOf(field[(i * PerPoint)..]) * QueryWidth, QueryWidth)
                .CopyTo(hidden[(i * QueryWidth)..]);
        }

        _vote.Apply(_query.AddTo(hidden, field).Relu(), votes);
        return votes;
    }
}
