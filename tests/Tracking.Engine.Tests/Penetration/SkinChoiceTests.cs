using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Skins;
using Tracking.Engine.Skins.Phrit;
using Tracking.Formats.Meshes;
using static Tracking.Engine.Tests.Scenes;

namespace Tracking.Engine.Tests.Penetration;

public sealed class SkinChoiceTests
{
    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void AProfilesBonesAreHeldAndPenetrationIsResolvedOnItsSkin(int resolution)
    {
        // The first two numbers of a code thicken the hand, here by over 2 mm. The wall's near face is z = 0.
        Vector3[] hand = Relaxed(RigidPose.Identity);
        hand = [.. hand.Select(point => point - Vector3.UnitZ * (hand.Max(other => other.Z) - 0.004f))];
        float[] thick = [2, 2, .. new float[PhritModel.ShapeSize - 2]];
        HandProfile profile =
            HandProfile.Of([.. hand.Select(point => 1.03f * point)], thick, SkinModels.Shipped.Phrit.Id);
        SkinChoice choice = new(Resolution: resolution, Profile: profile);
        using Refiner refiner = new(new() { Surface = true, Resolution = resolution, Profile = profile });
        refiner.AddObject("wall", Box(new Vector3(0.4f, 0.5f, 0.1f)).Prepare());
        ObjectPose wall = new("wall", RigidPose.Identity with { Position = 0.05f * Vector3.UnitZ });

        RefinedFrame[] frames = [.. Take(6, (_, _) => [Hand(hand)], objects: [wall]).SelectMany(refiner.Step)];

        RefinedHand refined = frames[^1].Hands[0];

        // It is that skin exactly, but for the pads that are flattened on the wall.
        Assert.All(
            SkinModels.Shipped.For(choice).MeshOf(refined.Keypoints).Vertices.Zip(refined.Surface!.Vertices),
            pair => Assert.InRange(Vector3.Distance(pair.First, pair.Second), 0, MathF.Max(0, 2.5f * pair.First.Z)));
        Assert.InRange(refined.Surface.Vertices.Max(vertex => vertex.Z), -0.002, 0.001);
        Assert.Equal(profile.Lengths[6], Vector3.Distance(refined.Keypoints[9], refined.Keypoints[10]), 1e-5);
    }
}
