using System.Numerics;
using SharpGLTF.Memory;
using SharpGLTF.Schema2;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Skins;
using Tracking.Engine.Skins.Phrit;
using Tracking.Engine.Skins.Templates;
using Tracking.Engine.Tests.Formats;
using Tracking.Engine.Tests.Geometry;
using Tracking.Engine.Tests.Hands;
using Tracking.Formats;
using Tracking.Formats.Meshes;
using Tracking.Formats.Profiles;
using Tracking.Formats.Weights;
using Tracking.Training.Loop;
using Tracking.Training.Surfaces;

namespace Tracking.Engine.Tests.Training.Surfaces;

/// <summary>The shipped template stands in for the rigged hand, which is not part of the project.</summary>
public sealed class SurfaceTrainingTests : IDisposable
{
    private static readonly SkinTemplate Rig = TestHands.Halo.Template;

    private static readonly string[] JointNames =
    [
        "wrist", "thumb-metacarpal", "thumb-phalanx-proximal", "thumb-phalanx-distal", "thumb-tip",
        .. from finger in (string[])["index", "middle", "ring", "pinky"]
           from joint in (string[])["phalanx-proximal", "phalanx-intermediate", "phalanx-distal", "tip"]
           select $"{finger}-finger-{joint}",
    ];

    private readonly Scratch _scratch = new();

    [Fact]
    public void ScoresOfTwoSpheresHaveTheirClosedForm()
    {
        static TriangleMesh Sphere(float radius) => TestMeshes.Of(point => point.Length() - radius, 0.035f, 30);
        SurfaceScore score = SurfaceScore.Of(Sphere(0.027f), Sphere(0.03f));
        Assert.Equal(0.9 * 0.9 * 0.9, score.IoU, 0.015);
        Assert.Equal(0.003, score.Chamfer, 0.00005);
        Assert.InRange(score.Normals, 0.995, 1);
    }

    [Fact]
    public void RemeshingKeepsTheLargestPieceAndItsShape()
    {
        static float Field(Vector3 point) =>
            MathF.Min(point.Length() - 0.02f, Vector3.Distance(point, new Vector3(0.022f)) - 0.005f);
        TriangleMesh mesh = Remesher.Simplify(TestMeshes.Of(Field, 0.03f, 30), 300, _ => 1);
        Assert.Equal((300, 2 * 300 - 4), (mesh.Vertices.Length, mesh.TriangleCount));
        Assert.All(mesh.Vertices, vertex => Assert.Equal(0.02, vertex.Length(), 0.0002));
        Assert.InRange(mesh.Triangles().Max(face => face.Area) / mesh.Triangles().Min(face => face.Area), 1, 3);
    }

    [Fact]
    public void SkinningKeepsVolumeInAFistAndLeavesTheRestPoseAlone()
    {
        var vertices = new Vector3[Rig.Vertices.Length];
        TestHands.Halo.Pose(Rig.Keypoints, vertices);
        Assert.InRange(TestHands.Furthest(vertices, Rig.Vertices), 0, 1e-5);
        TestHands.Halo.Pose(TestHands.Posed(RandomHands.Fist), vertices);
        Assert.InRange(new TriangleMesh(vertices, Rig.Indices).Volume() / Rig.Mesh.Volume(), 0.9, 1.02);
    }

    [Fact]
    public void ARiggedFileIsReadIntoTheHandsFrame()
    {
        SkinTemplate read = RiggedHandFile.Read(WriteRig(new Vector3(1, 1, 1), Rig.Indices));
        Assert.InRange(TestHands.Furthest(read.Vertices, Rig.Vertices), 0, 1e-4);
        Assert.InRange(TestHands.Furthest(read.Keypoints, Rig.Keypoints), 0, 0.002);
        Assert.Equal(Rig.Segments, read.Segments);
    }

    [Fact]
    public void AHandThatIsOpenAtTheWristIsClosed()
    {
        int[] open =
            [.. Rig.Indices.Chunk(3).Where(face => Rig.Vertices[face[0]].Y > -0.015f).SelectMany(face => face)];
        SourceHand read = SourceHand.Read(WriteRig(Vector3.One, open));
        TriangleMesh skin = read.Template.Mesh;
        Assert.Equal(2 * skin.Vertices.Length - 4, skin.TriangleCount);
        Assert.InRange(SurfaceScore.BeyondWrist(skin, Rig.Mesh).Chamfer, 0, 0.0001);
    }

