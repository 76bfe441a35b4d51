using TorchSharp.Modules;
using TorchSharp.Utils;
using Tracking.Engine.Priors.Toch;
using static TorchSharp.torch;
using static Tracking.Engine.Priors.Toch.ContactField;
using static Tracking.Engine.Priors.Toch.ContactPrior;

namespace Tracking.Torch.Toch;

/// <summary>
/// Each frame's <see cref="ContactCorrection"/> in <see cref="FieldFeatures.Unit"/>, and the logit that each of its
/// points touches the hand. The windows' frames lie end to end.
/// </summary>
internal sealed record ContactOutput(Tensor Shifts, Tensor Information, Tensor DriftLogits, Tensor ContactLogits);

/// <summary>The trainable form of <see cref="ContactPrior"/>.</summary>
internal sealed class ContactNetwork : nn.Module
{
    [ComponentName(Name = "lift")]
    private readonly Linear _lift = nn.Linear(PerPoint, PointWidth);

    [ComponentName(Name = "hand")]
    private readonly Linear _hand = nn.Linear(Parts * PartWidth, LatentSize);

    [ComponentName(Name = "code")]
    private readonly Linear _code = nn.Linear(LatentSize, CodeSize);

    [ComponentName(Name = "forwards")]
    private readonly GatedRecurrence _forwards = new(StepSize, Memory);

    [ComponentName(Name = "backwards")]
    private readonly GatedRecurrence _backwards = new(StepSize, Memory);

    [ComponentName(Name = "latent")]
    private readonly Linear _latent = nn.Linear(2 * Memory + StepSize, LatentSize);

    [ComponentName(Name = "whole")]
    private readonly Linear _whole = nn.Linear(LatentSize, WholeSize);

    [ComponentName(Name = "condition")]
    private readonly Linear _condition = nn.Linear(LatentSize, Parts * QueryWidth);

    [ComponentName(Name = "query")]
    private readonly Linear _query = nn.Linear(PerPoint, QueryWidth, hasBias: false);

    [ComponentName(Name = "vote")]
    private readonly Linear _vote = nn.Linear(QueryWidth, 2);

    public ContactNetwork()
        : base(nameof(ContactNetwork)) => RegisterComponents();

    /// <param name="fields">[window, frame, point and feature]. A field is padded with zeros.</param>
    /// <param name="steps">[window, frame, feature].</param>
    /// <param name="seesAhead">[window, frame, 1]: 1 where a frame may know of the next, or else 0.</param>
    public ContactOutput Correct(Tensor fields, Tensor steps, Tensor seesAhead)
    {
        Tensor points = fields.reshape(-1, MaxPoints, PerPoint), weights = points.narrow(2, WeightAt, 1);
        Tensor parts = zeros([points.size(0), MaxPoints, Parts], device: points.device).scatter_(
            2, (points.narrow(2, PartAt, 1) * Parts + 0.5).to_type(ScalarType.Int64), ones_like(weights));
        Tensor pooling = (parts * weights).transpose(1, 2), totals = pooling.sum(2, keepdim: true) + MinWeight;
        Tensor pooled = cat([pooling.bmm(_lift.call(points).relu()) / totals, (totals / MinWeight).log() / 4], 2);
        Tensor codes = _code.call(_hand.call(pooled.flatten(1)).relu()).tanh();
        Tensor inputs = cat([codes.view(fields.size(0), fields.size(1), CodeSize), steps], 2);
        Tensor future = _backwards.Run(inputs, backwards: true, seesAhead);
        Tensor latents = _latent.call(cat([_forwards.Run(inputs), future, inputs], 2)).relu().flatten(0, 1);

        Tensor whole = _whole.call(latents), root = whole.narrow(1, RootAt, 9).reshape(-1, 3, 3);
        Tensor own = (root.transpose(1, 2).bmm(root) + eye(3, device: root.device))
            * whole.narrow(1, FactorAt, 1).clamp(-MaxFactor, MaxFactor).exp().unsqueeze(2);
        Tensor conditions = parts.bmm(_condition.call(latents).view(-1, Parts, QueryWidth));
        Tensor[] votes = _vote.call((_query.call(points) + conditions).relu()).unbind(2);
        Tensor normals = points.narrow(2, NormalAt, 3), logits = votes[1] - LogitOffset;
        Tensor weighted = (normals * (MaxPrecision * logits.sigmoid()).unsqueeze(2)).transpose(1, 2);
        Tensor information = weighted.bmm(normals) + own;
        Tensor pull = weighted.bmm((votes[0] - points.select(2, HeightAt)).unsqueeze(2))
            + ShiftUnit * own.bmm(whole.narrow(1, 0, 3).unsqueeze(2));
        Tensor adjugate = Adjugate(information);
        Tensor shifts = adjugate.bmm(pull).squeeze(2) / Determinant(information).unsqueeze(1);
        return new(shifts, information, whole.select(1, DriftAt), logits);
    }

    /// <summary>Of symmetric matrices [matrix, 3, 3].</summary>
    public static Tensor Determinant(Tensor matrices) =>
        (Adjugate(matrices).select(1, 0) * matrices.select(1, 0)).sum(1);

    // The rows of a symmetric matrix's adjugate are the cross products of its own.
    private static Tensor Adjugate(Tensor matrices) => linalg.cross(matrices.roll(-1, 1), matrices.roll(-2, 1), 2);
}
