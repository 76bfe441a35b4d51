using System.Numerics;
using Tracking.Engine.Geometry;
using Tracking.Engine.Skins.Phrit;
using Tracking.Engine.Skins.Templates;
using Tracking.Torch.Skins;
using Tracking.Training.Loop;
using static TorchSharp.torch;

namespace Tracking.Training.Surfaces;

/// <summary>
/// Trains PHRIT. RefNet and each deformation first learn apart, which is several times cheaper for each step, and then
/// together on the whole of equation 2.
/// </summary>
public static class PhritTrainer
{
    public const int DefaultSteps = 12000;

    private const int MaxHands = 30000;

    public static IReadOnlyList<Figure> Train(TrainingRun run, SourceHand source)
    {
        DeformationExamples examples = new(run, source, Math.Clamp(run.Steps, 1, MaxHands));
        using var scope = NewDisposeScope();

        // Codes start from the builds that were drawn: a short training could not sort them out from noise.
        using PhritNetwork network = TrainingLoop.Initialise(run.Seed, () => new PhritNetwork(examples.PeoplesBuilds));
        PhritLosses losses = new(network, examples);
        TrainingLoop loop = new(PhritModel.ModelName, network, run);
        int reference = run.Steps / 5, inverse = run.Steps / 8, together = run.Steps / 40;
        loop.Run(
            new TrainingStage("reference", reference, 5e-3)
            {
                Parameters = network.Reference.parameters(),
                Settings = $"on {source.Fingerprint}",
            },
            losses.Reference);
        loop.Run(
            new TrainingStage("forward", run.Steps - reference - inverse - together, 3e-3)
            {
                Parameters = network.ForwardParameters,
                WeightDecay = 0.02,
            },
            losses.Forward);
        loop.Run(
            new TrainingStage("inverse", inverse, 3e-3) { Parameters = network.InverseParameters }, losses.Inverse);
        loop.Run(new TrainingStage("together", together, 5e-5), losses.Whole);

        SkinTemplate template = TemplateMaker.From(
            LevelSet.Extract(
                network.Reference.Distances, RoomAround(examples.Template), TemplateMaker.Spacing), source);
        PhritSkin skin = PhritSkin.Of(new PhritModel(loop.SaveWeights(template.ToTensors())));
        return SurfaceScore.Mean(SurfaceEvaluation.HeldOut(Math.Clamp(run.Steps / 1000, 1, 10))
            .Select(keypoints => SurfaceScore.BeyondWrist(skin.MeshOf(keypoints), source.Surface(keypoints)))).Figures;
    }

    /// <summary>Where RefNet is trained.</summary>
    internal static Bounds RoomAround(TriangleMesh template)
    {
        Bounds tight = Bounds.Of(template.Vertices);
        return new Bounds(tight.Min - new Vector3(0.01f), tight.Max + new Vector3(0.01f));
    }
}
