using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Skins;
using Tracking.Formats.Meshes;
using Tracking.Training.Evaluation;
using static Tracking.Engine.Tests.Scenes;

namespace Tracking.Engine.Tests.Training.Evaluation;

public sealed class MotionScorerTests
{
    private static readonly Vector3[] Still = Relaxed(RigidPose.Identity);

    [Fact]
    public void ErrorsMatchAParabolaAtUnevenTimes()
    {
        double[] times = [0, 0.02, 0.07, 0.1, 0.15];
        MotionScorer scorer = new(new Dictionary<string, ObjectMesh>());
        foreach (double time in times)
        {
            Vector3 fall = new(0, (float)(-2 * time * time), 0);
            scorer.Add(new(time, [Hand(Still.Select(point => point + fall))], []), new(time, [Hand(Still)], []));
        }

        double mean = times.Average(time => 2 * time * time);
        Assert.Equal(mean, scorer.Score.KeypointError.Mean!.Value, 1e-6);
        Assert.Equal(mean, scorer.Score.VertexError.Mean!.Value, 1e-5);
        Assert.Equal(4, scorer.Score.AccelerationError.Mean!.Value, 1e-3);
        Assert.Null(scorer.Score.ContactOverlap.Mean);
    }

    [Fact]
    public void AHandThatMovesWithItsObjectHasNoGripError()
    {
        Vector3 between = (Still[8] + Still[12]) / 2, off = new(0.003f, 0, 0.004f);
        InputFrame At(double time, Vector3 hand, Vector3 box) => new(
            time, [Hand(Still.Select(point => point + hand))], [new("box", between + box, Quaternion.Identity)]);
        MotionScore Score(params (InputFrame Frame, InputFrame Reference)[] pairs)
        {
            MotionScorer scorer = new(new Dictionary<string, ObjectMesh> { ["box"] = Box(new(0.03f)).Prepare() });
            Array.ForEach(pairs, pair => scorer.Add(pair.Frame, pair.Reference));
            return scorer.Score;
        }

        MotionScore together = Score((At(0, off, off), At(0, default, default)));
        MotionScore slipped = Score((At(0, default, off), At(0, default, default)), (new(1, []), At(1, off, off)));

        Assert.Equal(0.005, together.ObjectError.Mean!.Value, 1e-6);
        Assert.Equal(0, together.GripError.Mean!.Value, 1e-6);
        Assert.Equal(0.005, slipped.GripError.Mean!.Value, 1e-6);
        Assert.Equal((0.5, 0.5), (slipped.Covered.Mean, slipped.Posed.Mean));
        Assert.Null(Score((At(0, off, Vector3.One), At(0, default, Vector3.One))).GripError.Mean);
    }

    [Fact]
    public void ANeedleInAFingerIsFoundAndSoIsAHandInTheOther()
    {
        ObjectPose needle = new("needle", (Still[9] + Still[10]) / 2, Quaternion.Identity);
        MotionScorer pricked =
            new(new Dictionary<string, ObjectMesh> { ["needle"] = Box(new(0.0005f, 0.0005f, 0.01f)).Prepare() });
        pricked.Add(new(0, [Hand(Still)], [needle]), null);
        MotionScorer overlapped = new(new Dictionary<string, ObjectMesh>());
        overlapped.Add(new(0, [Hand(Still), Hand(Mirrored(Still), Side.Left)]), null);

        // Between the radius of a finger, and half the thickness of a wrist.
        Assert.InRange(pricked.Score.Penetration.Max!.Value, 0.005, 0.012);
        Assert.InRange(overlapped.Score.Penetration.Max!.Value, 0.005, 0.025);
    }

    [Theory]
    [InlineData(false, 0, 1, 1)]
    [InlineData(true, 0, 1, 1)]
    [InlineData(false, 0.004f, 0.1, 0.9)]
    [InlineData(true, 0.05f, 0, 0)]
    public void AHandInAWallHasTheDepthAndVolumeOfWhatIsCutOff(bool left, float truthAway, double least, double most)
    {
        TriangleMesh skin = SkinModels.Shipped.Halo.MeshOf(Still);
        float face = skin.Vertices.Max(vertex => vertex.Z) - 0.012f;
        float cutOff = (skin with { Vertices = [.. skin.Vertices.Select(p => p with { Z = MathF.Max(p.Z, face) })] })
            .Volume();
        ObjectPose[] wall = [new("wall", new RigidPose(new Vector3(0, 0.1f, face + 0.025f), Quaternion.Identity))];
        InputFrame At(float away)
        {
            Vector3[] points = [.. Still.Select(point => point - away * Vector3.UnitZ)];
            return new InputFrame(0, [left ? Hand(Mirrored(points), Side.Left) : Hand(points)], wall);
        }

        MotionScorer scorer =
            new(new Dictionary<string, ObjectMesh> { ["wall"] = Box(new Vector3(0.25f, 0.2f, 0.05f)).Prepare() });
        scorer.Add(At(0), At(truthAway));

        Assert.Equal(0.012, scorer.Score.Penetration.Max!.Value, 0.0004);
        Assert.InRange(scorer.Score.IntersectionVolume.Mean!.Value / cutOff, 0.9, 1.2);
        Assert.InRange(scorer.Score.ContactOverlap.Mean!.Value, least, most);
    }
}
