using System.Numerics;
using System.Runtime.CompilerServices;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Settings;
using Tracking.Engine.Skins.Templates;

namespace Tracking.Engine.Fitting;

/// <summary>A ball of a hand's flesh, in the world.</summary>
internal readonly record struct Ball(Vector3 Centre, float Radius, int Segment);

/// <summary>
/// A hand's volume as balls along its bones, as thick as a skin is there. The fit keeps these out of obstacles, since
/// they are far fewer than the skin's vertices, and no thin wall or rod can slip between them.
/// </summary>
internal sealed class Flesh
{
    public const int MaxBalls = 4 * (Anatomy.Keypoints - 1);

    // Metres, for a hand of scale 1: the furthest that the skin is looked for, and the radius of a bare metacarpal.
    private const float MaxThickness = 0.04f, MetacarpalRadius = 0.009f;

    private static readonly ConditionalWeakTable<SkinTemplate, Flesh> Known = [];

    private readonly RestBall[] _balls;
    private readonly int[] _tips;

    private Flesh(SkinTemplate template)
    {
        Bvh skin = new(template.Mesh);
        CanonicalHand hand = new(template.Keypoints);
        _balls =
        [
            .. from k in Enumerable.Range(1, Anatomy.Keypoints - 1)
               from share in SharesAlong(k)
               let pad = hand.Frames[Anatomy.SegmentOf(k)].Z
               let onBone = Vector3.Lerp(template.Keypoints[Anatomy.Parent(k)], template.Keypoints[k], share)
               let offset = (Thickness(skin, onBone, pad) - Thickness(skin, onBone, -pad)) / 2
               let radius = Inscribed(skin, onBone + offset * pad)
               select new RestBall(
                   k, Anatomy.Parent(k), Anatomy.SegmentOf(k), share, offset / hand.Scale, radius / hand.Scale),
        ];
        _tips =
        [
            .. Enumerable.Range(1, Anatomy.Digits)
                .Select(n => Array.FindLastIndex(_balls, ball => ball.Keypoint == 4 * n))
        ];
    }

    public static Flesh Of(HandSkin skin) => Known.GetValue(skin.Template, template => new Flesh(template));

    /// <summary>
    /// How far the flesh of a segment flattens against an object before the skeleton gives way, in metres.
    /// </summary>
    public static float Compliance(int segment, Tuning tuning) =>
        segment <= 1 ? tuning.PalmCompliance : tuning.PadCompliance;

    /// <summary>A capsule along the bone that ends at a keypoint, inside the skin.</summary>
    public static Capsule Bone(PosedHand hand, int keypoint, float scale) =>
        Anatomy.SegmentOf(keypoint) is > 0 and var segment
        ? FingerProxies.Of(segment, hand.Keypoints, scale)
        : new Capsule(hand.Keypoints[0], hand.Keypoints[keypoint], MetacarpalRadius * scale);

    /// <summary>Returns the part of the buffer that was filled, in order from each digit's base to its tip.</summary>
    public Span<Ball> Place(FitFrame frame, Span<Ball> buffer)
    {
        Span<Vector3> pads = stackalloc Vector3[Anatomy.Segments];
        float scale = frame.Shape.Scale;
        for (int segment = 0; segment < pads.Length; segment++)
        {
            pads[segment] = frame.Hand.Segments[segment].Rotate(scale * Vector3.UnitZ);
        }

        for (int i = 0; i < _balls.Length; i++)
        {
            buffer[i] = Place(frame.Hand.Keypoints, _balls[i], pads[_balls[i].Segment], scale);
        }

        return buffer[.._balls.Length];
    }

    public Ball Fingertip(FitFrame frame, int digit)
    {
        (RestBall tip, float scale) = (_balls[_tips[digit]], frame.Shape.Scale);
        return Place(frame.Hand.Keypoints, tip, frame.Hand.Segments[tip.Segment].Rotate(scale * Vector3.UnitZ), scale);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Ball Place(Vector3[] keypoints, in RestBall ball, Vector3 pad, float scale) => new(
        Vector3.Lerp(keypoints[ball.Parent], keypoints[ball.Keypoint], ball.Share) + ball.Offset * pad,
        ball.Radius * scale,
        ball.Segment);

    // A fingertip's keypoint is on the skin, so its last ball stops short of it.
    private static float[] SharesAlong(int keypoint) => (keypoint % 4) switch
    {
        1 => keypoint == 1 ? [0.5f, 1] : [0.4f, 0.6f, 0.8f, 1],
        2 => [0.35f, 0.7f, 1],
        3 => [0.5f, 1],
        _ => [0.4f, 0.72f],
    };

    private static float Thickness(Bvh skin, Vector3 from, Vector3 direction) =>
        skin.Raycast(from, direction, MaxThickness, out RayHit hit) ? hit.Distance : 0;

    private static float Inscribed(Bvh skin, Vector3 centre) =>
        skin.Nearest(centre, MaxThickness, out NearestPoint nearest) ? nearest.Distance : 0;

    /// <summary>
    /// A ball's bone, its share of the way along that, and its offset towards the pad and its radius for a hand of
    /// scale 1.
    /// </summary>
    private readonly record struct RestBall(
        int Keypoint, int Parent, int Segment, float Share, float Offset, float Radius);
}
