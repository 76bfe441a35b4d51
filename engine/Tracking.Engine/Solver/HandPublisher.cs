using System.Numerics;
using Tracking.Engine.Fitting;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Penetration;
using Tracking.Engine.Skins.Templates;
using Tracking.Engine.Tracks;

namespace Tracking.Engine.Solver;

/// <summary>
/// Turns one time's fitted frames into refined hands: resolves their penetration, skins them, and mirrors left hands
/// back.
/// </summary>
internal sealed class HandPublisher(HandSkin skin, bool surface)
{
    // The IRLS weight below which a keypoint is reported as an outlier: about 13 deviations from the fit.
    private const float OutlierWeight = 0.05f;

    private readonly PenetrationResolver[] _resolvers = [new(skin), new(skin)];

    /// <summary>The right hand goes first, and the left then keeps clear of it if they share a space.</summary>
    public List<RefinedHand> Publish(double time, ReadOnlySpan<HandTrack> tracks, bool shareSpace = true)
    {
        List<RefinedHand> hands = [];
        PosedSkin? otherHand = null;
        foreach (Side side in Enum.GetValues<Side>())
        {
            if (tracks[(int)side].Publish(time) is not var (run, fitted))
            {
                continue;
            }

            PenetrationResolver resolver = _resolvers[(int)side];
            run.LastResolved = resolver.Resolve(fitted, run.LastResolved, otherHand);
            if (hands is [var right])
            {
                right.Penetration = MathF.Max(right.Penetration, resolver.DepthInOtherHand);
            }

            Vector3[] keypoints = [.. run.LastResolved.Frame.Hand.Keypoints.Select(point => Mirror.For(side, point))];
            TriangleMesh? mesh = surface ? resolver.Skin.ToMesh(side) : null;
            hands.Add(new RefinedHand(side, keypoints)
            {
                Inferred = Inferred(fitted),
                Penetration = resolver.Depth,
                Surface = mesh,
                Contacts = resolver.Contacts,
                IsKeyPose = fitted.IsKeyPose,
            });
            PublishedPose.Set(hands[^1], run.LastResolved.Frame.Hand, run.LastResolved.Frame.State.Pose);
            otherHand = shareSpace ? resolver.Skin : null;
        }

        return hands;
    }

    private static int Inferred(FitFrame frame) => Enumerable.Range(0, Anatomy.Keypoints)
        .Sum(k => frame.InlierWeights[k] <= OutlierWeight * frame.Observation.Weights[k] ? 1 << k : 0);
}
