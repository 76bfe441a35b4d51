using System.Numerics;
using Tracking.Authoring.Grasps;
using Tracking.Engine.Frames;
using Tracking.Engine.Tests.Geometry;
using Tracking.Formats.Meshes;
using Tracking.Torch.Grasps;

namespace Tracking.Engine.Tests.Authoring;

/// <summary>The objects are boxes, whose exact distances judge the published skins.</summary>
public sealed class SteeredGraspTests
{
    [Fact]
    public void TwoPadsBearAWeightByFrictionAlone()
    {
        static GraspContact[] Pads(float spread) =>
        [
            .. from side in new[] { -1f, 1 }
               from offset in new Vector2[] { new(1, 1), new(1, -1), new(-1, 1), new(-1, -1) }
               select new GraspContact(
                   new(0.02f * side, spread * offset.X, spread * offset.Y), side * Vector3.UnitX, 0),
        ];

        Assert.Equal(1 / ForceClosure.Friction, ForceClosure.Grip(Pads(0.005f), Vector3.Zero), 0.01f);

        // A weight 10 cm off twists pads of radius 7.07 mm. The pyramids' edges lie along that twist.
        Assert.InRange(ForceClosure.Grip(Pads(0.005f), new(0, 0.1f, 0)) * ForceClosure.Friction, 14.1f, 15.2f);
        Assert.Equal(float.PositiveInfinity, ForceClosure.Grip(Pads(0), new(0, 0.1f, 0)));
        Assert.Equal(float.PositiveInfinity, ForceClosure.Grip(Pads(0.005f)[..4], Vector3.Zero));
        Assert.Equal(float.PositiveInfinity, ForceClosure.Grip([], Vector3.Zero));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void AHandComesFromAboveToOneEndOfABarAndStaysOffTheTable(bool left)
    {
        Vector3 half = new(0.12f, 0.02f, 0.015f), end = new(0.06f, 0, 0.015f);
        GraspRequest request = new() { Up = Vector3.UnitZ, Near = end, Approach = -Vector3.UnitZ };
        Assert.All(Grasps(half, left ? Side.Left : Side.Right, request), frame =>
        {
            Vector3[] skin = frame.Hands[0].Surface!.Vertices;
            Assert.InRange(skin.Min(vertex => vertex.Z), -half.Z - 1e-4f, half.Z);
            Assert.InRange(
                skin.Where(vertex => TestMeshes.BoxDistance(half, vertex) < 0.002f).Average(vertex => vertex.X),
                0.015f,
                0.105f);
            Assert.InRange(frame.Hands[0].Keypoints[9].Z, half.Z + 0.005f, 0.15f);
        });
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void AStandingBoxIsNotTakenThumbDown(bool left)
    {
        GraspRequest request = new() { Up = Vector3.UnitZ, Approach = Vector3.UnitY };
        Assert.All(Grasps(new(0.02f, 0.045f, 0.09f), left ? Side.Left : Side.Right, request), frame =>
            Assert.InRange(Vector3.Normalize(frame.Hands[0].Keypoints[5] - frame.Hands[0].Keypoints[17]).Z, -0.7f, 1));
    }

    [Fact]
    public void ADieIsPinchedBetweenTips() => Assert.All(Grasps(new(0.006f), Side.Right, new()), frame =>
    {
        Assert.InRange(frame.Hands[0].Keypoints[4].Length(), 0.005f, 0.025f);
        Assert.InRange(frame.Hands[0].Keypoints[8].Length(), 0.005f, 0.025f);
        Assert.DoesNotContain(HandPart.Palm, frame.Hands[0].Contacts.Single().Parts);
    });

    [Theory]
    [InlineData(GripKind.Power)]
    [InlineData(GripKind.Any)]
    public void AFistClosesRoundABaton(GripKind grip) =>
        Assert.All(Grasps(new(0.15f, 0.012f, 0.012f), Side.Right, new() { Grip = grip }), frame =>
        {
            // The angle that the hand subtends about the baton's axis, from the wrist to the middle fingertip.
            float[] around = [.. ((int[])[0, 9, 10, 11, 12]).Select(k => frame.Hands[0].Keypoints[k])
                .Select(point => MathF.Atan2(point.Y, point.Z))];
            float wrap = around.Zip(around.Skip(1), (a, b) => MathF.IEEERemainder(b - a, MathF.Tau)).Sum();
            Assert.InRange(MathF.Abs(wrap), MathF.PI, MathF.Tau);
        });

    [Theory]
    [InlineData(0.006f, 0.006f, GripKind.Pinch)]
    [InlineData(0.15f, 0.012f, GripKind.Power)]
    public void TheNetworkAloneProposesPinchesAndFists(float length, float width, GripKind grip)
    {
        using GraspGenerator generator = new(new GraspWeights());
        ObjectMesh box = TestMeshes.Box(new(length, width, width)).Prepare();
        Assert.InRange(generator.NetworkYield(box, new() { Grip = grip }, rounds: 16, seed: 1), 0.4, 1);
    }

    private static RefinedFrame[] Grasps(Vector3 half, Side side, GraspRequest request)
    {
        using GraspGenerator generator = new(new GraspWeights());
        ObjectMesh box = TestMeshes.Box(half).Prepare();
        RankedGrasps ranked = generator.Generate("box", box, side, 2, seed: 1, request);
        Assert.Equal(2, ranked.Grips.Count);
        Assert.InRange(ranked.Grips[0], 0.7f, ranked.Grips[1]);
        Assert.InRange(ranked.Grips[1], 0.7f, ForceClosure.MaxGrip);
        return [.. generator.Publish(ranked.Grasps, new Dictionary<string, ObjectMesh> { ["box"] = box }, true)];
    }
}
