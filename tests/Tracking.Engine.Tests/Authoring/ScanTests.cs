using System.Numerics;
using Tracking.Authoring.Scans;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Skins;
using Tracking.Engine.Skins.Phrit;
using Tracking.Engine.Tests.Hands;
using Tracking.Formats.Profiles;
using Tracking.Training.Loop;
using Tracking.Training.Surfaces;

namespace Tracking.Engine.Tests.Authoring;

/// <summary>The person comes from the generator of training data, and not from PHRIT.</summary>
public sealed class ScanTests
{
    private static readonly SourceHand Source = new(TestHands.Halo.Template);
    private static readonly float[] Build = Builds.Draw(new Random(7));
    private static readonly HandShape Skeleton = HandShape.Default.Scaled(0.9f);
    private static readonly Vector3[] Open = new PosedHand(Skeleton, RandomHands.Spread).Keypoints;

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void KeypointsAndSideAreFoundInANoisyScanOfTheBackOfAHandAndArm(bool left)
    {
        (Side side, Random random) = (left ? Side.Left : Side.Right, new Random(2));
        RigidPose pose = new(new(0.4f, -1, 0.2f), random.Rotation());
        Vector3 Arm() => new Vector3(0, random.Range(-0.12f, -0.02f), 0)
            + Vector3.Transform(0.025f * Vector3.UnitX, Rotations.Exp(random.Range(0, MathF.PI) * Vector3.UnitY));
        Vector3[] scan =
        [
            .. BackOf(Open, random).Concat(Enumerable.Range(0, 800).Select(_ => Arm()))
                .Select(point => Mirror.For(side, pose.Apply(point))),
        ];
        random.Shuffle(scan);

        HandScan found = HandFinder.Find(scan)!;

        Assert.Equal(side, found.Side);
        Assert.InRange(found.Keypoints.Select(pose.ToLocal).Zip(Open, Vector3.Distance).Average(), 0, 0.005f);
    }

    [Fact]
    public void AScanOfOneSideGivesTheWholeSkinInAnotherPoseFromATrackerThatSeesJointsHigh()
    {
        static Vector3[] Tracked(HandPose pose)
        {
            PosedHand hand = new(Skeleton, pose);
            return [.. hand.Keypoints.Select((point, k) => k % 4 == 0 ? point : point + 0.003f * hand.Dorsal(k))];
        }

        Vector3[] given = Tracked(RandomHands.Spread);
        Vector3[] points = HandScan.PointsOnHand(TestHands.Phrit, BackOf(Open, new Random(1)), given);

        ProfileFit fit = ProfileFit.Of(new HandScan(Side.Right, points, given))!;

        TriangleMesh truth = Source.Surface(new PosedHand(Skeleton, RandomHands.Pinch).Keypoints, Build);
        double Error(HandProfile? profile) => SurfaceScore.Of(
            SkinModels.Shipped.For(new(SkinKind.Phrit, 1, profile)).MeshOf(Tracked(RandomHands.Pinch)), truth).Chamfer;
        Assert.InRange(fit.Match.Covered, 0.4f, 0.75f);
        Assert.InRange(Error(fit.Profile), 0, 0.7 * Error(null));
        Assert.InRange(Error(fit.Profile), 0, 0.8 * Error(fit.Profile with { Offsets = [] }));
    }

    [Fact]
    public void OffsetsTurnWithTheHand()
    {
        Random random = new(4);
        Vector3[] fitted = [.. Open.Select(point => point + random.GaussianVector(0.002f))];
        RigidPose pose = new(Vector3.One, random.Rotation());
        Vector3[] offsets = JointOffsets.Between(Open, fitted);

        Vector3[] expected = PhritSkin.Of(TestHands.Phrit).MeshOf(fitted).Vertices;
        Vector3[] moved =
            PhritSkin.Of(TestHands.Phrit, offsets: offsets).MeshOf(Array.ConvertAll(Open, pose.Apply)).Vertices;
        Assert.InRange(moved.Select(pose.ToLocal).Zip(expected, Vector3.Distance).Max(), 0, 2e-5f);
    }

    // With 0.7 mm of noise, and 3% of outliers.
    private static Vector3[] BackOf(Vector3[] keypoints, Random random) =>
    [
        .. from at in Source.Surface(keypoints, Build).Sample(6000, 1)
           where at.Normal.Z < -0.1f
           select at.Position + random.GaussianVector(random.Chance(0.03f) ? 0.015f : 0.0007f),
    ];
}