    [Fact]
    public void TwoHandsGiveTheirMeanAndABuildThatLeadsToEach()
    {
        Vector3[] normals = Rig.Mesh.VertexNormals();
        SkinTemplate Thicker(float by) =>
            new(Rig.Keypoints, [.. Rig.Vertices.Zip(normals, (at, way) => at + by * way)], Rig.Indices, Rig.Weights);
        SourceHand mean = SourceHand.Mean(Rig, Thicker(0.002f));
        double Off(float deviations, float by) => SurfaceScore.BeyondWrist(
            mean.Surface(Rig.Keypoints, [.. new float[PhritModel.ShapeSize - 1], deviations]),
            new SourceHand(Thicker(by)).Surface(Rig.Keypoints)).Chamfer;
        Assert.All([Off(-1, 0), Off(0, 0.001f), Off(1, 0.002f)], off => Assert.InRange(off, 0, 0.0001));
    }

    [Fact]
    public void AFileThatIsNoRiggedRightHandIsRefused()
    {
        static string Fault(string path) => Assert.Throws<InputException>(() => RiggedHandFile.Read(path)).Message;
        Assert.EndsWith("a hand in metres", Fault(WriteRig(new Vector3(3), Rig.Indices)));
        Assert.EndsWith("give the right one", Fault(WriteRig(new Vector3(-1, 1, 1), Rig.Indices)));
        using (FileStream file = File.Create(_scratch.At("plain.glb")))
        {
            GlbWriter.Write(file, Rig.Mesh, "hand");
        }

        Assert.EndsWith("no skinned mesh", Fault(_scratch.At("plain.glb")));
    }

    [Fact]
    public void AShortRunOfHaloLearnsAHand() =>
        AssertLearns(0.6, HaloTrainer.Train(new TrainingRun(_scratch.Root, 1, 160), new SourceHand(Rig)), "halo");

    [Fact]
    public void AShortRunOfPhritLearnsAHand() =>
        AssertLearns(0.4, PhritTrainer.Train(new TrainingRun(_scratch.Root, 1, 240), new SourceHand(Rig)), "phrit");

    public void Dispose() => _scratch.Dispose();

    private void AssertLearns(double iou, IReadOnlyList<Figure> figures, string skin)
    {
        Assert.InRange(figures.Single(figure => figure.Name == "IoU").Value, iou, 1);
        HandSkin trained = WeightFolder.Load(_scratch.Root).Networks.Skins.For(new SkinChoice(SkinNames.Parse(skin)));
        Assert.InRange(trained.Template.Mesh.Volume(), 200e-6, 500e-6);
    }

    // Each vertex is bound to its own segment alone.
    private string WriteRig(Vector3 mirror, int[] indices)
    {
        RigidPose place = new(new Vector3(0.1f, 0.2f, 0.3f), new Random(1).Rotation());
        Vector3 Placed(Vector3 point) => place.Apply(point * mirror);
        ModelRoot model = GlbWriter.NewModel();
        Node root = model.UseScene(0).CreateNode("rig"), node = model.UseScene(0).CreateNode("hand");
        node.Mesh = GlbWriter.AddMesh(model, new TriangleMesh([.. Rig.Vertices.Select(Placed)], indices), "hand");
        GlbWriter.AddAttribute(
            node.Mesh.Primitives[0],
            "JOINTS_0",
            [.. Rig.Segments.Select(Anatomy.JointOf)],
            new(DimensionType.VEC4, EncodingType.UNSIGNED_BYTE));
        GlbWriter.AddAttribute(
            node.Mesh.Primitives[0],
            "WEIGHTS_0",
            [.. Rig.Segments.Select(_ => Vector4.UnitX)],
            AttributeFormat.Float4);
        node.Skin = model.CreateSkin();
        node.Skin.BindJoints([.. JointNames.Zip(
            Rig.Keypoints, (name, point) => (root.CreateNode(name), Matrix4x4.CreateTranslation(-Placed(point))))]);
        model.SaveGLB(_scratch.At("rig.glb"));
        return _scratch.At("rig.glb");
    }
}
