using System.Numerics;

namespace Tracking.Engine.Hands;

/// <summary>The palm as fingertips meet it in a fist: a plane over the wrist and the outer knuckles.</summary>
internal static class PalmSurface
{
    // Metres, for a hand of scale 1: the height of the skin over that plane when a fist presses on it, and the distance
    // behind the knuckles over which it rises to that height.
    private const float Height = 0.018f, Slope = 0.012f;

    /// <summary>The keypoints that can reach the palm.</summary>
    public static ReadOnlySpan<int> Fingertips => [8, 12, 16, 20];

    /// <summary>The depth of the fingertip that is furthest in the palm, or zero.</summary>
    public static float Deepest(ReadOnlySpan<Vector3> keypoints, float scale)
    {
        float deepest = 0;
        foreach (int tip in Fingertips)
        {
            deepest = MathF.Max(deepest, -Gap(keypoints, tip, scale, out _));
        }

        return deepest;
    }

    /// <summary>
    /// A fingertip's height over the palm's skin, and its gradient. Infinite if it is not over the palm.
    /// </summary>
    public static float Gap(ReadOnlySpan<Vector3> keypoints, int tip, float scale, out Vector3 gradient)
    {
        Vector3 wrist = keypoints[0], knuckle = keypoints[tip - 3], along = Vector3.Normalize(knuckle - wrist);
        Vector3 normal = Vector3.Normalize(Vector3.Cross(keypoints[5] - wrist, keypoints[17] - wrist));
        float behind = Vector3.Dot(knuckle - keypoints[tip], along) / Slope;
        gradient = behind < 1 ? normal + Height * scale / Slope * along : normal;
        return behind <= 0
            ? float.PositiveInfinity
            : Vector3.Dot(keypoints[tip] - wrist, normal) - Height * scale * MathF.Min(behind, 1);
    }
}
