namespace Tracking.Authoring;

/// <summary>Changes that start and end at rest.</summary>
internal static class Easing
{
    /// <summary>From 0 to 1, as the share goes from 0 to 1.</summary>
    public static float SmoothStep(float share) => share * share * (3 - 2 * share);

    /// <summary>Falls smoothly from 1 at the near distance to 0 at the far one.</summary>
    public static float Fade(float distance, float near, float far) =>
        SmoothStep(Math.Clamp((far - distance) / (far - near), 0, 1));
}
