using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Engine.Hands;
using Tracking.Engine.Inference;
using Tracking.Engine.Priors.TravelNet;
using Tracking.Formats.Weights;
using Tracking.Torch.Runtime;
using Tracking.Torch.TravelNet;
using Tracking.Training.Interactions;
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
        IEnumerable<JointAngles> frames =
            Enumerable.Range(0, 10).SelectMany(seed => composer.Compose(new Random(seed)).Poses);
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
        float Straight(Move move) => shares.Max(
            share => Overlap(HandPose.Lerp(Pose(move.From), Pose(move.To), share).Angles));

        Assert.InRange(moves.Max(Straight), 0.008, 1);
        Assert.All(moves, move => Assert.InRange(shares.Max(share => Overlap(move.At(share))), 0, 0.0025));
        Assert.All(moves, move => Assert.Equal(move.To[7], move.At(1)[7], 1e-6));
    }

    [Fact]
    public void ShippedDecoderHalvesTheCollisionsOfAStraightLine()
    {
        using TravelNetwork network = TravelNetwork.Load(WeightFile.Shipped(TravelNetPrior.ModelName));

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
            Vector3 end = new(ends[(segment - 1) % 3].select(1, Anatomy.DigitOf(segment)).ToFloats());
            Assert.InRange(Vector3.Distance(expected[Anatomy.JointOf(segment) + 1], end), 0, 1e-6);
        }
    }

    [Fact]
    public void AllThreeStepsRunAndWriteWeightsThatLoad()
    {
        List<string> stages = [];
        IReadOnlyList<Figure> figures = TravelNetTrainer.Train(new TrainingRun(_folder, 1, 20)
        {
            Report = progress => stages.AddRange(progress.Loss is null ? [] : [progress.Stage]),
        });

        Assert.Equal(["decoder", "encoder", "auto-encoder"], stages.Distinct());
        Assert.Equal(20, stages.Count);
        Assert.All(figures, figure => Assert.True(double.IsFinite(figure.Value)));
        WeightFolder.Load(_folder);
    }

    [Fact]
    public void GradientThroughTheSolveAgreesWithFiniteDifferences()
    {
        using var scope = NewDisposeScope();
        using TravelNetwork network = TravelNetwork.Load(WeightFile.Shipped(TravelNetPrior.ModelName));
        EncoderInput[] windows = MotionBatch.Draw(Composed(3), new Random(2)).Input;
        EncodedMotion start = network.Encoder.Encode(windows);
        manual_seed(1);
        Tensor probe = randn_like(start.Poses), description = start.Description.detach().clone().requires_grad_();
        Tensor couplings = (eye(Anatomy.Angles) + 0.1).repeat(MotionSystem.Orders, 1, 1).requires_grad_();
        double Loss(Tensor description, Tensor couplings)
        {
            EncodedMotion encoded = new(windows, description, couplings, start.Attention);
            Tensor loss = SolveGradient.Through(encoded, poses => (probe * (poses - start.Poses)).sum());
            loss.backward();
            return loss.item<float>();
        }

        Loss(description, couplings);
        Tensor ofDescription = description.grad!.clone(), ofCouplings = couplings.grad!.clone();

        // Each part in turn moves by 2%, every element the way that raises the loss.
        for (int part = 0; part < MotionSystem.Fields + MotionSystem.Orders; part++)
        {
            Tensor fields = 0.02 * description.detach().abs() * ofDescription.sign()
                * arange(MotionSystem.Fields).eq(part).view(-1, 1, 1);
            Tensor orders = 0.02 * couplings.detach() * (ofCouplings + ofCouplings.transpose(1, 2)).sign()
                * arange(MotionSystem.Orders).eq(part - MotionSystem.Fields).view(-1, 1, 1);

            // Only a digit's angles together may change their keypoints' weight.
            fields = part == MotionSystem.KeypointWeight ? fields.abs() : fields;
            double rise = Loss(description + fields, couplings + orders)
                - Loss(description - fields, couplings - orders);
            double expected = 2 * ((fields * ofDescription).sum() + (orders * ofCouplings).sum()).item<float>();
            Assert.Equal(1, rise / expected, 0.03);
        }
    }

    [Theory]
    [InlineData(false, 15)]
    [InlineData(true, 90)]
    public void CapturesGiveTheAnglesOfWellSeenStretchesOnly(bool left, int rate)
    {
        // The index finger closes steadily for 6 s, and is filled in from 2 s to 3.5 s.
        const int Knuckle = 5, IndexKeypoints = 7 << 6;
        RefinedFrame FrameAt(int i)
        {
            double time = (double)i / rate;
            JointAngles angles = HandPose.Relaxed.Angles;
            angles[Knuckle] = 0.2f * (float)time;
            Vector3[] points = [.. Keypoints(angles).Select(point => point with { X = left ? -point.X : point.X })];
            int inferred = time is > 2 and < 3.5 ? IndexKeypoints : 0;
            return new(i, time, [new RefinedHand(left ? Side.Left : Side.Right, points) { Inferred = inferred }], []);
        }

        RefinedFrame[] frames = [.. Enumerable.Range(0, 6 * rate).Select(FrameAt)];
        Episode[] motions = [.. CapturedEpisodes.Of(frames, new Dictionary<string, ObjectMesh>())];

        Assert.Equal(2, motions.Length);
        Assert.All(motions[0].Poses, (pose, t) => Assert.Equal(0.2 * t / 30, pose.Angles[Knuckle], 0.005));
        Assert.All(motions[1].Poses, (pose, t) => Assert.Equal(0.2 * (3.5 + t / 30.0), pose.Angles[Knuckle], 0.01));
    }

    private static Motion[] Composed(int count) =>
        [.. Enumerable.Range(0, count).Select(seed => new MotionComposer(Archive).Compose(new Random(seed)))];

    private static Move[] BlockedMoves()
    {
        FingerContacts contacts = new();
        IEnumerable<Move?> moves = Archive.All.Zip(Archive.All.Reverse(), (from, to) => Move.Solve(from, to, contacts));
        return [.. moves.OfType<Move>().Where(move => move.Swerves)];
    }

    private static HandPose Pose(JointAngles angles) => HandPose.Relaxed with { Angles = angles };

    private static Vector3[] Keypoints(JointAngles angles) => new PosedHand(HandShape.Default, Pose(angles)).Keypoints;

    private static float Overlap(JointAngles pose) => FingerProxies.DeepestOverlap(Keypoints(pose), 1);
}
