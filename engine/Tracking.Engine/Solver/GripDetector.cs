using System.Numerics;
using Tracking.Engine.Fitting;
using Tracking.Engine.Fitting.Terms;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Objects;
using Tracking.Engine.Settings;

namespace Tracking.Engine.Solver;

/// <summary>
/// Finds the objects that a hand is on or near, and the one that it grips. A grip begins when two parts of the hand
/// touch an object, becomes a hold once the object has moved with them on it, and lasts until they leave it.
/// </summary>
internal sealed class GripDetector(Flesh flesh, Tuning tuning)
{
    // The digits, and then the palm.
    private const int Parts = Anatomy.Digits + 1;

    // Each object that is solved with a hand widens the system's band.
    private const int MaxObjects = 3;

    // Metres from the middle knuckle beyond which nothing touches a hand.
    private const float HandRadius = 0.16f;

    // A hold needs this much touch to begin.
    private const float FirmTouch = 0.5f;

    private readonly NoSlipTerm _slip = new(tuning);
    private readonly List<(ObjectFrame Item, float Gap)> _near = [];
    private float _rank;

    /// <summary>Sets a frame's objects and grip. The earlier frame has its own.</summary>
    public void Detect(FitFrame frame, List<ObjectFrame> objects)
    {
        frame.Objects.Clear();
        (frame.Grip, _rank) = (null, 0);
        _near.Clear();
        Span<Ball> balls = objects.Count == 0 ? [] : flesh.Place(frame, stackalloc Ball[Flesh.MaxBalls]);
        foreach (ObjectFrame item in objects)
        {
            if (item.Body.Solid is not null && !Gap.IsTooLong(item.LastKnown, item.Time - item.Interval)
                && item.PlacedFor(frame.Side).IsNear(frame.Hand.Keypoints[Anatomy.MiddleKnuckle], HandRadius))
            {
                Measure(frame, item, balls);
            }
        }

        _near.Sort((a, b) => a.Gap.CompareTo(b.Gap));
        foreach ((ObjectFrame item, _) in _near)
        {
            if (frame.Objects.Count < MaxObjects || item.Body.Id == frame.Grip?.ObjectId)
            {
                frame.Objects.Add(item);
            }
        }
    }

    /// <summary>
    /// A hand that rests on a table grips what lies on it: the held, the moving or the smaller object.
    /// </summary>
    private static float Rank(Grip grip, ObjectFrame item) =>
        (grip.IsHeld ? 2 : 0) + grip.Touch * (item.IsResting ? 1 : 2) / (1 + item.Body.Radius / HandRadius);

    /// <summary>The least gap at which two parts touch, and the least at which two that face each other do.</summary>
    private static (float Any, float Opposed) PairGaps(ReadOnlySpan<float> gaps, ReadOnlySpan<Vector3> normals)
    {
        (float any, float opposed) = (float.PositiveInfinity, float.PositiveInfinity);
        for (int a = 0; a < Parts; a++)
        {
            for (int b = 0; b < a; b++)
            {
                float gap = MathF.Max(gaps[a], gaps[b]);
                any = MathF.Min(any, gap);
                opposed = Vector3.Dot(normals[a], normals[b]) < 0 ? MathF.Min(opposed, gap) : opposed;
            }
        }

        return (any, opposed);
    }

    private void Measure(FitFrame frame, ObjectFrame item, ReadOnlySpan<Ball> balls)
    {
        // Drift may have opened a gap that is not there.
        float slack = float.Hypot(frame.Noise.Drift.Deviation, item.Noise.Drift.Deviation);
        float range = tuning.NoTouchDistance + slack, nearest = float.PositiveInfinity;
        PlacedSolid solid = item.PlacedFor(frame.Side);
        Span<float> gaps = stackalloc float[Parts];
        Span<Vector3> normals = stackalloc Vector3[Parts];
        gaps.Fill(float.PositiveInfinity);

        // Tips first, since they are usually the nearest, and then rule out the rest of their digits cheaply.
        for (int i = balls.Length - 1; i >= 0; i--)
        {
            (Vector3 centre, float radius, int segment) = balls[i];
            int part = segment <= 1 ? Anatomy.Digits : Anatomy.DigitOf(segment);
            float limit = radius + float.MinNative(range, gaps[part]);
            if (solid.IsWithin(centre, limit, out float distance, out Vector3 outward))
            {
                (gaps[part], normals[part]) = (distance - radius, outward);
                nearest = MathF.Min(nearest, gaps[part]);
            }
        }

        if (nearest < range)
        {
            _near.Add((item, nearest));
        }

        float Touch(float gap) => Math.Clamp((range - gap) / (tuning.NoTouchDistance - tuning.TouchDistance), 0, 1);
        (float any, float opposed) = PairGaps(gaps, normals);
        item.Touch = MathF.Max(item.Touch, Touch(nearest));
        if (Touch(any) > 0 && Continue(frame, item, Touch(any), Touch(opposed) >= FirmTouch) is var grip
            && Rank(grip, item) > _rank)
        {
            (frame.Grip, _rank) = (grip, Rank(grip, item));
        }
    }

    private Grip Continue(FitFrame frame, ObjectFrame item, float touch, bool isOpposed)
    {
        Grip? last =
            frame.Earlier?.Grip is { } grip && grip.ObjectId == item.Body.Id && item.Earlier is not null ? grip : null;
        RigidPose pose = item.Pose;
        RigidPose origin = last is null || (item.IsResting && item.Touch < FirmTouch) ? pose : last.Value.Origin;
        float moved = Vector3.Distance(pose.Position, origin.Position)
            + Rotations.Between(origin.Rotation, pose.Rotation).Length() * item.Body.Radius / 2;
        float noise = item.Noise.Jitter + item.Noise.Drift.Deviation;
        bool held = last is { IsHeld: true } || (touch >= FirmTouch && moved > tuning.CarriedDistance + noise);
        return new Grip(item.Body.Id, touch, origin, held, item.IsInferred && isOpposed, _slip.Surprise(frame, item));
    }
}
