using System.Numerics;
using Tracking.Engine.Fitting;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Measurements;
using Tracking.Engine.Settings;

namespace Tracking.Engine.Tracks;

/// <summary>
/// Marks a hand's glitches and jumps, and gives frames that have not been solved a pose to start from.
/// </summary>
internal static class HandStart
{
    // These keypoints vote on whether the whole hand was misplaced, and one may dissent.
    private static readonly Func<FitFrame, Vector3?>[] Seen = [.. from k in new[] { 0, 5, 17, 10 } select Point(k)];

    private static readonly Func<FitFrame, Vector3?>[] Trusted =
        [.. Seen.Select(point => (Func<FitFrame, Vector3?>)(frame => frame.IsGlitch ? null : point(frame)))];

    public static void Prepare(Run<FitFrame> run, Tuning tuning)
    {
        ReadOnlySpan<FitFrame> frames = run.Frames;
        for (int i = run.Published; i < frames.Length; i++)
        {
            frames[i].IsGlitch = Vote(frames, i, Seen, Discontinuities.IsGlitch);
        }

        bool changed = false;
        for (int i = run.Published; i < frames.Length; i++)
        {
            FitFrame frame = frames[i];
            bool jump = Vote(frames, i, Trusted, Discontinuities.IsJump)
                || (frame.Predecessor is FitFrame { Stage: not BlockStage.Pending } last && IsAstray(last));
            changed |= jump != frame.FollowsJump;
            (frame.FollowsJump, frame.Iterations) = (jump, changed ? 0 : frame.Iterations);
            if (frame.Iterations == 0)
            {
                frame.State = Guess(frame, tuning);
            }
        }
    }

    /// <summary>
    /// Whether a solved hand is nowhere near its keypoints. Steps alone would take long to bring it back.
    /// </summary>
    private static bool IsAstray(FitFrame frame)
    {
        const float MaxDistance = 0.3f;
        bool astray = !frame.IsGlitch && frame.Observation.Count > Anatomy.Keypoints / 2;
        for (int k = 0; k < Anatomy.Keypoints && astray; k++)
        {
            astray = frame.Observation.Weights[k] == 0
                || Vector3.Distance(frame.Hand.Keypoints[k], frame.Observation.Points[k]) > MaxDistance;
        }

        return astray;
    }

    private static Func<FitFrame, Vector3?> Point(int k) =>
        frame => frame.Observation.Weights[k] > 0 ? frame.Observation.Points[k] : null;

    private static bool Vote(
        ReadOnlySpan<FitFrame> frames, int index, Func<FitFrame, Vector3?>[] points,
        Func<ReadOnlySpan<FitFrame>, int, Func<FitFrame, Vector3?>, float, bool> test)
    {
        int against = 0;
        for (int i = 0; i < points.Length && against < 2; i++)
        {
            against += test(frames, index, points[i], frames[index].Noise.Jitter) ? 0 : 1;
        }

        return against < 2;
    }

    /// <summary>
    /// Between the pose that the motion so far predicts and the keypoints' own, which may be outliers.
    /// </summary>
    private static HandState Guess(FitFrame frame, Tuning tuning)
    {
        Observation seen = frame.IsGlitch && frame.Earlier is not null ? Observation.Nothing : frame.Observation;
        if (frame.Earlier is not { } last)
        {
            return new HandState { Pose = PoseGuess.From(seen.Points, seen.Weights, frame.Shape, HandPose.Relaxed) };
        }

        HandPose predicted = last.State.Pose;
        if (last is { Iterations: > 0, Earlier: { } before })
        {
            float share = frame.Interval / last.Interval * MathF.Exp(-frame.Interval / tuning.WristTurnSeconds);
            predicted.Wrist = RigidPose.Lerp(before.Pose, last.Pose, 1 + MathF.Min(share, 2));
        }

        HandPose own = PoseGuess.From(seen.Points, seen.Weights, frame.Shape, predicted);
        return new HandState
        {
            Pose = HandPose.Lerp(predicted, own, 1 - MathF.Exp(-frame.Interval / tuning.StartLag)),
            DriftOffset = last.State.DriftOffset,
            SizeErrorShare = last.State.SizeErrorShare,
        };
    }
}
