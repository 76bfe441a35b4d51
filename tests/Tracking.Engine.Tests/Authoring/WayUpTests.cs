using System.Numerics;
using Tracking.Authoring;
using Tracking.Authoring.Transfer;
using Tracking.Engine.Geometry;
using Tracking.Engine.Tests.Geometry;

namespace Tracking.Engine.Tests.Authoring;

/// <summary>The table's frame has z up, and the object rests over its origin.</summary>
public sealed class WayUpTests
{
    private const float Lying = MathF.PI / 2;

    // From the table's frame to a take's in which no axis is up or level.
    private static readonly Quaternion Askew = Rotations.Exp(new(0.5f, -1.1f, 0.8f));

    // Its axis is z. Once it is laid down, it rolls along x.
    private static readonly TriangleMesh Can = TestMeshes.Of(
        p => MathF.Max(new Vector2(p.X, p.Y).Length() - 0.035f, MathF.Abs(p.Z) - 0.05f), 0.06f, 40);

    [Fact]
    public void ALevelReachShowsUpForACanThatIsLiftedAslant()
    {
        // A camera that looks down at the can's side, so that the take's axes say nothing of the way it rolls.
        Quaternion camera = Rotations.Exp(new(0.8f, 0, 0)) * Rotations.Exp(new(0, 0, MathF.PI / 2));
        Vector3 start = new(0.45f, 0, 0), lift = new(0.5f, 0, 1);
        Assert.InRange(Error(Can, Lying, camera, lift, start), 0, 10);
        Assert.InRange(Error(Can, Lying, camera, lift), 20, 90);
    }

    [Fact]
    public void AnAxisOfTheTakeThatCouldBeUpIsTaken() =>
        Assert.InRange(Error(Can, Lying, Rotations.Exp(new(-MathF.PI / 2, 0, 0)), new(0.4f, 0, 1)), 0, 0.1);

    [Fact]
    public void FingersUnderABoardShowThatItLeans()
    {
        TriangleMesh board = TestMeshes.Box(new(0.04f, 0.1f, 0.004f));
        Assert.InRange(Error(board, 0.6f, Askew, new(0, 0.2f, 1), new Vector3(0, 0.06f, 0.06f)), 0, 15);
    }

    [Theory]
    [InlineData(0.9f)]
    [InlineData(1.6f)]
    public void ABoxThatIsDraggedStaysOnItsFace(float drag)
    {
        TriangleMesh box = TestMeshes.Box(new(0.1f, 0.08f, 0.03f));
        Assert.InRange(Error(box, 0, Askew, new(0, drag, 1), new(0, -0.09f, 0.03f), new(0, 0, 0.07f)), 0, 1);
    }

    // Degrees from the true up. The mesh leans about x, and the hand is one point in each of the first frames.
    private static float Error(TriangleMesh mesh, float lean, Quaternion toTake, Vector3 lift, params Vector3[] hand)
    {
        Solid solid = new(mesh);
        Quaternion turn = Rotations.Exp(lean * Vector3.UnitX), toMesh = Quaternion.Conjugate(turn);
        RigidPose rest = new(new(0, 0, -mesh.Vertices.Min(vertex => Vector3.Transform(vertex, turn).Z)), turn);
        Vector3 up = WayUp.Infer(
            new Balance(solid),
            Vector3.UnitZ,
            toMesh * Quaternion.Conjugate(toTake),
            [.. new Vector3[hand.Length], Vector3.Transform(0.1f * lift, toMesh)],
            [.. hand.Select(point => new[] { rest.ToLocal(point) }), []],
            solid.Bounds);
        return float.RadiansToDegrees(Directions.Angle(rest.Rotate(up), Vector3.UnitZ));
    }
}
