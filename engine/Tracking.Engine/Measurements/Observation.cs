using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Numerics;
using Tracking.Engine.Stored;

namespace Tracking.Engine.Measurements;

/// <summary>
/// What was seen of one hand in one frame, as a right hand. A weight of zero marks a missing keypoint.
/// </summary>
internal sealed class Observation
{
    // Metres. A keypoint this far from the median of all of them is treated as missing.
    private const float MaxRadius = 0.5f;

    public Observation(Vector3[] points, float[] weights)
    {
        (Points, Weights) = (points, weights);
        Centre = RigidAlignment.Centroid(points, weights);
        Count = weights.Length - weights.AsSpan().Count(0);
    }

    public static Observation Nothing { get; } = new(new Vector3[Anatomy.Keypoints], new float[Anatomy.Keypoints]);

    public Vector3[] Points { get; }

    public float[] Weights { get; }

    /// <summary>What each sensor measured, in order of keypoint. Empty unless the points are a triangulation.</summary>
    public SensorKeypoint[] Measurements { get; init; } = [];

    /// <summary>One more than the highest index of a sensor, or zero with no measurements.</summary>
    public int Sensors => Measurements is [] ? 0 : 1 + Measurements.Max(seen => seen.Sensor);

    public Vector3 Centre { get; }

    public int Count { get; }

    public static Observation Of(InputFrame frame, Side side) => Of(frame.HandOn(side));

    public static Observation Of(ObservedHand? hand)
    {
        if (hand is null)
        {
            return Nothing;
        }

        Vector3[] points = new Vector3[Anatomy.Keypoints];
        float[] weights = new float[Anatomy.Keypoints];
        Span<Vector3> seen = stackalloc Vector3[Anatomy.Keypoints];
        int count = 0;
        for (int k = 0; k < Anatomy.Keypoints; k++)
        {
            if (hand.Keypoints[k] is { } point && (hand.Confidence?[k] ?? 1) is > 1e-3f and var confidence)
            {
                (points[k], weights[k]) = (Mirror.For(hand.Side, point), confidence);
                seen[count++] = points[k];
            }
        }

        Vector3 middle = Robust.Median(seen[..count]);
        for (int k = 0; k < Anatomy.Keypoints; k++)
        {
            weights[k] = Vector3.Distance(points[k], middle) < MaxRadius ? weights[k] : 0;
        }

        // Trackers that have lost the hand often send every keypoint as 0, 0, 0.
        return count > 1 && !seen[..count].ContainsAnyExcept(middle) ? Nothing : new Observation(points, weights)
        {
            Measurements = hand.Side == Side.Left ? Flipped(hand.Measurements) : hand.Measurements,
        };
    }

    public static SavedObservation Pack((double Time, Observation Observation) seen) => new()
    {
        Time = seen.Time,
        Points = { Packing.Numbers(seen.Observation.Points) },
        Weights = { seen.Observation.Weights },
        Measurements = { seen.Observation.Measurements.SelectMany(Pack) },
    };

    public static (double Time, Observation Observation) Unpack(SavedObservation saved) =>
        (saved.Time, new Observation(Packing.Points(saved.Points), [.. saved.Weights])
        {
            Measurements = [.. saved.Measurements.Chunk(10).Select(Unpack)],
        });

    /// <summary>The same keypoints, relabelled as the other side's.</summary>
    public Observation Mirrored() => Count == 0
        ? this
        : new(Array.ConvertAll(Points, Mirror.Flip), Weights) { Measurements = Flipped(Measurements) };

    private static SensorKeypoint[] Flipped(SensorKeypoint[] measurements) =>
        measurements is [] ? [] : Array.ConvertAll(measurements, measurement => measurement.Flipped());

    private static float[] Pack(SensorKeypoint m) =>
        [m.Sensor, m.Keypoint, .. Packing.Numbers(m.Point, m.Direction), m.Deviation, m.Confidence];

    private static SensorKeypoint Unpack(float[] n) =>
        new((int)n[0], (int)n[1], new Vector3(n.AsSpan(2)), new Vector3(n.AsSpan(5)), n[8], n[9]);

    /// <summary>
    /// The distances from the wrist to the knuckles that were seen, over a skeleton's. Null if none was.
    /// </summary>
    public float? PalmSizeOver(HandShape shape)
    {
        (float measured, float expected) = (0, 0);
        for (int k = 5; k < Anatomy.Keypoints; k += 4)
        {
            bool isSeen = Weights[0] > 0 && Weights[k] > 0;
            measured += isSeen ? Vector3.Distance(Points[0], Points[k]) : 0;
            expected += isSeen ? shape.Bases[k / 4].Length() : 0;
        }

        return expected > 0 ? measured / expected : null;
    }
}
