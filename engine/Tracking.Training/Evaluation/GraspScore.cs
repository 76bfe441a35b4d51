using System.Numerics;
using Tracking.Authoring.Grasps;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Penetration;
using Tracking.Engine.Skins.Halo;

namespace Tracking.Training.Evaluation;

/// <summary>What <c>tracking eval grasps</c> measures of one stage's right hands, on HALO's skin. Metres.</summary>
public sealed class GraspScore
{
    private const string Id = "object";

    private readonly HaloSkin _skin;
    private readonly PlacedHand _hand;
    private readonly ContactFinder _finder = new();

    internal GraspScore(HaloSkin skin) => (_skin, _hand) = (skin, new PlacedHand(skin, Side.Right));

    public List<Vector3[]> Hands { get; } = [];

    public Tally IntersectionVolume { get; } = new();

    public Tally Penetration { get; } = new();

    /// <summary>One for a skin that is in the object or within 2 mm of it, and otherwise zero.</summary>
    public Tally Contact { get; } = new();

    /// <summary>Likewise, for <see cref="Opposition"/>.</summary>
    public Tally Opposed { get; } = new();

    /// <summary>Keypoints that are not a plausible hand count as touching nothing.</summary>
    internal void Add(Vector3[] keypoints, Solid solid)
    {
        InputFrame frame = new(0, [new(Side.Right, [.. keypoints.Cast<Vector3?>()])], [new(Id, RigidPose.Identity)]);
        bool placed = _hand.TryPlace(frame, new Dictionary<string, Solid> { [Id] = solid });
        if (placed)
        {
            float depth = _finder.MeasureDepth(_hand.Skin, _hand.Solids, otherHand: null);
            Penetration.Add(depth);
            IntersectionVolume.Add(depth > 0 ? _hand.IntersectionVolume() : 0);
        }

        Hands.Add(keypoints);
        Contact.Add(placed && _finder.Parts.Exists(parts => parts.Touching != 0) ? 1 : 0);
        Opposed.Add(placed && Opposition.Holds(_skin, keypoints, _hand.Solids[0]) ? 1 : 0);
    }
}
