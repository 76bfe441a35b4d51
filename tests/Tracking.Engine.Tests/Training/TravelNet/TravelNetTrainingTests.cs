using System.Numerics;
using Tracking.Hands.Networks;
using Tracking.Hands.Skeleton;
using Tracking.Refinement.TravelNet;
using Tracking.Training.Loop;
using Tracking.Training.TravelNet;
using static TorchSharp.torch;

namespace Tracking.Engine.Tests.Training.TravelNet;

public sealed class TravelNetTrainingTests : IDisposable
{
    private static readonly PoseArchive Archive = new(new Random(1), 200);

    private readonly string _folder = Directory.CreateTempSubdirectory().FullName;

    public void Dispose() => Directory.Delete(_folder, recursive: true);

    [Fact]
    public void ArchivedPosesAndComposedMotionsAreWithinLimitsAndClear()
    {
        MotionComposer composer = new(Archive);
        IEnumerable<JointAngles> frames = Enumerable.Range(0, 10).SelectMany(seed => composer.Compose(new Random(seed)).Poses);
        foreach (JointAngles pose in Archive.All.Concat(frames))
        {
            Assert.InRange(Overlap(pose), 0, 0.001);
            Assert.All(Anatomy.Axes.ToArray(), (axis, i) => Assert.InRange(pose[i], axis.Min, axis.Max));
        }
    }

    [Fact]
    public void SolvedMovesGoAroundWhatTheStraightWayHits()
    {
        Move[] moves = BlockedMoves();
        float[] shares = [.. Enumerable.Range(0, 101).Select(i => i / 100f)];
        float Straight(Move move) => shares.Max(share =>
            Overlap(HandPose.Lerp(HandPose.Relaxed with { Angles = move.From }, HandPose.Relaxed with { Angles = move.To }, share).Angles));

        Assert.InRange(moves.Max(Straight), 0.008, 1);
        Assert.All(moves, move => Assert.InRange(shares.Max(share => Overlap(move.At(share))), 0, 0.0025));
        Assert.All(moves, move => Assert.Equal(move.To[7], move.At(1)[7], 1e-6));
    }

    [Fact]
    public void ShippedDecoderHalvesTheCollisionsOfAStraightLine()
    {
        using TravelNetwork network = new();
        WeightFile.Read(WeightFile.PathIn(WeightFile.ShippedFolder, "travelnet"), "travelnet").LoadInto(network);

        Figure[] figures = [.. TravelNetEvaluation.OfDecoder(network.Decoder, BlockedMoves())];

        Assert.InRange(figures[0].Value, 0, figures[1].Value / 2);
    }

    [Fact]
    public void TensorKinematicsAgreeWithTheSkeleton()
    {
        using var scope = NewDisposeScope();
        JointAngles pose = Archive.All[^1];
        Vector3[] expected = Keypoints(pose);
        Tensor ends = TensorHand.Keypoints(MotionBatch.ToTensor([pose]));
        for (int segment = 1; segment < Anatomy.Segments; segment++)
        {
            Vector3 end = new(ends[(segment - 1) % 3].select(1, Anatomy.DigitOf(segment)).contiguous().data<float>().ToArray());
            Assert.InRange(Vector3.Distance(expected[Anatomy.JointOf(segment) + 1], end), 0, 1e-6);
        }
    }

    [Fact]
    public void AllThreeStepsRunAndWriteWeightsThatLoad()
    {
        List<string> stages = [];
        IReadOnlyList<Figure> figures = TravelNetTrainer.Train(new TrainingRun(_folder, 1, 12)
        {
            Report = progress => stages.AddRange(progress.Loss is null ? [] : [progress.Stage]),
        });

        Assert.Equal(["decoder", "encoder", "auto-encoder"], stages.Distinct());
        Assert.Equal(12, stages.Count);
        Assert.All(figures, figure => Assert.True(double.IsFinite(figure.Value)));
        TravelNetPrior.Load(_folder);
    }

    [Fact]
    public void FineTuningOnACaptureMovesTheEncoderAndNotTheDecoder()
    {
        using var scope = NewDisposeScope();
        using TravelNetwork network = new();
        static float[] Weights(nn.Module module) => [.. module.parameters().SelectMany(weight => weight.data<float>().ToArray())];
        float[] encoder = Weights(network.Encoder), decoder = Weights(network.Decoder);
        Motion capture = new(new MotionComposer(Archive).Compose(new Random(1)).Poses[..TravelNetwork.MaxFrames]);

        TravelNetTrainer.FineTune(new TrainingLoop("travelnet", network, new TrainingRun(_folder, 1, 2)), network, [capture], 2);

        Assert.NotEqual(encoder, Weights(network.Encoder));
        Assert.Equal(decoder, Weights(network.Decoder));
    }

    private static Move[] BlockedMoves()
    {
        FingerContacts contacts = new();
        return [.. Archive.All.Zip(Archive.All.Reverse(), (from, to) => Move.Solve(from, to, contacts)).OfType<Move>().Where(move => move.Swerves)];
    }

    private static Vector3[] Keypoints(JointAngles pose) => new PosedHand(HandShape.Default, HandPose.Relaxed with { Angles = pose }).Keypoints;

    private static float Overlap(JointAngles pose) => FingerProxies.DeepestOverlap(Keypoints(pose), 1);
}
