using System.Numerics;
using Tracking.Engine.Fitting;
using Tracking.Engine.Hands;
using Tracking.Engine.Numerics;

namespace Tracking.Authoring;

/// <summary>Keeps a hand above the surface on which its object stands.</summary>
/// <param name="floors">The plane of each frame that has one, with its normal up.</param>
internal sealed class FloorTerm(IReadOnlyDictionary<FitFrame, Plane> floors) : ITerm<FitFrame>
{
    // Metres.
    private const float Deviation = 0.0005f;

    /// <summary>Metres from the plane up to the lowest flesh.</summary>
    public static float Clearance(PosedHand hand, float scale, Plane floor) =>
        Enumerable.Range(0, Anatomy.Keypoints).Min(k => Clearance(hand, scale, floor, k));

    public void Add(FitFrame block, NormalEquations equations, Jacobian jacobian)
    {
        if (!floors.TryGetValue(block, out Plane floor))
        {
            return;
        }

        for (int k = 0; k < Anatomy.Keypoints; k++)
        {
            if (Clearance(block.Hand, block.Shape.Scale, floor, k) is < 0 and var height)
            {
                jacobian.Clear().Point(block, Anatomy.SegmentOf(k), block.Hand.Keypoints[k]);
                equations.AddAlong(floor.Normal, height, jacobian, Loss.Huber(Deviation, 4, block.Duration));
            }
        }
    }

    private static float Clearance(PosedHand hand, float scale, Plane floor, int keypoint) =>
        Plane.DotCoordinate(floor, hand.Keypoints[keypoint]) - scale * FleshRadius(keypoint);

    // Metres about a keypoint of the default hand. A tip lies on the skin, but its pad may hang lower.
    private static float FleshRadius(int keypoint) => keypoint switch
    {
        0 => 0.028f,
        1 => 0.02f,
        2 => 0.015f,
        _ => (keypoint % 4) switch { 1 => 0.015f, 2 => 0.011f, 3 => 0.01f, _ => 0.0025f },
    };
}
