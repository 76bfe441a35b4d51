using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Training.Interactions;
using Tracking.Training.Loop;

namespace Tracking.Engine.Tests.Training.Interactions;

public sealed class TwoHandsTests
{
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void BothHandsAreOnTheObjectAndApart(bool handsOver)
    {
        EpisodeMaker maker = FingerMotions.Maker(new TrainingRun("", 0, 1), []);
        Episode[] pair =
            Enumerable.Range(0, 50).Select(seed => maker.Pair(handsOver, new(seed))).First(found => found.Length > 0);

        Assert.Equal([Side.Right, Side.Left], pair.Select(episode => episode.Side));
        int[] both = Array.ConvertAll(pair, episode => Enumerable.Range(0, episode.Poses.Length).Count(i =>
        {
            if (episode.OtherHand[i] is not { } other)
            {
                return false;
            }

            InputFrame frame = episode.Frame(
                i, episode.Keypoints[i].Cast<Vector3?>(), episode.Object!.Poses[i], other.Cast<Vector3?>());
            Vector3[][] hands = [.. frame.Hands.Select(hand => hand.Keypoints.Select(at => at!.Value).ToArray())];
            Assert.InRange(hands[0].Min(a => hands[1].Min(b => Vector3.Distance(a, b))), 0.017f, 2);
            return hands.All(hand => hand.Min(
                at => episode.Object.Mesh.Value.Solid.Distance(frame.Objects[0].Pose.ToLocal(at), out _)) < 0.015f);
        }));
        Assert.Equal(both[0], both[1]);
        Assert.InRange(both[0], handsOver ? 3 : 20, handsOver ? 35 : 200);
    }
}
