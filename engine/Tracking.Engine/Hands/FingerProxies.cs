using System.Numerics;
using Tracking.Engine.Geometry;

namespace Tracking.Engine.Hands;

/// <summary>Two segments, how deep their capsules overlap in metres, and the nearest points of their axes.</summary>
internal readonly record struct FingerPair(int A, int B, float Depth, Vector3 OnA, Vector3 OnB);

/// <summary>
/// A collision capsule in each segment of each digit, slightly inside the skin since flesh compresses.
/// </summary>
internal static class FingerProxies
{
    private static readonly (int A, int B)[] CollidingPairs =
    [
        .. from a in Enumerable.Range(2, Anatomy.Segments - 2)
           from b in Enumerable.Range(a, Anatomy.Segments - a)
           where Anatomy.DigitOf(a) != Anatomy.DigitOf(b) && !(IsKnuckleBone(a) && IsKnuckleBone(b))
           select (a, b),
    ];

    // For each segment, a bit for each later one that it can meet.
    private static readonly int[] Partners =
    [
        .. Enumerable.Range(0, Anatomy.Segments)
            .Select(a => CollidingPairs.Where(pair => pair.A == a).Sum(pair => 1 << pair.B)),
    ];

    public static int PairCount => CollidingPairs.Length;

    /// <summary>
    /// Segments that can meet. The thumb's metacarpal is part of the palm's flesh, and knuckles share a web.
    /// </summary>
    public static ReadOnlySpan<(int A, int B)> Pairs => CollidingPairs;

    // Metres, for segments 1 to 15 of the default shape.
    private static ReadOnlySpan<float> Radii =>
    [
        0.0120f, 0.0090f, 0.0075f, 0.0080f, 0.0070f, 0.0060f, 0.0080f, 0.0070f, 0.0060f,
        0.0075f, 0.0065f, 0.0058f, 0.0068f, 0.0060f, 0.0054f,
    ];

    /// <summary>
    /// The capsule of a segment other than the palm, for a hand of the given <see cref="HandShape.Scale"/>.
    /// </summary>
    public static Capsule Of(int segment, ReadOnlySpan<Vector3> keypoints, float scale)
    {
        int joint = Anatomy.JointOf(segment);
        float radius = Radii[segment - 1] * scale;
        Vector3 start = keypoints[joint], end = keypoints[joint + 1];
        if (segment % 3 == 0)
        {
            // The tip keypoint is on the skin, not at the centre of the cap.
            end = Vector3.Lerp(end, start, radius / MathF.Max(Vector3.Distance(start, end), radius));
        }

        return new Capsule(start, end, radius);
    }

    /// <summary>Writes every capsule at its segment's index.</summary>
    public static void All(ReadOnlySpan<Vector3> keypoints, float scale, Span<Capsule> capsules)
    {
        for (int segment = 1; segment < Anatomy.Segments; segment++)
        {
            capsules[segment] = Of(segment, keypoints, scale);
        }
    }

    /// <summary>The pairs that are less than a margin apart, in a buffer with room for all.</summary>
    public static Span<FingerPair> Near(
        ReadOnlySpan<Vector3> keypoints, float scale, float margin, Span<FingerPair> buffer)
    {
        Span<Capsule> capsules = stackalloc Capsule[Anatomy.Segments];
        Span<CapsuleWide> blocks = stackalloc CapsuleWide[Anatomy.Segments / Vector3Wide.Count];
        All(keypoints, scale, capsules);
        CapsuleWide.Pack(capsules, blocks);
        int count = 0;
        for (int a = 0; a < Anatomy.Segments; a++)
        {
            (CapsuleWide own, int near) = (new(capsules[a]), 0);
            for (int i = BitOperations.TrailingZeroCount(Partners[a]) / Vector3Wide.Count; i < blocks.Length; i++)
            {
                near |= own.Near(blocks[i], margin) << i * Vector3Wide.Count;
            }

            for (near &= Partners[a]; near != 0; near &= near - 1)
            {
                int b = BitOperations.TrailingZeroCount(near);
                float depth = Capsule.Overlap(capsules[a], capsules[b], out Vector3 onA, out Vector3 onB);
                buffer[count++] = new FingerPair(a, b, depth, onA, onB);
            }
        }

        return buffer[..count];
    }

    /// <summary>The depth of the worst collision between two digits, or zero.</summary>
    public static float DeepestOverlap(ReadOnlySpan<Vector3> keypoints, float scale)
    {
        float deepest = 0;
        foreach (FingerPair pair in Near(keypoints, scale, 0, stackalloc FingerPair[PairCount]))
        {
            deepest = MathF.Max(deepest, pair.Depth);
        }

        return deepest;
    }

    private static bool IsKnuckleBone(int segment) => segment % 3 == 1;
}
