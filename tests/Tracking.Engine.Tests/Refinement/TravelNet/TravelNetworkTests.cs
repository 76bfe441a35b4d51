using Tracking.Hands.Skeleton;
using Tracking.Refinement.TravelNet;
using Tracking.Training.TravelNet;
using static TorchSharp.torch;

namespace Tracking.Engine.Tests.Refinement.TravelNet;

public class TravelNetworkTests
{
    [Fact]
    public void MeanShiftPicksTheAttendedFrameOfEachHeldPose()
    {
        using var scope = NewDisposeScope();
        using MeanShift meanShift = new();
        Tensor poses = tensor([0f, 0, 0, 0, 0, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0]).expand(1, Anatomy.Angles, -1);
        Tensor attention = tensor([0f, 0, 9, 0, 0, 0, 9, 0, 0, 0, 0, 0, 9, 0, 0]).unsqueeze(0);

        Tensor keys = meanShift.Cluster(poses, attention).Keys;

        Assert.Equal([0, 2, 6, 12, 14], keys[0].nonzero().data<long>().ToArray());
    }

    [Fact]
    public void TravelKeepsEachDigitsOwnSpeedAlongAStraightPath()
    {
        // An untrained decoder takes no detour.
        using var scope = NewDisposeScope();
        using TravelNetwork network = new();
        Tensor powers = 1 + tensor(TravelNetwork.DigitOfAngle).unsqueeze(1) / 2.0;
        Tensor motion = linspace(0, 1, 10).pow(powers).to(ScalarType.Float32), poses = stack([motion, 1 - motion]);
        Tensor keys = (arange(10) % 9).eq(0).expand(2, -1).contiguous();

        Assert.InRange((network.Travel(poses, keys) - poses).abs().max().item<float>(), 0, 1e-4);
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
        JointAngles[] nodes = grid.Gather(times, angles, TrackingFaults.FullTrust(times.Length)).Angles;

        Assert.Equal(31, grid.Count);
        Assert.All(times, (time, t) => Assert.Equal(angles[t][0], grid.Sample(nodes, time)[0], 0.002));
    }
}
