using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Inference;
using Tracking.Engine.Priors;
using Tracking.Engine.Priors.Toch;
using Tracking.Engine.Priors.TravelNet;
using Tracking.Formats.Meshes;
using Tracking.Torch.Runtime;
using Tracking.Torch.Toch;
using Tracking.Training.Interactions;
using Tracking.Training.Loop;
using Tracking.Training.Toch;
using static TorchSharp.torch;

namespace Tracking.Engine.Tests.Priors;

public sealed class ContactPriorTests
{
    private static readonly ContactPrior Prior = TrainedNetworks.Shipped.Toch.Contacts!;
    private static readonly DemoTake Demo = DemoTake.Generate(1);
    private static readonly EpisodeMaker Maker = FingerMotions.Maker(new TrainingRun("", 0, 1), []);

    [Theory]
    [Trait("Code", "Vector")]
    [InlineData(0)]
    [InlineData(5)]
    public void TheKernelsAgreeWithLibTorch(int first)
    {
        const float Unit = FieldFeatures.Unit;
        using var scope = NewDisposeScope();
        using ContactNetwork network =
            WeightFile.Shipped(TochPrior.ModelName).Part(ContactPrior.PartName).Load(() => new ContactNetwork());
        Random random = new(1);
        FittedWindow window = ContactExamples
            .Of(Maker.Playing(Storyline.Carry, random).Single(), SceneFault.RoughDrift, live: false, random).First();
        Tensor row = tensor(ContactExamples.Row(window)).view(1, ContactExamples.Frames, -1);
        ContactOutput expected = network.Correct(
            row.narrow(2, 0, ContactField.PerFrame),
            row.narrow(2, ContactExamples.StepAt, ContactSample.PerStep),
            row.narrow(2, ContactExamples.SeesAheadAt, 1));

        var corrections = new ContactCorrection[window.Frames.Length - first];
        Prior.Correct(Array.ConvertAll(window.Frames, frame => Prior.Encode(frame.Sample)), corrections);

        Assert.NotEmpty(corrections);
        Assert.All(corrections, (found, n) =>
        {
            Vector3 shift = new(expected.Shifts[first + n].ToFloats());
            Vector3 column = new(expected.Information[first + n][1].ToFloats());
            Assert.InRange(Vector3.Distance(shift, found.Shift / Unit), 0, 1e-3f);
            Assert.InRange(Vector3.Distance(column, Unit * Unit * (found.Information * Vector3.UnitY)), 0, 1e-3f);
            Assert.Equal(expected.DriftLogits[first + n].item<float>(), found.DriftLogit, 1e-3f);
        });
    }

    [Theory]
    [Trait("Code", "Vector")]
    [InlineData(Side.Right)]
    [InlineData(Side.Left)]
    public void EachPointIsOnTheObjectAndLeadsToTheNearestBone(Side side)
    {
        InputFrame held = Demo.Truth[80];
        Vector3[] hand = [.. held.Hands[0].Keypoints.Select(point => held.Objects[0].Pose.ToLocal(point!.Value))];
        TriangleMesh bottle = Demo.Meshes.Values.Single();
        Solid solid = new(bottle with { Vertices = [.. bottle.Vertices.Select(at => Mirror.For(side, at))] });
        Capsule[] bones =
        [
            .. from k in Enumerable.Range(1, Anatomy.Keypoints - 1)
               let start = hand[Anatomy.Parent(k)]
               select new Capsule(start, Vector3.Lerp(start, hand[k], k % 4 == 0 ? 0.75f : 1), 0.007f),
        ];
        ContactSample sample = new(solid, side, hand, GapFrame.AllDigits, []);

        float[][] points = [.. sample.Cast(new float[ContactField.PerFrame]).ToArray().Chunk(ContactField.PerPoint)];

        Assert.Equal(ContactField.MaxPoints, points.Length);
        Assert.All(points, point =>
        {
            Vector3 at = sample.Grip.Apply(new Vector3(point.AsSpan(ContactField.PositionAt)) * ContactField.HandSize);
            Assert.Equal(0, solid.ExactDistance(Mirror.For(side, at), out _), 1e-5f);
            Assert.Equal(bones.Min(bone => bone.Distance(at)), point[ContactField.GapAt] * FieldFeatures.Unit, 1e-5f);
        });
    }

    [Fact]
    public void TheShippedWeightsMendWhatTheSolverLeavesAndSayHowWell()
    {
        Figure[] figures = ContactTrainer.OnGenerated(Prior, 6);
        double Mean(string what) =>
            figures.Where(figure => figure.Name.EndsWith(what, StringComparison.Ordinal)).Average(item => item.Value);

        Assert.InRange(Mean("with TOCH") / Mean("the solver"), 0, 0.92);
        Assert.InRange(Mean("as it states") / Mean("with TOCH"), 0.7, 1.3);
    }

