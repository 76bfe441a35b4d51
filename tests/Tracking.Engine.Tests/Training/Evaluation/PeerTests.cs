using System.Numerics;
using System.Text.Json.Nodes;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Tests.Formats;
using Tracking.Formats.Takes;
using Tracking.Training.Evaluation;
using Tracking.Training.Evaluation.Peers;
using Tracking.Training.Loop;
using static Tracking.Engine.Tests.Scenes;

namespace Tracking.Engine.Tests.Training.Evaluation;

public sealed class PeerTests
{
    private static readonly double[] Times = [.. Enumerable.Range(0, 300).Select(i => i / 30.0)];

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    [InlineData(6)]
    public void ButterworthHasItsTextbookGainAndNoLag(double hertz)
    {
        Vector3[] wave = [.. Times.Select(t => (float)Math.Sin(Math.Tau * hertz * t) * Vector3.One)];
        double gain = 1 / (1 + Math.Pow(Math.Tan(Math.PI * hertz / 30) / Math.Tan(Math.PI * 3 / 30), 4));

        Vector3[] smooth = new ButterworthFilter(3, 1).Apply(Times, [wave])[0];

        Assert.All(smooth[50..^50].Zip(wave[50..]), pair => Assert.Equal(gain * pair.Second.X, pair.First.X, 1e-4));
    }

    [Fact]
    public void OneEuroLagsARampByItsTimeConstantAndLessWithSpeed()
    {
        Vector3[] ramp = [.. Times.Select(t => (float)t * Vector3.UnitX)];
        float Lag(float beta) => ramp[^1].X - new OneEuroFilter(2, beta).Apply(Times, [ramp])[0][^1].X;

        Assert.Equal(1 / (Math.Tau * 2), Lag(0), 1e-4);
        Assert.InRange(Lag(10), 0, 1 / (Math.Tau * 12));
    }

    [Fact]
    public void SmoothersFollowALineThroughAGapAtUnevenTimes()
    {
        Random random = new(1);
        double[] times = [.. Times.Where((_, i) => i % 7 != 3).Select(t => t + random.Range(0, 0.01f))];
        Vector3[] line = [.. times.Select(t => new Vector3(0.3f * (float)t, 1, -0.1f * (float)t))];
        Vector3[] seen = [.. line.Select((point, i) => i / 10 == 9 ? Vector3.NaN : point)];

        Assert.All<IPathFilter>(
            [new KalmanSmoother(4, 0.01), new ButterworthFilter(2, 3)],
            filter => Assert.InRange(SampleHands.MeanDistance(filter.Apply(times, [seen])[0], line), 0, 1e-5));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(4)]
    public void KalmanSeesExactlyItsLookAhead(int lookAhead)
    {
        Vector3[] step = [.. Times.Select((_, i) => i < 100 ? Vector3.Zero : Vector3.One)];
        Vector3[] smooth = new KalmanSmoother(lookAhead, 0.1).Apply(Times, [step])[0];
        Assert.Equal(100 - lookAhead, Array.FindIndex(smooth, point => point != Vector3.Zero));
    }

    /// <summary>With no process noise and the whole take in view, the estimate is the least-squares line.</summary>
    [Fact]
    public void AStiffKalmanIsLinearRegression()
    {
        Random random = new(1);
        Vector3[] noise = [.. Times[..41].Select(_ => random.GaussianVector(1))];
        Vector3 mean = noise.Aggregate(Vector3.Add) / 41;
        Vector3 slope = noise.Select((point, i) => (i - 20) * point).Aggregate(Vector3.Add)
            / Enumerable.Range(-20, 41).Sum(i => i * i);

        Vector3[] smooth = new KalmanSmoother(41, 0).Apply(Times[..41], [noise])[0];

        Assert.InRange(SampleHands.MeanDistance(smooth, noise.Select((_, i) => mean + (i - 20) * slope)), 0, 1e-3);
    }

    [Fact]
    public void AHandThatLeftIsNotInventedAndAFlippedOrLostObjectIsMended()
    {
        static Quaternion Turn(double t) => Rotations.Exp(new Vector3(0.2f, 0.5f, 0) * (float)t);
        InputFrame[] frames = [.. Take(60, (i, t) => i is 5 or (>= 20 and < 40) ? [] : [Hand(Waving(t))])
            .Select((frame, i) => frame with
            {
                Objects = i is >= 30 and < 45 ? [] :
                [
                    new("box", Vector3.One, Turn(frame.Time) * (i == 9 ? new(1, 0, 0, 0) : Quaternion.Identity)
                        * (i % 2 == 0 ? 1 : -1)),
                ],
            })];
        ButterworthFilter filter = new(4, 3);

        InputFrame[] smooth = filter.Objects(filter.Hands(frames));

        Assert.All(smooth.Index(), at => Assert.Equal(at.Index is >= 20 and < 40 ? 0 : 1, at.Item.Hands.Count));
        Assert.All(smooth, frame =>
            Assert.InRange(Rotations.Between(frame.Objects[0].Rotation, Turn(frame.Time)).Length(), 0, 0.03));
    }

    [Fact]
    public void EachPeerGetsItsBestSettingsAndLeavesExactObjectsAlone()
    {
        using Scratch scratch = new();
        Random random = new(1);
        TakeReader Write(string name, float noise)
        {
            using NewTakeWriter writer = new(scratch.At(name), () => { });
            foreach (InputFrame frame in Take(30, (_, t) => [Hand(Jittered(Waving(t), random, noise))]))
            {
                writer.Write(frame with { Objects = [new("ball", Waving(frame.Time)[8], Quaternion.Identity)] });
            }

            writer.Commit(30, new Dictionary<string, TriangleMesh>(), new JsonObject());
            return new TakeReader(scratch.At(name));
        }

        (TakeReader raw, TakeReader truth, PeerComparison comparison) = (Write("raw", 0.005f), Write("true", 0), new());
        comparison.Add(raw, truth);

        Assert.All(Peer.All, peer =>
        {
            MotionScore score = comparison.Score(peer, () => { }, CancellationToken.None).Score;
            float least = peer.Settings.Min(filter => filter.Hands([.. raw.Frames()]).Average(frame =>
                SampleHands.MeanDistance(frame.Hands[0].Keypoints.Cast<Vector3>(), Waving(frame.Time))));

            Assert.Equal(least, score.KeypointError.Mean!.Value, 1e-5);
            Assert.InRange(least, 0, 0.9 * 1.596 * 0.005);
            Assert.Equal(0, score.ObjectError.Max);
        });
    }
}
