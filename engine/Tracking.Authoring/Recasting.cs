using System.Numerics;
using Tracking.Engine;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Objects;
using Tracking.Engine.Skins;
using Tracking.Formats.KeyPoses;

namespace Tracking.Authoring;

/// <summary>
/// Gives a performance one person's hands. A free hand keeps its wrist and its angles, so a gesture stays the same. At
/// an object it keeps its fingertips instead, so that longer or shorter fingers still hold.
/// </summary>
public static class Recasting
{
    // Metres from an object to the nearest keypoint. Between them, the one rule blends into the other.
    private const float HoldingDistance = 0.02f, FreeDistance = 0.12f;

    // The weight of any other keypoint, where a fingertip's is 1.
    private const float JointWeight = 0.05f;

    private static readonly float[] Weights =
        [.. Enumerable.Range(0, Anatomy.Keypoints).Select(k => k > 0 && k % 4 == 0 ? 1 : JointWeight)];

    /// <summary>With no profile, nothing changes. A profile must suit the shipped PHRIT.</summary>
    public static Performance Apply(
        Performance performance,
        HandProfile? profile,
        IReadOnlyDictionary<string, ObjectMesh> meshes,
        CancellationToken cancellation = default)
    {
        if (profile is null)
        {
            return performance;
        }

        (HandShape shape, Dictionary<string, Solid> solids) = (profile.Skeleton, ObjectMesh.SolidsOf(meshes));
        SkeletonFit fit = new();
        HandPose Recast(PosedFrame frame, Side side)
        {
            cancellation.ThrowIfCancellationRequested();
            Vector3[] keypoints = new PosedHand(performance.Shapes[side], frame.Hands[side]).Keypoints;
            float gap = PlacedSolid.All(frame.Objects, solids, side)
                .SelectMany(solid => keypoints.Select(point => solid.Distance(point, out _)))
                .Append(FreeDistance).Min();
            float share = Easing.Fade(gap, HoldingDistance, FreeDistance);
            return share == 0
                ? frame.Hands[side]
                : HandPose.Lerp(frame.Hands[side], fit.PoseOf(keypoints, shape, Weights), share);
        }

        return new Performance(
            performance.Shapes.Keys.ToDictionary(side => side, _ => shape),
            [
                .. performance.Frames.Select(frame =>
                    frame with { Hands = frame.Hands.Keys.ToDictionary(side => side, side => Recast(frame, side)) }),
            ])
        {
            Skin = SkinModels.Shipped.For(new SkinChoice(Profile: profile)),
        };
    }
}
