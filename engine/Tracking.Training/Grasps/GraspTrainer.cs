using System.Numerics;
using Tracking.Authoring.Grasps;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Inference;
using Tracking.Engine.Skins.Halo;
using Tracking.Torch.Grasps;
using Tracking.Torch.Runtime;
using Tracking.Torch.Skins;
using Tracking.Training.Evaluation;
using Tracking.Training.Loop;
using static TorchSharp.torch;

namespace Tracking.Training.Grasps;

/// <summary><c>tracking train grasp</c>: HALO-VAE on generated grasps, with the losses of its section 4.1.</summary>
public static class GraspTrainer
{
    public const int DefaultSteps = 20_000;

    private const int ObjectsPerBatch = 24, GraspsPerObject = 8, StepsPerObject = 28, MaxObjects = 5000;
    private const int LatentsPerBatch = 384, HeldOutObjects = 12, HeldOutGrasps = 6;

    // One object in so many is there for its pinches, fists or handle.
    private const int ObjectsPerGripped = 6;

    // The losses that go through HALO's layers see only this many of a batch's hands, since they cost the most.
    private const int HandsForAngles = 2 * ObjectsPerBatch, HandsForInterpenetration = ObjectsPerBatch;

    // These scale the losses to nats, the unit of the KL divergence. The deviations are in metres, and the weights in
    // nats per radian and per cubic centimetre.
    private const float KeypointDeviation = 0.012f, LengthDeviation = 0.003f;
    private const float AngleWeight = 1, InterpenetrationWeight = 2;

    /// <summary>Generates data in proportion to the steps, trains, saves the weights and measures them.</summary>
    /// <param name="run">What was asked.</param>
    /// <param name="interpenetration">False for the paper's ablation, which takes the same steps without it.</param>
    public static IReadOnlyList<Figure> Train(TrainingRun run, bool interpenetration)
    {
        GraspedObject[] objects = Generate(run);
        using GraspNetwork network = TrainingLoop.Initialise(run.Seed, () => new GraspNetwork());
        using Interpenetration? overlap = interpenetration ? new(WeightFile.Shipped(HaloModel.ModelName)) : null;
        TrainingLoop loop = new(GraspNetwork.ModelName, network, run);

        // HALO's output is meaningless until the keypoints form a hand, so its loss is added in a later stage.
        int surface = Math.Max(1, run.Steps / 16), prior = Math.Max(1, run.Steps / 2);
        loop.Run(
            new TrainingStage("keypoints", Math.Max(1, run.Steps - surface - prior), 2e-3) { WeightDecay = 0.02 },
            random => Loss(network, objects, null, random));
        string settings = interpenetration ? "" : "without interpenetration";
        loop.Run(
            new TrainingStage("surface", surface, 3e-4) { Settings = settings },
            random => Loss(network, objects, overlap, random));
        FitPrior(network, objects, loop, prior);
        loop.SaveWeights();
        return Measure(run, Math.Min(objects.Length, HeldOutObjects));
    }

    // The auto-encoder is now fixed, so every grasp is encoded once.
    private static void FitPrior(GraspNetwork network, GraspedObject[] objects, TrainingLoop loop, int steps)
    {
        (float[] Code, float[][] Posteriors)[] encoded = Array.ConvertAll(objects, item =>
        {
            using var scope = NewDisposeScope();
            Tensor code = network.Describe(
                Tensors.Of(item.Surface.AsSpan(0, GraspNetwork.Points)).unsqueeze(0), Tensors.Of([item.Half]));
            (Tensor mean, Tensor logVariance) = network.Encode(
                Tensors.Of([.. item.Grasps.SelectMany(hand => hand)]).view(-1, Anatomy.Keypoints, 3),
                code.expand(item.Grasps.Length, -1));
            return (code.ToFloats(), cat([mean, (logVariance / 2).exp()], 1).ToRows(item.Grasps.Length));
        });
        loop.Run(new TrainingStage("prior", steps, 3e-3) { Parameters = network.Prior.parameters() }, random =>
        {
            var batch = random.GetItems(encoded, LatentsPerBatch);
            float[][] rows = [.. batch.Select(item => item.Posteriors[random.Next(item.Posteriors.Length)])];
            Tensor posteriors = Tensors.FromRows(rows, CPU, 2, GraspNetwork.LatentSize);
            return network.Prior.Loss(
                posteriors.select(1, 0) + posteriors.select(1, 1) * randn(LatentsPerBatch, GraspNetwork.LatentSize),
                Tensors.FromRows(batch.Select(item => item.Code), CPU, batch[0].Code.Length));
        });
    }

