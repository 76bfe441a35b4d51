using Tracking.Engine.Hands;
using Tracking.Engine.Priors.TravelNet;
using Tracking.Torch.TravelNet;
using Tracking.Training.Interactions;
using Tracking.Training.Loop;
using static TorchSharp.torch;

namespace Tracking.Training.TravelNet;

/// <summary>TravelNet's three training steps, on generated motions.</summary>
public static class TravelNetTrainer
{
    public const int DefaultSteps = 16000;

    private const int MaxMotions = 4000, MotionsPerHandling = 4, PosesPerMotion = 5, MovesPerMotion = 4;
    private const int PathsPerBatch = 32, GeneratedPerHeldOut = 10;

    public static IReadOnlyList<Figure> Train(TrainingRun run)
    {
        int count = Math.Clamp(run.Steps / 3, GeneratedPerHeldOut, MaxMotions);
        (Move[] moves, Motion[] motions) = Generate(run, "training", count);
        using TravelNetwork network = TrainingLoop.Initialise(run.Seed, () => new TravelNetwork());
        TrainingLoop loop = new(TravelNetPrior.ModelName, network, run);

        // Most moves are straight, and have little to teach.
        Move[] swerving = [.. moves.Where(move => move.Swerves).DefaultIfEmpty(moves[0])];
        Move[] DrawMoves(Random random) =>
            [.. random.GetItems(moves, PathsPerBatch / 2), .. random.GetItems(swerving, PathsPerBatch / 2)];
        loop.Run(
            new TrainingStage("decoder", run.Steps / 4, 8e-3) { Parameters = network.Decoder.parameters() },
            random => TravelNetLosses.Planning(network.Decoder, PathsOf(DrawMoves(random))));
        loop.Run(
            new TrainingStage("encoder", run.Steps - run.Steps / 4 - run.Steps / 20, 6e-3)
            {
                Parameters = [.. network.Encoder.parameters(), .. network.MeanShift.parameters()],
                MaxGradientNorm = 0.1,
            },
            random => TravelNetLosses.KeyFinding(network, MotionBatch.Draw(motions, random)));
        loop.Run(
            new TrainingStage("auto-encoder", run.Steps / 20, 3e-4)
            {
                Parameters = network.Encoder.parameters(),
                MaxGradientNorm = 0.1,
            },
            random => TravelNetLosses.AutoEncoding(network, MotionBatch.Draw(motions, random)));
        loop.SaveWeights();

        (moves, motions) = Generate(run, "held-out", count / GeneratedPerHeldOut);
        return
        [
            .. TravelNetEvaluation.OfPrior(network.ToPrior(), motions, run.Seed),
            .. TravelNetEvaluation.OfDecoder(network.Decoder, moves),
        ];
    }

    /// <summary>[move, pose, angle], at the decoder's even steps of progress.</summary>
    private static Tensor PathsOf(Move[] moves)
    {
        JointAngles[] poses =
        [
            .. from move in moves
               from step in Enumerable.Range(0, TravelDecoder.PathPoses)
               select move.At(Move.ShareAtProgress(step / (TravelDecoder.PathPoses - 1f))),
        ];
        return MotionBatch.ToTensor(poses).reshape(moves.Length, -1, Anatomy.Angles);
    }

    // Each name has an archive of its own, so held-out motions share no pose with those of training.
    private static (Move[] Moves, Motion[] Motions) Generate(TrainingRun run, string name, int count)
    {
        PoseArchive archive = new(Seeded.Stream(run.Seed, name + " poses"), PosesPerMotion * count);
        MotionComposer composer = new(archive);
        List<Move> moves = [];
        var motions = new Motion[count];
        for (int i = 0; i < count; i++)
        {
            run.Cancellation.ThrowIfCancellationRequested();
            Random random = Seeded.Stream(run.Seed, name, i);
            motions[i] = i % MotionsPerHandling == MotionsPerHandling - 1 && Handling(random) is { } handling
                ? composer.AddSway(handling, random)
                : composer.Compose(random);
            moves.AddRange(random.GetItems(archive.All, MovesPerMotion)
                .Select(from => composer.NextMove(random, from, everyday: false)));
            run.Report(new TrainingProgress(name + " motions", i + 1, count));
        }

        return ([.. moves], motions);
    }

    // An object stops each finger at a different point, which does not happen in moves between archived poses.
    private static Motion? Handling(Random random)
    {
        Storyline storyline = random.Chance(0.7f) ? Storyline.Carry : Storyline.Regrasp;
        GeneratedObject target = GeneratedObject.Create(random.GetItems(Enum.GetValues<ObjectKind>(), 1)[0], random);
        return Interaction.Generate(target, storyline, TravelKernel.Rate, random)?.Moments
            is { Count: >= TravelKernel.MaxFrames } moments
            ? new Motion([.. moments.Select(at => at.Hand.Angles)], [.. moments.Select(at => at.Holding)])
            : null;
    }
}
