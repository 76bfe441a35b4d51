using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Measurements;
using Tracking.Engine.Objects;
using Tracking.Engine.Penetration;
using Tracking.Engine.Skins.Halo;
using Tracking.Engine.Skins.Templates;

namespace Tracking.Training.Evaluation;

/// <summary>HALO's skin on one hand of a frame, among its objects. A left hand is mirrored with them.</summary>
internal sealed class PlacedHand(HaloSkin skin, Side side)
{
    private Vector3[] _keypoints = [];

    public PosedSkin Skin { get; } = new(skin);

    public PlacedSolid[] Solids { get; private set; } = [];

    /// <summary>False if the frame has no such hand, or one too broken to carry a skin.</summary>
    public bool TryPlace(InputFrame frame, IReadOnlyDictionary<string, Solid> solids)
    {
        Observation observation = Observation.Of(frame, side);
        if (observation.Count < Anatomy.Keypoints || !HandSkin.Suits(observation.Points))
        {
            return false;
        }

        (_keypoints, Solids) = (observation.Points, [.. PlacedSolid.All(frame.Objects, solids, side)]);
        Skin.PoseExactly(_keypoints);
        return true;
    }

    /// <summary>Cubic metres inside the objects.</summary>
    public float IntersectionVolume() => Solids.Sum(solid => skin.Model.VolumeOf(new CanonicalHand(_keypoints))
        .IntersectionVolume(point => solid.IsNear(point, 1e-6f) && solid.Distance(point, out _) < 0));
}
