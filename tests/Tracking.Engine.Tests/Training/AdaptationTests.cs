using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Inference;
using Tracking.Engine.Priors.Toch;
using Tracking.Engine.Priors.TravelNet;
using Tracking.Formats;
using Tracking.Formats.Meshes;
using Tracking.Formats.Weights;
using Tracking.Training.Interactions;
using Tracking.Training.Loop;
using Tracking.Training.Toch;
using Tracking.Training.TravelNet;

namespace Tracking.Engine.Tests.Training;

/// <summary>Training the parts that refinement asks, afresh and on captures.</summary>
public sealed class AdaptationTests : IDisposable
{
    private static readonly DemoTake Demo = DemoTake.Generate(1);
    private static readonly TriangleMesh Bottle = Demo.Meshes.Values.Single();

    private readonly string _folder = Directory.CreateTempSubdirectory().FullName;

    public void Dispose() => Directory.Delete(_folder, recursive: true);

    [Theory]
    [InlineData(TochPrior.ModelName, ContactPrior.PartName)]
    [InlineData(TravelNetPrior.ModelName, GapDecoder.PartName)]
    public void TrainingAPartReplacesItAndKeepsTheRest(string model, string part)
    {
        TrainingRun run = new(_folder, 1, 6);
        IReadOnlyList<Figure> figures =
            model == TochPrior.ModelName ? ContactTrainer.Train(run, []) : GapTrainer.Train(run, []);

        Assert.NotEmpty(figures);
        Assert.All(figures, figure => Assert.True(double.IsFinite(figure.Value)));
        WeightFile before = WeightFile.Shipped(model), after = WeightFolder.Read(_folder, model);
        Assert.Equal(before.Tensors.Keys.Order(), after.Tensors.Keys.Order());
        Assert.All(before.Tensors, pair => Assert.Equal(
            !pair.Key.StartsWith(WeightFile.ExtraPrefix + part, StringComparison.Ordinal),
            pair.Value.Data.Span.SequenceEqual(after.Tensors[pair.Key].Data.Span)));
        WeightFolder.Load(_folder);
    }

    [Fact]
    public void ALeftHandsEpisodesAreThoseOfItsMirrorImage()
    {
        Episode[] right = Captured(Side.Right, Demo.Truth), left = Captured(Side.Left, Demo.Truth);
        static IEnumerable<float> Gaps(Episode[] episodes) =>
            episodes.SelectMany(episode => episode.Keypoints.Select((points, i) => episode.Distance(i, points[8])));

        Assert.Equal(3, right.Length);
        Assert.Equal(Gaps(right), Gaps(left), (a, b) => MathF.Abs(a - b) < 0.001f + 0.05f * MathF.Abs(a));
        Assert.Contains(true, left[1].Object!.Held);
        Assert.InRange(Verdict.Error(left[1], new(), new(), new Random(1)), 0, 0.002);
    }

    [Fact]
    public void StatisticsGiveTheSpeedsOfASteadyMotion()
    {
        // The wrist goes 3 mm a frame, and every knuckle turns by a degree.
        static HandPose Pose(int frame)
        {
            HandPose pose = HandPose.Relaxed with { Wrist = new(new(0.003f * frame, 0, 0), Quaternion.Identity) };
            for (int digit = 1; digit < Anatomy.Digits; digit++)
            {
                pose.Angles[Anatomy.FirstAngle(digit)] = float.DegreesToRadians(frame);
            }

            return pose;
        }

        Dictionary<string, double[]> quartiles =
            EpisodeStatistics.Quartiles([new Episode(HandShape.Default, [.. Enumerable.Range(0, 44).Select(Pose)])]);

        Assert.Equal(90, quartiles["free: wrist speed, mm/s"][1], 0.01);
        Assert.Equal(30, quartiles["free: knuckle speed, °/s"][1], 0.01);
        Assert.Equal([14, 24, 34], quartiles["free: knuckle bend, °"], (a, b) => Math.Abs(a - b) < 0.01);
        Assert.DoesNotContain(quartiles.Keys, name => name.StartsWith("holding", StringComparison.Ordinal));
    }

    [Fact]
    public void NoEpisodeSpansAGap() => Assert.Empty(Captured(Side.Right, Demo.Truth.Where((_, i) => i % 40 < 30)));

