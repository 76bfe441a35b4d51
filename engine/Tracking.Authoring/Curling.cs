using System.Numerics;
using Tracking.Engine.Fitting;
using Tracking.Engine.Hands;
using Tracking.Engine.Objects;

namespace Tracking.Authoring;

/// <summary>Opens a hand, and closes it until it is stopped. The wrist does not move.</summary>
internal static class Curling
{
    private const int Rounds = 60;

    // Radians. A whole step moves a fingertip by less than its radius, so it cannot pass through a wall.
    private const float Step = 0.05f, LeastStep = 0.004f;

    /// <summary>Straightens the digits by a share from 0 to 1, and takes the thumb away from the fingers.</summary>
    public static JointAngles Opened(JointAngles angles, float share)
    {
        const int ThumbAbduction = 1;
        const float ThumbAway = -0.6f;
        for (int i = ThumbAbduction; i < Anatomy.Angles; i++)
        {
            float open = i == ThumbAbduction ? ThumbAway : Anatomy.Axes[i].IsFlexion ? 0 : angles[i];
            angles[i] = float.Lerp(angles[i], MathF.Min(angles[i], open), share);
        }

        return angles;
    }

    /// <summary>
    /// Turns each joint towards its goal until a segment beyond it meets a solid, the floor or another digit. The
    /// joints beyond that segment go on, so a finger wraps what it meets.
    /// </summary>
    public static HandPose Close(
        FleshGauge gauge, HandPose pose, JointAngles goal, ReadOnlySpan<PlacedSolid> solids, Plane? floor = null)
    {
        JointAngles steps = default;
        float furthest = Enumerable.Range(0, Anatomy.Angles).Max(i => MathF.Abs(goal[i] - pose.Angles[i]));
        for (int i = 0; i < Anatomy.Angles; i++)
        {
            // The joints would all arrive together, if nothing were in the way.
            steps[i] = Step * MathF.Abs(goal[i] - pose.Angles[i]) / MathF.Max(furthest, Step);
        }

        for (int round = 0; round < Rounds; round++)
        {
            for (int digit = 0; digit < Anatomy.Digits; digit++)
            {
                float depth = float.NaN;
                for (int i = Anatomy.FirstAngle(digit); i < Anatomy.FirstAngle(digit + 1); i++)
                {
                    HandPose next = pose;
                    next.Angles[i] += Math.Clamp(goal[i] - pose.Angles[i], -steps[i], steps[i]);
                    if (next.Angles[i] == pose.Angles[i])
                    {
                        continue;
                    }

                    depth = float.IsNaN(depth) ? Overlap(gauge, pose, digit, solids, floor) : depth;
                    if (Overlap(gauge, next, digit, solids, floor) is var then && then <= depth + 1e-5f)
                    {
                        (pose, depth) = (next, then);
                    }
                    else
                    {
                        steps[i] = steps[i] > LeastStep ? steps[i] / 2 : 0;
                    }
                }
            }
        }

        return pose;
    }

    // Metres, summed over a digit's balls, and the worst between any two digits.
    private static float Overlap(
        FleshGauge gauge, in HandPose pose, int digit, ReadOnlySpan<PlacedSolid> solids, Plane? floor)
    {
        float sum = 0;
        foreach (Ball ball in gauge.Place(pose))
        {
            if (ball.Segment > 0 && Anatomy.DigitOf(ball.Segment) == digit)
            {
                sum += FleshGauge.Depth(ball.Centre, ball.Radius, solids)
                    + (floor is { } plane ? MathF.Max(0, ball.Radius - Plane.DotCoordinate(plane, ball.Centre)) : 0);
            }
        }

        // Neighbours that close side by side may rub.
        const float Rubbing = 0.002f;
        return sum + MathF.Max(0, FingerProxies.DeepestOverlap(gauge.Hand.Keypoints, gauge.Shape.Scale) - Rubbing);
    }
}
