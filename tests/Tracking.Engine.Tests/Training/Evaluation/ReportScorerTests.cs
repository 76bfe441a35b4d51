using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Formats.Meshes;
using Tracking.Training.Evaluation;
using static Tracking.Engine.Tests.Scenes;

namespace Tracking.Engine.Tests.Training.Evaluation;

public sealed class ReportScorerTests
{
    private static readonly Dictionary<string, ObjectMesh> Meshes = new() { ["box"] = Box(new(0.1f)).Prepare() };

    /// <summary>Errors even from 0 to 10 mm have means of 2.5 in the lower half, and 9.5 in the top tenth.</summary>
    [Theory]
    [InlineData(0, 2, 2, 9.5 / 2.5)]
    [InlineData(0.005f, 0, 1, 1)]
    [InlineData(0.01f, -1, 1, 0.5 / 7.5)]
    public void UncertaintyIsComparedWithError(float offset, float gain, double scale, double ranking)
    {
        Vector3[] truth = Waving(0);
        ReportScore Score(int first)
        {
            ReportScorer scorer = new(Meshes);
            for (int i = first; i < first + 50; i++)
            {
                float[] errors = [.. truth.Select((_, k) => 0.01f * (21 * i + k + 0.5f) / 2100)];
                RefinedHand hand = new(Side.Left, [.. truth.Zip(errors, (at, error) => at + error * Vector3.UnitY)])
                {
                    Uncertainty = [.. errors.Select(error => offset + gain * error)],
                };
                scorer.Add(new(i, i, [hand], []), new(i, [Hand(truth, Side.Left)]));
            }

            return scorer.Finish();
        }

        UncertaintyScore pooled = ReportScore.Pool([Score(0), Score(50)]).Uncertainty;

        Assert.Equal(scale, pooled.Scale!.Value, 1e-3);
        Assert.Equal(ranking, pooled.Ranking!.Value, 0.01);
    }

    /// <summary>The box rises 3 mm a frame after frame 10, so it has moved 8 mm at frame 13.</summary>
    [Theory]
    [InlineData(new[] { 10 }, -0.3, 1)]
    [InlineData(new[] { 19 }, 0.6, 0)]
    [InlineData(new[] { 13, 15, 17 }, 0.0, 0)]
    [InlineData(new int[0], null, 0)]
    public void EventsAreCountedAndTheFirstGraspIsTimed(int[] changes, double? delay, int singleLifts)
    {
        ReportScorer scorer = new(Meshes);
        for (int i = 0; i < 20; i++)
        {
            int change = Array.IndexOf(changes, i);
            GraspEvent[] events = change < 0 ? [] : [new((GraspEventKind)(change % 2), Side.Right, "box")];
            ObjectPose box = new("box", 0.003f * Math.Max(0, i - 10) * Vector3.UnitZ, Quaternion.Identity);
            scorer.Add(new(i, i / 10.0, [], []) { Events = events }, new(i / 10.0, [], [box]));
        }

        ReportScore score = ReportScore.Pool([scorer.Finish()]);

        Assert.Equal(((changes.Length + 1) / 2, changes.Length / 2), (score.Grasps, score.Releases));
        Assert.Equal(delay, score.GraspDelay.Mean is { } mean ? Math.Round(mean, 6) : null);
        Assert.Equal(singleLifts, score.SingleLifts);
    }

    [Fact]
    public void ThePublishedSkinIsMeasuredWhateverDepthItsHandClaims()
    {
        ReportScorer scorer = new(Meshes);
        TriangleMesh cube = Box(new(0.02f));
        foreach (float depth in new[] { -0.002f, 0.0005f, 0.003f, 0 })
        {
            Vector3[] vertices = [.. cube.Vertices.Select(vertex => vertex + (0.06f - depth) * Vector3.UnitX)];
            RefinedHand hand = new(Side.Right, Waving(0)) { Surface = cube with { Vertices = vertices } };
            scorer.Add(new(0, 0, [hand], [new("box", RigidPose.Identity)]), null);
        }

        ReportScore score = scorer.Finish();

        Assert.Equal(0.003, score.SkinDepth.Max!.Value, 1e-6);
        Assert.Equal(0.75, score.Clear.Mean);
    }
}
