using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Priors.Toch;

namespace Tracking.Engine.Priors;

/// <summary>
/// One frame's TOCH field, encoded, with the object and the keypoints in its frame that it came from. Weights from
/// version 1 have no placement.
/// </summary>
internal sealed record EncodedField(string ObjectId, Vector3[] Keypoints, TochFrame Code, PlacementFrame? Placement)
{
    public static EncodedField Of(
        TrainedNetworks models, string id, Solid solid, Vector3[] keypoints, Side side, int seenDigits) => new(
        id,
        keypoints,
        models.Toch.Encode(keypoints, solid, side == Side.Left),
        models.Toch.Placement?.Encode(PlacementField.Of(keypoints, Distance(solid, side), seenDigits)));

    /// <summary>A solid as a hand of one side sees it: mirrored for a left hand.</summary>
    public static SignedDistance Distance(Solid solid, Side side) => (Vector3 point, out Vector3 outward) =>
    {
        float distance = solid.Distance(Mirror.For(side, point), out outward);
        outward = Mirror.For(side, outward);
        return distance;
    };
}
