using System.Numerics;
using Tracking.Engine;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Inference;
using Tracking.Engine.Skins;
using Tracking.Engine.Skins.Phrit;
using Tracking.Formats.Exporting;
using Tracking.Formats.Profiles;

namespace Tracking.Authoring.Scans;

/// <summary>
/// <c>tracking personalize</c>: a profile with which the refiner, shown a scan's keypoints, publishes the skin that was
/// fitted to the scan. Its bones are those of the keypoints, and its offsets lead from what the refiner makes of them
/// to the fitted ones.
/// </summary>
/// <param name="Profile">The result.</param>
/// <param name="Side">Which hand was scanned.</param>
/// <param name="Skin">What the refiner publishes with it, in the scan's frame.</param>
/// <param name="Match">Of that skin.</param>
/// <param name="Default">Of the PHRIT skin that it publishes with no profile.</param>
public sealed record ProfileFit(HandProfile Profile, Side Side, TriangleMesh Skin, ScanMatch Match, ScanMatch Default)
{
    /// <summary>Null if the scan is of no hand with those keypoints.</summary>
    public static ProfileFit? Of(HandScan scan, CancellationToken cancellation = default)
    {
        PhritModel model = SkinModels.Shipped.Phrit;
        ScanFit fit = ScanFit.Of(WeightFile.Shipped(PhritModel.ModelName), scan.Points, scan.Keypoints, cancellation);
        HandProfile bones = HandProfile.Of(scan.Keypoints, fit.Shape, model.Id);
        if (bones.Check(model) is not null)
        {
            return null;
        }

        // With no object, the skin does not move the keypoints.
        Vector3[] tracked = Publish(scan, new() { Profile = bones }).Keypoints;
        HandProfile profile = bones with { Offsets = [.. JointOffsets.Between(tracked, fit.Keypoints)] };
        if (profile.Check(model) is not null)
        {
            return null;
        }

        ScanMatch MatchOf(TriangleMesh skin) =>
            ScanMatch.Of(model.TemplateAt(1) with { Vertices = skin.Vertices }, scan.Points);
        TriangleMesh published = Publish(scan, new() { Profile = profile, Surface = true }).Surface!;
        return MatchOf(published) is { IsHand: true } match
            ? new ProfileFit(
                profile,
                scan.Side,
                MeshSequenceExport.Skin(_ => published, scan.Side, scan.Keypoints),
                match,
                MatchOf(Publish(scan, new() { Skin = SkinKind.Phrit, Surface = true }).Surface!))
            : null;
    }

    private static RefinedHand Publish(HandScan scan, RefinerOptions options) => Refiner
        .Refine([new InputFrame(0, [new(Side.Right, [.. scan.Keypoints.Cast<Vector3?>()])], [])], null, options)
        .Single().Hands.Single();
}
