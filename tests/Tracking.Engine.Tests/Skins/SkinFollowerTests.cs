using System.Numerics;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Penetration;
using Tracking.Engine.Skins;
using Tracking.Training.Interactions;
using Tracking.Training.Loop;

namespace Tracking.Engine.Tests.Skins;

public class SkinFollowerTests
{
    [Theory]
    [InlineData(0, 1e-6f, 2e-6f)]
    [InlineData(0.05f, 1e-4f, 1e-3f)]
    public void ASkinThatFollowsStaysNearTheNetworksOwn(float turn, float mean, float most)
    {
        Random random = new(1);
        PosedSkin skin = new(SkinModels.Shipped.Halo);
        HandPose pose = Postures.Idle(random);
        skin.Pose(new PosedHand(HandShape.Default, pose), pose.Angles);
        pose.Wrist = new RigidPose(random.GaussianVector(0.1f), random.Rotation());
        for (int i = 0; i < Anatomy.Angles; i++)
        {
            pose.Angles[i] += random.Range(-turn, turn);
        }

        PosedHand hand = new(HandShape.Default, pose);
        JointAngles far = pose.Angles;
        far[7] += 0.5f;
        Assert.False(skin.TryFollow(hand, far));
        Assert.True(skin.TryFollow(hand, pose.Angles));

        float[] errors =
            [.. skin.Vertices.Zip(SkinModels.Shipped.Halo.MeshOf(hand.Keypoints).Vertices, Vector3.Distance)];
        Assert.InRange(errors.Average(), 0, mean);
        Assert.InRange(errors.Max(), 0, most);
    }
}
