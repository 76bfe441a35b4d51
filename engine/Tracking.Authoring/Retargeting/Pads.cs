using System.Numerics;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Formats.Rigs;

namespace Tracking.Authoring.Retargeting;

/// <summary>
/// Rests a model's finger pads on the objects. With its tips on the source's, a thicker finger would sink in and a
/// thinner one would hover.
/// </summary>
internal sealed class Pads(RiggedHand hand)
{
    // Metres. A tip gives way by no more than this, so that it still meets the source's within the tolerance.
    private const float Slack = 0.0025f;

    // Metres from the source's pad to an object, at which a shift starts to fade and at which it is gone.
    private const float Touching = 0.003f, Clear = 0.012f;

    // Metres by which the skin lies outside a collision capsule.
    private const float Flesh = 0.001f;

    /// <summary>The shift of each tip in the source palm's frame, as x, y and z for each digit.</summary>
    /// <param name="source">The hand to follow.</param>
    /// <param name="moves">Each segment's move from the model's rest to the world, with the tips unshifted.</param>
    public float[] Shifts(SourceHand source, RigidPose[] moves)
    {
        var shifts = new float[3 * Anatomy.Digits];
        for (int digit = 0; digit < Anatomy.Digits; digit++)
        {
            int tip = SourceHand.TipOf(digit), segment = Anatomy.SegmentOf(tip);
            if (source.Nearness(tip) == 0 || hand.Pads[digit] is [])
            {
                continue;
            }

            // The source's pad is the outer half of its last bone's capsule.
            Capsule bone = FingerProxies.Of(segment, source.Keypoints, 1);
            (float depth, Vector3 normal) = new[] { bone.End, (bone.Start + bone.End) / 2 }
                .Select(source.Surface).MinBy(surface => surface.Distance);
            float wanted = MathF.Max(0, depth - bone.Radius - Flesh);
            if (Easing.Fade(wanted, Touching, Clear) is > 0 and var weight)
            {
                float gap = hand.Pads[digit].Min(point => source.Gap(moves[segment].Apply(point)));
                (weight * Math.Clamp(wanted - gap, -Slack, Slack) * normal).CopyTo(shifts, 3 * digit);
            }
        }

        return shifts;
    }
}
