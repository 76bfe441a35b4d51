using System.Numerics;
using Tracking.Engine;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Objects;
using Tracking.Engine.Skins.Templates;
using Tracking.Formats.KeyPoses;

namespace Tracking.Authoring.KeyPoses;

/// <summary>
/// Moves each key's hands out of its objects before the motion is planned. So where a key ends up depends on that key
/// alone, and not on the way there.
/// </summary>
public static class KeyClearance
{
    // Metres. Penetration resolution moves a keypoint further when the hand comes out on the wrong side.
    private const float MaxCorrection = 0.02f;

    // Metres: the greatest depth that counts as clear, and one step of a retreat.
    private const float MaxDepth = 0.001f, RetreatStep = 0.002f;
    private const int RetreatSteps = 150, RetreatDirections = 40;

    public static Performance Apply(
        Performance keys, IReadOnlyDictionary<string, ObjectMesh> meshes, CancellationToken cancellation = default)
    {
        Dictionary<string, Solid> solids = ObjectMesh.SolidsOf(meshes);
        PosedFrame Clear(PosedFrame key)
        {
            cancellation.ThrowIfCancellationRequested();
            if (!key.Objects.Any(item => solids.ContainsKey(item.Id)))
            {
                return key;
            }

            HandPose Cleared(Side side, HandPose pose) =>
                ClearHand(keys.Skin, keys.Shapes[side], pose, [.. PlacedSolid.All(key.Objects, solids, side)]);
            return key with { Hands = key.Hands.ToDictionary(hand => hand.Key, hand => Cleared(hand.Key, hand.Value)) };
        }

        return keys with { Frames = [.. keys.Frames.Select(Clear)] };
    }

    private static HandPose ClearHand(HandSkin skin, HandShape shape, HandPose pose, PlacedSolid[] solids)
    {
        (HandPose resolved, float depth) = Performances.Resolve(skin, shape, pose, solids);
        if (depth <= MaxDepth
            && new PosedHand(shape, resolved).FurthestFrom(new PosedHand(shape, pose).Keypoints) < MaxCorrection)
        {
            return resolved;
        }

        // The pose cannot be had. So the hand opens, backs out, and closes towards it until the object stops it.
        FleshGauge gauge = new(skin, shape);
        HandPose open = pose with { Angles = Curling.Opened(pose.Angles, 1) };
        HandPose outside =
            (from steps in Enumerable.Range(0, RetreatSteps)
             from way in Directions.Even(RetreatDirections)
             select open with { Wrist = new RigidPose(steps * RetreatStep * way, Quaternion.Identity) * open.Wrist })
            .FirstOrDefault(moved => gauge.Depth(moved, solids) < MaxDepth, open);
        return Performances.Resolve(skin, shape, Curling.Close(gauge, outside, pose.Angles, solids), solids).Pose;
    }
}