    [Fact]
    public void AHabitOfTheCapturesIsLearnedAndKept()
    {
        // Each finger of this hand opens as its neighbours close, which no generated hand's does.
        static Episode[] Take(int seed)
        {
            float[] curl = Waves.Smooth(new Random(seed), 60, 4);
            HandPose Pose(float amount)
            {
                HandPose pose = HandPose.Relaxed;
                for (int digit = 1; digit < Anatomy.Digits; digit++)
                {
                    pose.Angles[Anatomy.FirstAngle(digit)] += (digit % 2 == 0 ? 0.25f : -0.25f) * amount;
                }

                return pose;
            }

            return [new Episode(HandShape.Default, Array.ConvertAll(curl, Pose))];
        }

        TrainingRun run = new(_folder, 1, 120);
        Verdict verdict = GapTrainer.Adapt(run, WeightFolder.Shipped, [.. Enumerable.Range(0, 10).Select(Take)]);

        double Value(string name) => verdict.Figures.Single(figure => figure.Name == name).Value;
        Assert.True(verdict.Wins);
        Assert.NotEqual(Value("hidden fingers, offline: before"), Value("hidden fingers, live: before"));
        Assert.InRange(Value("hidden fingers, live: after") / Value("hidden fingers, live: before"), 0, 0.98);
        Assert.NotEqual(Tensor(WeightFolder.Shipped), Tensor(_folder));
        var other = Assert.Throws<InvalidDataException>(
            () => GapTrainer.Adapt(run, WeightFolder.Shipped, [Take(20), Take(21)]));
        Assert.Contains("other settings", other.Message);

        static byte[] Tensor(string folder) => WeightFolder.Read(folder, TravelNetPrior.ModelName)
            .Extras[GapDecoder.PartName].Find("lift.weight").Data.ToArray();
    }

    [Fact]
    public void WeightsThatLearnWhatTheHeldOutTakeContradictsAreNotKept()
    {
        // The first take's hand sits 12 mm back from what it holds, and the held-out one's does not.
        Episode held = Captured(Side.Right, Demo.Truth)[1];
        Episode misplaced = held with
        {
            Keypoints =
            [
                .. held.Keypoints.Zip(held.Poses, (points, pose) =>
                    Array.ConvertAll(points, point => point + pose.Wrist.Rotate(new(0, 0, -0.012f)))),
            ],
        };

        Verdict verdict = ContactTrainer.Adapt(new(_folder, 1, 30), WeightFolder.Shipped, [[misplaced], [held]]);

        Assert.False(verdict.Wins);
        WeightFile kept = WeightFolder.Read(_folder, TochPrior.ModelName);
        Assert.All(
            WeightFile.Shipped(TochPrior.ModelName).Tensors,
            pair => Assert.True(pair.Value.Data.Span.SequenceEqual(kept.Tensors[pair.Key].Data.Span)));
    }

    [Fact]
    public void TooLittleToHoldAnyOutIsBadInput()
    {
        Episode[][] one = [Captured(Side.Right, Demo.Truth)[..1]];
        TrainingRun run = new(_folder, 1, 1);
        Assert.Contains(
            "too short", Assert.Throws<InputException>(() => GapTrainer.Adapt(run, WeightFolder.Shipped, one)).Message);
        Assert.Contains(
            "too short",
            Assert.Throws<InputException>(() => ContactTrainer.Adapt(run, WeightFolder.Shipped, one)).Message);
    }

    private static Episode[] Captured(Side side, IEnumerable<InputFrame> frames)
    {
        Vector3 Seen(Vector3 point) => Mirror.For(side, point);
        RefinedFrame[] refined =
        [
            .. frames.Select((frame, i) => new RefinedFrame(
                i,
                frame.Time,
                [new RefinedHand(side, [.. frame.Hands[0].Keypoints.Select(point => Seen(point!.Value))])],
                [new ObjectPose("bottle", Mirror.For(side, frame.Objects[0].Pose))])),
        ];
        ObjectMesh mesh = (Bottle with { Vertices = Array.ConvertAll(Bottle.Vertices, Seen) }).Prepare();
        return [.. CapturedEpisodes.Of(refined, new Dictionary<string, ObjectMesh> { ["bottle"] = mesh })];
    }
}
