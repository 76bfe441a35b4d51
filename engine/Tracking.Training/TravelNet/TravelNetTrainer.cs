using Tracking.Hands.Skeleton;
using Tracking.Refinement.TravelNet;
using Tracking.Training.Loop;
using static TorchSharp.torch;

namespace Tracking.Training.TravelNet;

/// <summary>Generates poses and motions, then runs TravelNet's three training steps.</summary>
internal static class TravelNetTrainer
{
    public const int DefaultSteps = 12000;

    private const int MaxMotions = 4000, PosesPerMotion = 5, MovesPerMotion = 3, PathsPerBatch = 32, HeldOutShare = 20;

    public static IReadOnlyList<Figure> Train(TrainingRun run)
    {
        int count = Math.Clamp(run.Steps / 3, HeldOutShare, MaxMotions);
        (Move[] moves, Motion[] motions) = Generate(run, "training", count);
        using TravelNetwork network = TrainingLoop.Initialise(run.Seed, () => new TravelNetwork());
        TrainingLoop loop = new(TravelNetwork.ModelName, network, run);

        // Most moves are straight, and have little to teach.
        Move[] swerving = [.. moves.Where(move => move.Swerves).DefaultIfEmpty(moves[0])];
        loop.Run(
            new TrainingStage("decoder", run.Steps / 4, 5e-3) { Parameters = network.Decoder.parameters() },
            random => TravelNetLosses.Planning(
                network.Decoder, PathsOf([.. random.GetItems(moves, PathsPerBatch / 2), .. random.GetItems(swerving, PathsPerBatch / 2)])));
        loop.Run(
            new TrainingStage("encoder", run.Steps - run.Steps / 4 - run.Steps / 10, 5e-3)
            {
                Parameters = [.. network.Encoder.parameters(), .. network.MeanShift.parameters()],
                MaxGradientNorm = 0.3,
            },
            random => TravelNetLosses.KeyFinding(network, MotionBatch.Draw(motions, random)));
        FineTune(loop, network, motions, run.Steps / 10);
        loop.SaveWeights();

        (moves, motions) = Generate(run, "held-out", Math.Max(count / HeldOutShare, 2));
        return [.. TravelNetEvaluation.OfPrior(new TravelNetPrior(network), motions, run.Seed), .. TravelNetEvaluation.OfDecoder(network.Decoder, moves)];
    }

    /// <summary>Step 3, on any motions, generated or captured. The decoder stays as it is.</summary>
    public static void FineTune(TrainingLoop loop, TravelNetwork network, IReadOnlyList<Motion> motions, int steps) => loop.Run(
        new TrainingStage("auto-encoder", steps, 5e-4)
        {
            Parameters = network.Encoder.parameters(),
            MaxGradientNorm = 0.3,
            Settings = $"on {motions.Count} motions of {motions.Sum(motion => motion.Poses.Length)} frames",
        },
        random => TravelNetLosses.AutoEncoding(network, MotionBatch.Draw(motions, random)));

    /// <summary>[move, angle, pose], at the decoder's even steps of progress.</summary>
    public static Tensor PathsOf(Move[] moves)
    {
        JointAngles[] poses =
        [
            .. from move in moves
               from step in Enumerable.Range(0, MotionDecoder.PathPoses)
               select move.At(Move.ShareAtProgress(step / (MotionDecoder.PathPoses - 1f))),
        ];
        return MotionBatch.ToTensor(poses).reshape(moves.Length, -1, Anatomy.Angles).transpose(1, 2);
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
            motions[i] = composer.Compose(random);
            moves.AddRange(random.GetItems(archive.All, MovesPerMotion).Select(from => composer.NextMove(random, from, everyday: false)));
            run.Report(new TrainingProgress(name + " motions", i + 1, count));
        }

        return ([.. moves], motions);
    }
}
