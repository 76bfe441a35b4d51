using TorchSharp.Modules;
using TorchSharp.Utils;
using Tracking.Engine.Priors.Toch;
using Tracking.Torch.Runtime;
using static TorchSharp.torch;
using static Tracking.Engine.Priors.Toch.PlacementPrior;

namespace Tracking.Torch.Toch;

/// <summary>The trainable form of <see cref="PlacementPrior"/>.</summary>
internal sealed class PlacementNetwork : nn.Module
{
    [ComponentName(Name = "lift")]
    private readonly Linear _lift = nn.Linear(PlacementField.PerPoint, PointWidth, hasBias: false);

    [ComponentName(Name = "liftBias")]
    private readonly Parameter _liftBias = nn.Parameter(0.1f * randn(Anchors.Count, PointWidth));

    [ComponentName(Name = "hand")]
    private readonly Linear _hand = nn.Linear(Anchors.Parts * PointWidth, LatentSize);

    [ComponentName(Name = "code")]
    private readonly Linear _code = nn.Linear(LatentSize, CodeSize);

    [ComponentName(Name = "forwards")]
    private readonly GatedRecurrence _forwards = new(CodeSize + PlacementField.PerStep, Memory);

    [ComponentName(Name = "backwards")]
    private readonly GatedRecurrence _backwards = new(CodeSize + PlacementField.PerStep, Memory);

    [ComponentName(Name = "latent")]
    private readonly Linear _latent = nn.Linear(2 * Memory + CodeSize, LatentSize);

    [ComponentName(Name = "whole")]
    private readonly Linear _whole = nn.Linear(LatentSize, 4 * FreePlanes + 1);

    [ComponentName(Name = "condition")]
    private readonly Linear _condition = nn.Linear(LatentSize, Anchors.Parts * PointWidth);

    [ComponentName(Name = "query")]
    private readonly Linear _query = nn.Linear(PlacementField.PerPoint, PointWidth, hasBias: false);

    [ComponentName(Name = "queryBias")]
    private readonly Parameter _queryBias = nn.Parameter(0.1f * randn(Anchors.Count, PointWidth));

    [ComponentName(Name = "vote")]
    private readonly Linear _vote = nn.Linear(PointWidth, 2);

    public PlacementNetwork()
        : base(nameof(PlacementNetwork)) => RegisterComponents();

    /// <param name="fields">[window, frame, anchor and feature].</param>
    /// <param name="steps">[window, frame, feature].</param>
    /// <param name="horizon">As in <see cref="TochNetwork.Remember"/>.</param>
    /// <returns>
    /// Each frame's <see cref="Placement"/>, in its grip frame and in <see cref="FieldFeatures.Unit"/>. The windows'
    /// frames lie end to end.
    /// </returns>
    public (Tensor Information, Tensor Pull, Tensor DriftLogits) Place(Tensor fields, Tensor steps, long horizon)
    {
        Tensor points = fields.reshape(-1, Anchors.Count, PlacementField.PerPoint);
        Tensor parts = ByPart((_lift.call(points) + _liftBias).Relu()).sum(2).flatten(1);
        Tensor codes = _code.call(_hand.call(parts).Relu()).tanh().view(fields.size(0), fields.size(1), CodeSize);
        Tensor inputs = cat([codes, steps], 2), past = _forwards.Run(inputs);
        Tensor future = _backwards.Run(inputs.reshape(-1, horizon, inputs.size(2)), backwards: true);
        Tensor latents = _latent.call(cat([past, future.reshape(past.shape), codes], 2)).Relu().flatten(0, 1);

        Tensor condition = _condition.call(latents).view(-1, Anchors.Parts, 1, PointWidth);
        Tensor votes = _vote.call((ByPart(_query.call(points) + _queryBias) + condition).Relu()).flatten(1, 2);
        Tensor whole = _whole.call(latents), free = whole.narrow(1, 0, 4 * FreePlanes).reshape(-1, FreePlanes, 4);
        Tensor normals = cat([points.narrow(2, PlacementField.NormalAt, 3), free.narrow(2, 0, 3)], 1);
        Tensor lacks =
            cat([votes.narrow(2, 0, 1) - points.narrow(2, PlacementField.GapAt, 1), free.narrow(2, 3, 1)], 1);
        Tensor precisions = MaxPrecision * (votes.narrow(2, 1, 1) - LogitOffset).sigmoid();
        Tensor weighted = normals * cat([precisions, ones_like(free.narrow(2, 3, 1))], 1);
        return (
            (weighted.unsqueeze(3) * normals.unsqueeze(2)).sum(1),
            (weighted * lacks).sum(1),
            whole.select(1, 4 * FreePlanes));
    }

    private static Tensor ByPart(Tensor points) => points.view(points.size(0), Anchors.Parts, Anchors.PerPart, -1);
}
