using System.Numerics;
using Tracking.Engine.Hands;

namespace Tracking.Engine.Measurements;

/// <summary>
/// Tells a right hand from its mirror image: the fingers curl towards the palm's side, where the thumb is too.
/// </summary>
internal static class Chirality
{
    /// <summary>
    /// From -1 for a left hand to 1 for a right one, as a mean of sines. Real hands mostly give 0.2 to 0.7 in size, and
    /// a flat one zero. Null when a keypoint is missing.
    /// </summary>
    public static float? Of(Observation observation) =>
        observation.Count < Anatomy.Keypoints ? null : Of(observation.Points);

    /// <summary>The same, of 21 keypoints.</summary>
    public static float Of(ReadOnlySpan<Vector3> points)
    {
        Vector3 along = Unit(points[9] - points[0]);
        Vector3 palm = Unit(Vector3.Cross(points[5] - points[17], along)), across = Vector3.Cross(along, palm);
        float curl = 0;
        for (int knuckle = 5; knuckle < points.Length; knuckle += 4)
        {
            Vector3 near = Unit(points[knuckle + 1] - points[knuckle]);
            Vector3 far = Unit(points[knuckle + 3] - points[knuckle + 1]);
            curl += Vector3.Dot(Vector3.Cross(along, near) + Vector3.Cross(near, far), across);
        }

        return (curl / 4 + Vector3.Dot(Unit(points[3] - points[0]), palm)) / 3;
    }

    private static Vector3 Unit(Vector3 vector) => vector / MathF.Max(vector.Length(), 1e-6f);
}