    private static Figure[] Measure(TrainingRun run, int objects)
    {
        using GraspGenerator generator = new(new GraspWeights(run.Folder));
        GraspScore decoded = new(generator.Skin), resolved = new(generator.Skin);
        for (int number = 0; number < objects; number++)
        {
            Solid solid = new(GraspedObject.Shape(number, Seeded.Stream(0, "grasp held-out", number)).ToMesh());
            IEnumerable<GraspDraft> drafts = generator.Drafts(solid, Side.Right, number, run.Cancellation);
            foreach (GraspDraft draft in drafts.Take(HeldOutGrasps))
            {
                decoded.Add(draft.Decoded, solid);
                resolved.Add(draft.Resolved, solid);
            }
        }

        return
        [
            new("decoded: intersection", 1e6 * decoded.IntersectionVolume.Mean ?? double.NaN, "cm3"),
            new("decoded: opposed", 100 * decoded.Opposed.Mean!.Value, "%"),
            new("closed and resolved: opposed", 100 * resolved.Opposed.Mean!.Value, "%"),
        ];
    }

    private static GraspedObject[] Generate(TrainingRun run)
    {
        List<GraspedObject> objects = [];
        int wanted = Math.Clamp(run.Steps / StepsPerObject, 1, MaxObjects);
        int everyday = wanted - wanted / ObjectsPerGripped;
        for (int number = 0; objects.Count < wanted; number++)
        {
            run.Cancellation.ThrowIfCancellationRequested();
            Func<int, Random, GraspedObject?> generate =
                objects.Count < everyday ? GraspedObject.Generate : GrippedObjects.Generate;
            if (generate(number, Seeded.Stream(run.Seed, "grasp training", number)) is { } grasped)
            {
                objects.Add(grasped);
                run.Report(new TrainingProgress("objects", objects.Count, wanted));
            }
        }

        return [.. objects];
    }

    private static Tensor Loss(GraspNetwork network, GraspedObject[] all, Interpenetration? overlap, Random random)
    {
        // Hands run through the objects in turn, so that the first few hands have one object each.
        GraspedObject[] objects = random.GetItems(all, ObjectsPerBatch);
        Vector3[] points = [.. objects.SelectMany(item => random.GetItems(item.Surface, GraspNetwork.Points))];
        Vector3[] hands =
        [
            .. Enumerable.Repeat(objects, GraspsPerObject).SelectMany(round => round)
                .SelectMany(item => item.Grasps[random.Next(item.Grasps.Length)]),
        ];
        Tensor truth = Tensors.Of(hands).view(-1, Anatomy.Keypoints, 3);
        Tensor codes = network
            .Describe(
                Tensors.Of(points).view(ObjectsPerBatch, -1, 3), Tensors.Of([.. objects.Select(item => item.Half)]))
            .repeat(GraspsPerObject, 1);

        (Tensor mean, Tensor logVariance) = network.Encode(truth, codes);
        Tensor decoded = network.Decode(mean + randn_like(mean) * (logVariance / 2).exp(), codes);
        Tensor divergence = (mean.square() + logVariance.exp() - logVariance - 1).sum(1).mean() / 2;
        Tensor reconstruction = ((decoded - truth) / KeypointDeviation).square().sum([1, 2]).mean() / 2;
        Tensor loss = divergence + reconstruction
            + SkeletonLoss(decoded.narrow(0, 0, HandsForAngles), truth.narrow(0, 0, HandsForAngles));
        return overlap is null
            ? loss
            : loss + InterpenetrationWeight * overlap.Loss(
                decoded.narrow(0, 0, HandsForInterpenetration), [.. objects.Select(item => item.Distance)]);
    }

    // The bones' lengths, and the angles of the fingers and the palm.
    private static Tensor SkeletonLoss(Tensor decoded, Tensor truth)
    {
        CanonicalLayer ours = CanonicalLayer.Of(decoded);
        CanonicalHand[] theirs = [.. truth.ToPoints().Chunk(Anatomy.Keypoints).Select(hand => new CanonicalHand(hand))];
        Tensor Error(Tensor values, Func<CanonicalHand, float[]> wanted) =>
            (values - Tensors.FromRows(theirs.Select(wanted), CPU, values.shape[1])).abs().sum(1).mean();
        return Error(ours.Lengths, hand => hand.Lengths) / LengthDeviation
            + AngleWeight * Error(ours.Angles, hand => hand.Angles);
    }
}
