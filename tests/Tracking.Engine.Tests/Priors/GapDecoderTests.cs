using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Engine.Hands;
using Tracking.Engine.Inference;
using Tracking.Engine.Priors;
using Tracking.Engine.Priors.TravelNet;
using Tracking.Formats.Meshes;
using Tracking.Torch.Runtime;
using Tracking.Torch.TravelNet;
using Tracking.Training.Interactions;
using Tracking.Training.Loop;
using Tracking.Training.TravelNet;
using static TorchSharp.torch;

namespace Tracking.Engine.Tests.Priors;

public sealed class GapDecoderTests
{
    private const int Middle = 2;

    private static readonly GapDecoder Decoder = TrainedNetworks.Shipped.TravelNet.Gaps!;
    private static readonly Episode[] Grasps = GapTrainer.HeldOut(30);

    [Fact]
    [Trait("Code", "Vector")]
    public void TheKernelsAgreeWithLibTorch()
    {
        using var scope = NewDisposeScope();
        using GapNetwork network =
            WeightFile.Shipped(TravelNetPrior.ModelName).Part(GapDecoder.PartName).Load(() => new GapNetwork());
        foreach ((GapWindow window, int now, _, int hidden) in GapExamples.Cases(Grasps[0], 5, new Random(1)))
        {
            int digit = BitOperations.Log2((uint)hidden), first = Anatomy.FirstAngle(digit);
            float[] features = new float[GapWindow.Features], moves = new float[GapWindow.Moves * GapWindow.Width];
            window.Describe(now, digit, features, moves);
            (Tensor detours, Tensor deviations) =
                network.Plan(tensor(features).view(1, -1), tensor(moves).view(1, GapWindow.Moves, -1));

            GapPlan plan = Decoder.Plan(window, now, hidden);

            Assert.All(detours.ToFloats()[..4], (detour, i) => Assert.Equal(
                Math.Clamp(
                    window.Straight(now)[first + i] + detour, Anatomy.Axes[first + i].Min, Anatomy.Axes[first + i].Max),
                plan.Angles[first + i],
                1e-4f));
            Assert.Equal(GapDecoder.DeviationUnit * MathF.Exp(deviations.ToFloats()[0]), plan.Deviations[digit], 1e-5f);
        }
    }

    [Theory]
    [InlineData("offline", "straight line")]
    [InlineData("live", "last value")]
    public void TheShippedWeightsBeatThePlainWayAndKnowTheirError(string mode, string plain)
    {
        var millimetres = GapTrainer.Measure(Decoder, Grasps).ToDictionary(item => item.Name, item => item.Value);

        double error = millimetres[$"hidden digit, {mode}: TravelNet"];
        Assert.InRange(error / millimetres[$"hidden digit, {mode}: {plain}"], 0, 0.75);
        Assert.InRange(millimetres[$"hidden digit, {mode}: as it states"] / error, 0.75, 1.25);
    }

    [Fact]
    public void AHiddenDigitsOwnAnglesAreNotRead() => Assert.Equal(Planned(null, junk: 0), Planned(null, junk: 1));

    [Fact]
    public void AnObjectInAFingersWayStopsIt()
    {
        // The other fingers close by 0.6 rad. A ball lies just under the middle one's tip.
        Vector3 centre = new PosedHand(HandShape.Default, HandPose.Relaxed).Segments[9].Apply(new(0, 0.015f, 0.027f));

        Assert.InRange(Planned(point => Vector3.Distance(point, centre) - 0.02f) / Planned(null), -0.5, 0.8);
    }

    [Fact]
    public void ALiveHandsHiddenFingersCloseOnABottleBetterWithTheDecoder()
    {
        (double with, double without) = (0, 0);
        foreach (DemoTake take in Enumerable.Range(1, 3).Select(DemoTake.Generate))
        {
            with += Unseen(take, new());
            without += Unseen(take, new() { UseTravelNet = false });
        }

        Assert.InRange(with / without, 0, 0.95);

        static double Unseen(DemoTake take, RefinerOptions options)
        {
            Random random = new(1);
            InputFrame Spoil(InputFrame frame, int i)
            {
                Vector3?[] seen = [.. frame.Hands[0].Keypoints.Select((point, k) =>
                    IsHidden(i, k) ? null : point + random.GaussianVector(0.002f))];
                return frame with { Hands = [new(Side.Right, seen)] };
            }

            using Refiner refiner =
                Refiners.Start(options, take.Meshes.ToDictionary(mesh => mesh.Key, mesh => mesh.Value.Prepare()));
            return refiner.Finish(take.Truth.Take(65).Select(Spoil))
                .SelectMany((frame, i) => frame.Hands[0].Keypoints
                    .Select((point, k) => Vector3.Distance(point, take.Truth[i].Hands[0].Keypoints[k]!.Value))
                    .Where((_, k) => IsHidden(i, k)))
                .Average();
        }

        static bool IsHidden(int frame, int k) => frame is >= 26 and < 58 && k > 9 && Anatomy.SegmentOf(k) > 0;
    }

    // How far the middle finger has closed, in radians over its joints, after 0.7 s in which it was hidden.
    private static float Planned(Func<Vector3, float>? distance, float junk = 0)
    {
        GapFrame Frame(int i)
        {
            HandPose pose = HandPose.Relaxed;
            for (int digit = 1; digit < Anatomy.Digits; digit++)
            {
                Postures.Curl(
                    ref pose, digit, i < 10 ? 0 : digit == Middle ? junk : 0.6f * PosePath.Ease((i - 10) / 15f));
            }

            int seen = GapFrame.AllDigits & ~(i < 10 ? 0 : 1 << Middle);
            return new(i / 30.0, HandShape.Default, pose, 0.002f, seen, IsHeld: false, distance);
        }

        GapPlan plan = Decoder.Plan(new(Enumerable.Range(0, 31).Select(Frame).ToArray()), 30, 1 << Middle);
        return Enumerable.Range(Anatomy.FirstAngle(Middle), 4).Sum(i => plan.Angles[i] - Anatomy.Axes[i].Relaxed);
    }
}
