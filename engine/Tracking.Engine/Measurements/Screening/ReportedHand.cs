using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Engine.Hands;
using Tracking.Engine.Numerics;
using Tracking.Engine.Stored;

namespace Tracking.Engine.Measurements.Screening;

/// <summary>A hand's keypoints as they were reported, whatever its label. A missing one is NaN.</summary>
internal sealed class ReportedHand(double time, Vector3[] points)
{
    private const int MinKeypoints = 3;

    // Metres. MediaPipe's world landmarks have their origin about 1 cm from the middle knuckle.
    private const float CentredWithin = 0.02f;

    public double Time => time;

    public Vector3[] Points => points;

    public Vector3 Wrist => points[0];

    /// <summary>Metres from the origin to the nearest of the points on which trackers centre a hand.</summary>
    public float Range { get; } = RangeOf(points);

    public bool IsCentred => Range < CentredWithin;

    /// <summary>Positive for the shape of a right hand, and zero when a keypoint is missing.</summary>
    public float Handedness => Chirality.Of(points) is var value && float.IsNaN(value) ? 0 : value;

    /// <summary>Null unless some keypoints are there, and at different places.</summary>
    public static ReportedHand? Of(InputFrame frame, Side side)
    {
        if (frame.HandOn(side) is not { } found)
        {
            return null;
        }

        var points = new Vector3[Anatomy.Keypoints];
        (Vector3 last, int places) = (Vector3.NaN, 0);
        for (int k = 0; k < points.Length; k++)
        {
            points[k] = found.Confidence?[k] == 0 ? Vector3.NaN : found.Keypoints[k] ?? Vector3.NaN;
            (last, places) = float.IsNaN(points[k].X) || points[k] == last ? (last, places) : (points[k], places + 1);
        }

        return places < MinKeypoints ? null : new ReportedHand(frame.Time, points);
    }

    public static ReportedHand? Unpack(SavedReportedHand? saved) =>
        saved is null ? null : new ReportedHand(saved.Time, Packing.Points(saved.Keypoints));

    public SavedReportedHand Pack() => new() { Time = time, Keypoints = { Packing.Numbers(points) } };

    /// <summary>
    /// In metres: how far another hand is shifted from this one, and how far a typical keypoint is off after that
    /// shift. Both are NaN if the hands share too few keypoints.
    /// </summary>
    public (float Shift, float Misfit) Compare(ReportedHand other, bool palmOnly = false)
    {
        Span<Vector3> moves = stackalloc Vector3[Anatomy.Keypoints];
        int count = 0;
        for (int k = 0; k < Anatomy.Keypoints; k++)
        {
            moves[count] = other.Points[k] - points[k];
            count += float.IsNaN(moves[count].X) || (palmOnly && Anatomy.Parent(k) > 0) ? 0 : 1;
        }

        if (count < MinKeypoints)
        {
            return (float.NaN, float.NaN);
        }

        Vector3 shift = Robust.Median(moves[..count]);
        foreach (ref Vector3 move in moves)
        {
            move -= shift;
        }

        return (shift.Length(), Robust.Median<Vector3>(moves[..count], move => move.Length()));
    }

    private static float RangeOf(Vector3[] points)
    {
        (Vector3 sum, Vector3 least, Vector3 most, int count) = (default, Vector3.NaN, Vector3.NaN, 0);
        foreach (Vector3 point in points)
        {
            (sum, count) = float.IsNaN(point.X) ? (sum, count) : (sum + point, count + 1);
            (least, most) = (Vector3.MinNumber(least, point), Vector3.MaxNumber(most, point));
        }

        // The wrist, the middle knuckle, OpenXR's palm, the mean, and the middle of the bounding box.
        ReadOnlySpan<Vector3> centres =
            [points[0], points[9], (points[0] + points[9]) / 2, sum / count, (least + most) / 2];
        float range = float.PositiveInfinity;
        foreach (Vector3 centre in centres)
        {
            range = float.MinNumber(range, centre.Length());
        }

        return range;
    }
}
