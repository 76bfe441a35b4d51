using System.Numerics;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;

namespace Tracking.Engine.Frames;

/// <summary>
/// The rules that a refiner applies to each frame, for code that wants to check one earlier. Noise and outliers pass,
/// since undoing them is the refiner's job.
/// </summary>
public static class FrameValidator
{
    internal const int MaxIdLength = 128;

    /// <summary>Metres. Beyond it, single precision no longer resolves a tenth of a millimetre.</summary>
    internal const float MaxCoordinate = 1000;

    /// <summary>Seconds. Unix time fits, and Unix time in milliseconds does not.</summary>
    internal const double MaxTime = 1e11;

    /// <summary>How far a quaternion's length may be from 1. Two decimals are enough to pass.</summary>
    internal const float RotationTolerance = 0.05f;

    // A hand's spread is the median distance of its keypoints from their median: about 0.045 m. Failed triangulations
    // in real captures reach 0.33 m, and a fist in centimetres stays above 1.9.
    private const float MaxSpread = 1.2f;
    private const float MaxSpreadInCentimetres = 14;
    private const int MinKeypointsForSpread = 5;

    /// <summary>The most objects in one frame: 32.</summary>
    public static int MaxObjects => 32;

    /// <summary>Null for a valid frame; otherwise the field and what is wrong with it.</summary>
    /// <param name="frame">The frame to check. Its views are not checked, since that needs their rig.</param>
    /// <param name="previousTime">The time of the stream's last accepted frame, if any.</param>
    public static string? Check(InputFrame frame, double? previousTime) =>
        frame is null ? "frame: null"
        : CheckNulls(frame) ?? CheckTime(frame.Time, previousTime) ?? CheckHands(frame.Hands)
            ?? CheckObjects(frame.Objects);

    /// <summary>Null for a valid object id; otherwise what is wrong with it.</summary>
    public static string? CheckId(string id) =>
        string.IsNullOrEmpty(id) ? "empty"
        : id.Length > MaxIdLength ? $"longer than {MaxIdLength} characters"
        : id.Any(char.IsControl) ? "holds a control character"
        : null;

    /// <summary>Null for a valid pose; otherwise the field and what is wrong with it.</summary>
    internal static string? CheckPose(RigidPose pose) =>
        CheckPosition(pose.Position) is string fault ? $"position: {fault}" : CheckRotation(pose.Rotation);

    /// <summary>Nullable annotations do not bind every caller, so this comes before any other check.</summary>
    internal static string? CheckNulls(InputFrame frame)
    {
        for (int i = 0; i < frame.Hands?.Count; i++)
        {
            if (frame.Hands[i]?.Keypoints is null)
            {
                return $"hands[{i}]{(frame.Hands[i] is null ? "" : ".keypoints")}: null";
            }
        }

        return frame.Hands is null ? "hands: null"
            : frame.Objects is null ? "objects: null"
            : frame.Views is null ? "views: null"
            : null;
    }

    internal static string? CheckTime(double time, double? previous) =>
        !double.IsFinite(time) ? "t: not a finite number"
        : Math.Abs(time) > MaxTime ? $"t: {time} is too large to be in seconds"
        : time == previous ? $"t: {time} repeats the previous frame's time"
        : time < previous ? $"t: {time} is earlier than the previous frame's {previous}"
        : null;

    private static string? CheckHands(IReadOnlyList<ObservedHand> hands)
    {
        if (hands.Count > 2)
        {
            return $"hands: {hands.Count} hands, but a frame holds at most one left and one right";
        }

        for (int i = 0; i < hands.Count; i++)
        {
            ObservedHand hand = hands[i];
            string? fault = !Enum.IsDefined(hand.Side) ? "side: neither left nor right"
                : i > 0
                    && hand.Side == hands[0].Side ? $"side: a second {(hand.Side == Side.Left ? "left" : "right")} hand"
                : CheckConfidence(hand.Confidence) ?? CheckKeypoints(hand);
            if (fault is not null)
            {
                return $"hands[{i}].{fault}";
            }
        }

        return null;
    }

