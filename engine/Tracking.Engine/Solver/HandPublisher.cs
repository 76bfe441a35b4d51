using System.Numerics;
using Tracking.Engine.Fitting;
using Tracking.Engine.Frames;
using Tracking.Engine.Hands;
using Tracking.Engine.Penetration;
using Tracking.Engine.Settings;
using Tracking.Engine.Skins.Templates;

namespace Tracking.Engine.Solver;

/// <summary>
/// Turns one time's fitted frames into refined hands: resolves their penetration, skins them, and mirrors left hands
/// back.
/// </summary>
/// <param name="skin">The skin to keep clear.</param>
/// <param name="surface">Whether hands carry it.</param>
/// <param name="tuning">The solver's constants.</param>
/// <param name="force">Whether penetration is resolved however far that moves the palm.</param>
internal sealed class HandPublisher(HandSkin skin, bool surface, Tuning tuning, bool force)
{
    // The IRLS weight below which a keypoint is reported as an outlier: about 13 deviations from the fit.
    private const float OutlierWeight = 0.05f;

    // Radians a second. No finger is faster, so a joint that turns faster has changed its mind about outliers.
    private const float MaxJointSpeed = 20;

    private readonly PenetrationResolver[] _resolvers = [new(skin, tuning, force), new(skin, tuning, force)];

    /// <summary>Each side's last published frame, right first.</summary>
    public ResolvedFrame?[] Last { get; } = new ResolvedFrame?[2];

    /// <summary>The right hand goes first, and the left then keeps clear of it if they share a space.</summary>
    public List<RefinedHand> Publish(ReadOnlySpan<FitFrame?> frames, bool shareSpace)
    {
        List<RefinedHand> hands = new(frames.Length);
        PosedSkin? otherHand = null;
        for (int side = 0; side < frames.Length; side++)
        {
            if (frames[side] is not { } fitted)
            {
                Last[side] = null;
                continue;
            }

            PenetrationResolver resolver = _resolvers[side];
            ResolvedFrame? last = Last[side], before = fitted.Earlier is null ? null : last;
            FitFrame resolved = (Last[side] = resolver.Resolve(fitted, before, otherHand)).Frame;
            if (hands is [var right])
            {
                right.Penetration = MathF.Max(right.Penetration, resolver.DepthInOtherHand);
            }

            hands.Add(new RefinedHand(fitted.Side, InWorld(resolved))
            {
                Inferred = Unseen(fitted) | TooFast(last?.Frame, resolved, fitted.Interval),
                Penetration = resolver.Depth,
                Surface = surface ? resolver.Skin.ToMesh(fitted.Side) : null,
                Contacts = Last[side]!.Contacts(),
                IsKeyPose = fitted.IsKeyPose,
                Uncertainty = TakeUncertainty(fitted, resolved),
            });
            PublishedPose.Set(hands[^1], resolved.Hand, resolved.State.Pose);
            otherHand = shareSpace ? resolver.Skin : null;
        }

        return hands;
    }

    /// <summary>Gives the hands that were just published their predictions, from frames that are forecast.</summary>
    public void Predict(List<RefinedHand> hands, ReadOnlySpan<FitFrame?> forecasts, bool shareSpace)
    {
        PosedSkin? otherHand = null;
        foreach (RefinedHand hand in hands)
        {
            PenetrationResolver resolver = _resolvers[(int)hand.Side];
            hand.Predicted =
                InWorld(resolver.Resolve(forecasts[(int)hand.Side]!, Last[(int)hand.Side], otherHand).Frame);
            otherHand = shareSpace ? resolver.Skin : null;
        }
    }

    private static Vector3[] InWorld(FitFrame frame) =>
        frame.Side == Side.Left ? Array.ConvertAll(frame.Hand.Keypoints, Mirror.Flip) : [.. frame.Hand.Keypoints];

    /// <summary>The fit's own, widened by how far penetration resolution moved each keypoint.</summary>
    private static float[]? TakeUncertainty(FitFrame fitted, FitFrame resolved)
    {
        (float[]? uncertainty, fitted.Uncertainty) = (fitted.Uncertainty, null);
        for (int k = 0; k < uncertainty?.Length; k++)
        {
            uncertainty[k] =
                float.Hypot(uncertainty[k], Vector3.Distance(fitted.Hand.Keypoints[k], resolved.Hand.Keypoints[k]));
        }

        return uncertainty;
    }

    private static int Unseen(FitFrame frame)
    {
        int bits = 0;
        for (int k = 0; k < Anatomy.Keypoints; k++)
        {
            float seen = frame.Observation.Weights[k];
            bits |= frame.IsGlitch || seen == 0 || frame.InlierWeights[k] <= OutlierWeight * seen ? 1 << k : 0;
        }

        return bits;
    }

    /// <summary>A bit for each such joint's keypoint, and for those beyond it.</summary>
    private static int TooFast(FitFrame? before, FitFrame frame, float interval)
    {
        int bits = 0;
        Span<float> turns = stackalloc float[Anatomy.Segments];
        for (int i = 0; i < Anatomy.Angles && before is not null; i++)
        {
            int segment = Anatomy.Axes[i].Segment, tip = 4 * Anatomy.DigitOf(segment) + 4;
            turns[segment] = float.Hypot(turns[segment], frame.State.Pose.Angles[i] - before.State.Pose.Angles[i]);
            bits |= turns[segment] > MaxJointSpeed * interval ? (2 << tip) - (1 << Anatomy.JointOf(segment)) : 0;
        }

        return bits;
    }
}