    [Theory]
    [InlineData(null)]
    [InlineData(4)]
    public void AHandThatOnlyPassesDoesNotSnapToTheObject(int? lookAhead)
    {
        Random random = new(1);
        List<float> drawnIn = [];
        foreach (Storyline story in new[] { Storyline.NearMiss, Storyline.Hover, Storyline.NearMiss, Storyline.Hover })
        {
            Episode episode = Maker.Playing(story, random).Single();
            InputFrame[] frames = SceneFaults.Observe(episode, SceneFault.RoughDrift, random);
            Dictionary<string, ObjectMesh> meshes = new() { [Episode.ObjectId] = episode.Object!.Mesh.Value };
            IEnumerable<float> Gaps(bool toch) =>
                Refiners.Start(new() { LookAhead = lookAhead, UseToch = toch }, meshes).Finish(frames)
                    .Select((frame, i) => frame.Hands[0].Keypoints.Min(point => episode.Distance(i, point)));
            drawnIn.AddRange(
                from gaps in Gaps(false).Zip(Gaps(true)) where gaps.First < 0.03f select gaps.First - gaps.Second);
        }

        Assert.InRange(drawnIn.Count, 100, int.MaxValue);
        Assert.InRange(drawnIn.Average(), -0.001f, 0.0005f);
    }

    [Theory]
    [InlineData(null, Side.Right, 0.8)]
    [InlineData(4, Side.Left, 0.95)]
    public void ADriftWithNoRoughnessIsFoundByItsContacts(int? lookAhead, Side side, double share)
    {
        RefinerOptions options = new() { LookAhead = lookAhead };

        Assert.InRange(
            HeldError(options, side, 0.011f) / HeldError(options with { UseToch = false }, side, 0.011f), 0, share);
    }

    [Theory]
    [InlineData(null)]
    [InlineData(4)]
    public void AGraspThatDoesNotDriftIsLeftAlone(int? lookAhead)
    {
        RefinerOptions options = new() { LookAhead = lookAhead };

        Assert.Equal(
            1, HeldError(options, Side.Right, 0) / HeldError(options with { UseToch = false }, Side.Right, 0), 0.02);
    }

    [Fact]
    public void WeightsWithOnlyTheNetworkOnRaysStillProposeTargets()
    {
        WeightFile first = new(TochPrior.ModelName, WeightFile.Shipped(TochPrior.ModelName).Tensors
            .Where(pair => !pair.Key.StartsWith(WeightFile.ExtraPrefix, StringComparison.Ordinal)).ToDictionary());
        RefinerOptions options = new() { Models = new(TrainedNetworks.Shipped.With(first)), ObjectAccuracy = 0.008f };

        Assert.Null(options.Models.Networks.Toch.Contacts);
        Assert.NotEqual(
            HeldError(options with { UseToch = false }, Side.Right, 0.01f),
            HeldError(options, Side.Right, 0.01f),
            1e-5);
    }

    // The wrist's mean error on the held bottle, when the hand goes slowly round a circle of this radius.
    private static double HeldError(RefinerOptions options, Side side, float radius)
    {
        Random random = new(1);
        InputFrame Spoil(InputFrame frame)
        {
            (float sine, float cosine) = MathF.SinCos(1.5f * (float)frame.Time);
            Vector3[] moved =
                [.. frame.Hands[0].Keypoints.Select(at => at!.Value + radius * new Vector3(sine, 0, cosine))];
            return new InputFrame(
                frame.Time,
                [Scenes.Hand(Scenes.Jittered(moved, random, 0.002f).Select(point => Mirror.For(side, point)), side)],
                [frame.Objects[0] with { Pose = Mirror.For(side, frame.Objects[0].Pose) }]);
        }

        using Refiner refiner = Refiners.Start(options, Demo.Meshes.ToDictionary(
            mesh => mesh.Key,
            mesh => (mesh.Value with { Vertices = [.. mesh.Value.Vertices.Select(at => Mirror.For(side, at))] })
                .Prepare()));
        return refiner.Finish(Demo.Truth.Take(115).Select(Spoil)).Zip(Demo.Truth).Skip(45).Average(pair =>
            Vector3.Distance(
                pair.First.Objects[0].Pose.ToLocal(pair.First.Hands[0].Keypoints[0]),
                Mirror.For(side, pair.Second.Objects[0].Pose.ToLocal(pair.Second.Hands[0].Keypoints[0]!.Value))));
    }
}
