using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Formats.Meshes;
using Tracking.Training.Evaluation.Peers;
using Tracking.Training.Interactions;
using Tracking.Training.Loop;
using Xunit.Abstractions;
using static Tracking.Engine.Tests.Refiners;

namespace Tracking.Engine.Tests.Accuracy;

/// <summary>
/// Guards against a loss of accuracy, on generated grasps. The priors were trained on this generator, though not on
/// these seeds, so the figures show changes and are no measure of real captures.
/// </summary>
public class AccuracyTests(ITestOutputHelper output)
{
    private const int Takes = 3;

    private static readonly Lazy<(DemoTake Take, Dictionary<string, ObjectMesh> Meshes)[]> Grasps = new(() =>
    [
        .. Enumerable.Range(100, Takes).Select(DemoTake.Generate)
            .Select(take => (take, take.Meshes.ToDictionary(mesh => mesh.Key, mesh => mesh.Value.Prepare()))),
    ]);

    /// <summary>Each limit is about a tenth above what the solver gives. Lower them when it improves.</summary>
    [Theory]
    [InlineData("noisy", true, 7.7, 0.97)]
    [InlineData("noisy", false, 7.5, 0.95)]
    [InlineData("hidden", true, 1.8, 0.48)]
    [InlineData("hidden", false, 1.6, 0.58)]
    [InlineData("clean", true, 0.1, null)]
    [InlineData("clean", false, 0.1, null)]
    public void TheErrorStaysWithinItsLimits(string fault, bool live, double millimetres, double? shareOfKalmans)
    {
        RefinerOptions options = live ? new() : new() { LookAhead = null };
        InputFrame[][] inputs = [.. Grasps.Value.Select(grasp => Observe(fault, grasp.Take))];
        RefinedFrame[][] refined =
            [.. Grasps.Value.Zip(inputs, (grasp, input) => Start(options, grasp.Meshes).Finish(input).ToArray())];

        double ours = Error((take, k) => [.. refined[take].Select(frame => frame.Hands.Single().Keypoints[k])]);

        // The filter has the same look-ahead, and its process noise is tuned against the truth.
        double kalman = Enumerable.Range(-8, 13).Min(power =>
        {
            KalmanSmoother filter = new(options.LookAhead ?? 45, Math.Pow(10, power / 2.0));
            InputFrame[][] smooth = Array.ConvertAll(inputs, filter.Hands);
            return Error((take, k) => [.. smooth[take].Select(frame => frame.Hands[0].Keypoints[k]!.Value)]);
        });
        output.WriteLine($"ours {ours:F2} mm, Kalman {kalman:F2} mm, share {ours / kalman:F2}");
        Assert.InRange(ours, 0, millimetres);
        Assert.InRange(ours / kalman, 0, shareOfKalmans ?? double.PositiveInfinity);
        Assert.InRange(refined.SelectMany(take => take).Max(frame => frame.Hands[0].Penetration), 0, 0.001);
    }

    private static InputFrame[] Observe(string fault, DemoTake take)
    {
        Random random = new(1);

        // One digit after another is hidden for half a second, beyond its knuckle.
        Vector3? Seen(Vector3? point, int k, int frame) =>
            frame % 30 >= 15 && k > 0 && (k - 1) / 4 == frame / 30 % 5 && k % 4 != 1
                ? null
                : point + random.GaussianVector(0.003f);
        return fault switch
        {
            "noisy" => [.. take.Noisy],
            "hidden" => [.. take.Truth.Select((frame, i) => frame with
            {
                Hands = [new(Side.Right, [.. frame.Hands[0].Keypoints.Select((point, k) => Seen(point, k, i))])],
            })],
            _ => [.. take.Truth],
        };
    }

    /// <summary>The mean distance from the truth in millimetres, given each take's path of each keypoint.</summary>
    private static double Error(Func<int, int, Vector3[]> path) => 1000 * (
        from take in Enumerable.Range(0, Takes)
        from k in Enumerable.Range(0, ObservedHand.KeypointCount)
        from pair in path(take, k).Zip(Grasps.Value[take].Take.Truth)
        select Vector3.Distance(pair.First, pair.Second.Hands[0].Keypoints[k]!.Value)).Average();
}