    private static string? CheckConfidence(float[]? confidence)
    {
        if (confidence is not { Length: Anatomy.Keypoints })
        {
            return confidence is null ? null : $"confidence: expected {Anatomy.Keypoints}, found {confidence.Length}";
        }

        int bad = Array.FindIndex(confidence, value => value is not (>= 0 and <= 1));
        return bad < 0 ? null : $"confidence[{bad}]: {confidence[bad]} is not from 0 to 1";
    }

    private static string? CheckKeypoints(ObservedHand hand)
    {
        if (hand.Keypoints.Length != Anatomy.Keypoints)
        {
            return $"keypoints: expected {Anatomy.Keypoints}, found {hand.Keypoints.Length}";
        }

        // Units come first: millimetres often pass the coordinate limit too, and that message would hide the cause.
        float spread = Spread(hand);
        if (spread > MaxSpread)
        {
            string unit = spread > MaxSpreadInCentimetres ? "millimetres" : "centimetres";
            return $"keypoints: the hand is about {4 * spread:0.#} m long, which looks like {unit}; send metres";
        }

        for (int k = 0; k < Anatomy.Keypoints; k++)
        {
            if (hand.Keypoints[k] is Vector3 point && CheckPosition(point) is string fault)
            {
                return $"keypoints[{k}]: {fault}";
            }
        }

        return null;
    }

    private static float Spread(ObservedHand hand)
    {
        Span<Vector3> points = stackalloc Vector3[Anatomy.Keypoints];
        int count = 0;
        bool allZero = hand.Confidence?.AsSpan().ContainsAnyExcept(0) == false;
        for (int k = 0; k < Anatomy.Keypoints; k++)
        {
            if (hand.Keypoints[k] is Vector3 point && float.IsFinite(point.LengthSquared())
                && (allZero || hand.Confidence?[k] != 0))
            {
                points[count++] = point;
            }
        }

        if (count < MinKeypointsForSpread)
        {
            return 0;
        }

        points = points[..count];
        Vector3 middle = new(Median(points, p => p.X), Median(points, p => p.Y), Median(points, p => p.Z));
        float spread = Median(points, p => Vector3.Distance(p, middle));
        if (!allZero)
        {
            return spread;
        }

        // Zeros are either unset confidences, or mark a lost hand whose keypoints may be anything. In a real hand, most
        // keypoints are nearer to the one before than to the middle.
        int near = 0;
        for (int k = 1; k < points.Length; k++)
        {
            near += Vector3.Distance(points[k], points[k - 1]) < spread ? 1 : 0;
        }

        return 2 * near > points.Length ? spread : 0;
    }

    private static float Median(ReadOnlySpan<Vector3> points, Func<Vector3, float> measure)
    {
        Span<float> values = stackalloc float[points.Length];
        for (int i = 0; i < values.Length; i++)
        {
            values[i] = measure(points[i]);
        }

        values.Sort();
        return values[(values.Length - 1) / 2];
    }

    private static string? CheckObjects(IReadOnlyList<ObjectPose> objects)
    {
        if (objects.Count > MaxObjects)
        {
            return $"objects: {objects.Count} objects, but a frame holds at most {MaxObjects}";
        }

        for (int i = 0; i < objects.Count; i++)
        {
            (string id, RigidPose pose) = objects[i];
            string? fault = CheckId(id) is string badId ? $"id: {badId}"
                : objects.Take(i).Any(earlier => earlier.Id == id) ? "id: the same as an earlier object's"
                : CheckPose(pose);
            if (fault is not null)
            {
                return $"objects[{i}].{fault}";
            }
        }

        return null;
    }

    private static string? CheckPosition(Vector3 position) =>
        !Vector3.AllWhereAllBitsSet(Vector3.IsFinite(position)) ? "not a finite number"
        : Vector3.GreaterThanAny(Vector3.Abs(position), new Vector3(MaxCoordinate))
            ? $"more than {MaxCoordinate} m from the origin; coordinates are in metres"
        : null;

    private static string? CheckRotation(Quaternion rotation) =>
        !Vector4.AllWhereAllBitsSet(Vector4.IsFinite(rotation.AsVector4())) ? "rotation: not a finite number"
        : MathF.Abs(rotation.Length() - 1) > RotationTolerance
            ? $"rotation: its length is {rotation.Length():G3}, but a unit quaternion x, y, z, w is expected"
        : null;
}
