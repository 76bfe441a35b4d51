using Tracking.Engine.Hands;
using Tracking.Engine.Priors.TravelNet;
using Tracking.Torch.TravelNet;
using static TorchSharp.torch;

namespace Tracking.Engine.Tests.Priors;

public class TravelNetworkTests
{
    [Fact]
    public void MeanShiftPicksTheAttendedFrameOfEachHeldPose()
    {
        using var scope = NewDisposeScope();
        using MeanShift meanShift = new();
        Tensor poses = tensor([0f, 0, 0, 0, 0, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0, 0], [1, 17, 1]);
        Tensor attention = tensor([0f, 0, 0, 9, 0, 0, 9, 0, 0, 0, 0, 0, 9, 0, 0, 0, 0], [1, 17]);

        bool[] keys = meanShift.Cluster(poses.expand(1, -1, Anatomy.Angles), attention).Keys;

        Assert.Equal([0, 3, 6, 12, 16], Enumerable.Range(0, keys.Length).Where(frame => keys[frame]));
    }

    [Fact]
    public void TravelKeepsEachDigitsOwnSpeedAlongAStraightPath()
    {
        // An untrained decoder takes no detour.
        using var scope = NewDisposeScope();
        using TravelNetwork network = new();
        Tensor powers = 1 + tensor(TravelNetwork.DigitOfAngle) / 2.0;
        Tensor motion = linspace(0, 1, 10).unsqueeze(1).pow(powers).to(ScalarType.Float32);
        Tensor poses = stack([motion, 1 - motion]);
        bool[] keys = [.. Enumerable.Range(0, 20).Select(frame => frame % 10 is 0 or 9)];

        Assert.InRange((network.Travel(poses, keys) - poses).abs().max().item<float>(), 0, 1e-4);
    }

    [Fact]
    public void TheAngleStepIsTheOneThatMovedTheSeenKeypoints()
    {
        const int IndexTip = 8, IndexLastJoint = 8;
        Random random = new(1);
        HandPose turned = HandPose.Relaxed;
        foreach (ref float angle in turned.Angles)
        {
            angle += 0.04f * (random.NextSingle() - 0.5f);
        }

        PosedHand hand = new(HandShape.Default, HandPose.Relaxed), moved = new(HandShape.Default, turned);
        float[] weights = [.. Enumerable.Range(0, Anatomy.Keypoints).Select(k => k == IndexTip ? 0f : 1)];

        JointAngles turn =
            DigitLeastSquares.AngleStep(hand, weights, [.. moved.Keypoints.Zip(hand.Keypoints, (a, b) => a - b)]);

        for (int i = 0; i < Anatomy.Angles; i++)
        {
            Assert.Equal(i == IndexLastJoint ? 0 : turned.Angles[i] - Anatomy.Axes[i].Relaxed, turn[i], 0.001);
            Assert.Equal(i == IndexLastJoint ? 0 : 1, DigitLeastSquares.Trust(weights)[i]);
        }
    }

    [Fact]
    public void GridReproducesASteadyMotionFromUnevenFrames()
    {
        double[] times = [.. Enumerable.Range(0, 100).Select(i => 5 + (i + 0.4 * Math.Sin(i)) / 100)];
        var angles = new JointAngles[times.Length];
        for (int t = 0; t < times.Length; t++)
        {
            angles[t][0] = (float)(2 * (times[t] - 5));
        }

        EvenGrid grid = new(times);
        var nodes = new JointAngles[grid.Count];
        grid.Gather(times, angles, TravelNetPriorTests.FullTrust(times.Length), nodes, new JointAngles[grid.Count]);

        Assert.Equal(31, grid.Count);
        Assert.All(times, (time, t) => Assert.Equal(angles[t][0], grid.Sample(nodes, time)[0], 0.002));
    }
}
