using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Engine.Inference;
using Tracking.Engine.Priors;
using Tracking.Engine.Priors.Toch;
using Tracking.Formats.Meshes;
using Tracking.Torch.Runtime;
using Tracking.Torch.Toch;
using Tracking.Training.Interactions;
using Tracking.Training.Loop;
using Tracking.Training.Toch;
using Tracking.Training.TravelNet;
using static TorchSharp.torch;

namespace Tracking.Engine.Tests.Priors;

public sealed class PlacementTests
{
    private static readonly PlacementPrior Prior = TrainedNetworks.Shipped.Toch.Placement!;
    private static readonly DemoTake Demo = DemoTake.Generate(1);

    [Theory]
    [Trait("Code", "Vector")]
    [InlineData(0)]
    [InlineData(21)]
    public void TheKernelsAgreeWithLibTorch(int first)
    {
        const int Frames = PlacementExamples.Frames;
        const float Unit = FieldFeatures.Unit;
        using var scope = NewDisposeScope();
        using PlacementNetwork network =
            WeightFile.Shipped(TochPrior.ModelName).Part(PlacementPrior.PartName).Load(() => new PlacementNetwork());
        Misplaced example = PlacementExamples.Of(GapTrainer.HeldOut(2)[0], 1, new Random(1)).Single();
        Tensor row = tensor(PlacementExamples.Row(example)).view(1, Frames, -1);
        (Tensor information, Tensor pull, Tensor logits) = network.Place(
            row.narrow(2, 0, PlacementField.PerFrame),
            row.narrow(2, PlacementExamples.StepAt, PlacementField.PerStep),
            Frames);

        Placement[] placements = Prior.Place(
            [.. example.Frames.Select(frame => Prior.Encode(frame.Field))],
            [.. example.Frames.Select(frame => frame.IsHeld)],
            first);

        Assert.Equal(Frames - first, placements.Length);
        Assert.All(placements, (placed, n) =>
        {
            int i = first + n;
            Vector3 InObject(Tensor vector) => example.Frames[i].Field.Grip.Rotate(new(vector.ToFloats()));
            Vector3 column = placed.Information * example.Frames[i].Field.Grip.Rotate(Vector3.UnitY);
            Assert.InRange(Vector3.Distance(InObject(pull[i]), Unit * placed.Pull), 0, 1e-3f);
            Assert.InRange(Vector3.Distance(InObject(information[i][1]), Unit * Unit * column), 0, 1e-3f);
            Assert.Equal(logits[i].item<float>(), placed.DriftLogit, 1e-3f);
        });
    }

    [Fact]
    public void TheShippedWeightsPlaceAGraspAndSeldomFindDriftThatIsNotThere()
    {
        var figures = PlacementTrainer.OnGenerated(Prior, 30).ToDictionary(item => item.Name, item => item.Value);

        Assert.InRange(figures["grasp, drift: error with TOCH"] / figures["grasp, drift: error before"], 0, 0.8);
        Assert.InRange(figures["hover, drift: error with TOCH"] / figures["hover, drift: error before"], 0, 1);
        Assert.InRange(figures["grasp, drift: drift found"], 35, 100);
        Assert.InRange(figures["grasp, no drift: drift found"], 0, 5);
        Assert.InRange(figures["hover, no drift: drift found"], 0, 10);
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
    public void WeightsWithoutAPlacementStillProposeTargets()
    {
        WeightFile first = new(TochPrior.ModelName, WeightFile.Shipped(TochPrior.ModelName).Tensors
            .Where(pair => !pair.Key.StartsWith(WeightFile.ExtraPrefix, StringComparison.Ordinal)).ToDictionary());
        RefinerOptions options = new() { Models = new(TrainedNetworks.Shipped.With(first)), ObjectAccuracy = 0.008f };

        Assert.Null(options.Models.Networks.Toch.Placement);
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
