using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Measurements.Screening;
using Tracking.Formats;
using Tracking.Formats.Takes;

namespace Tracking.Training.Evaluation;

/// <summary>Reads a take's frames as the scores count them.</summary>
internal static class TakeFrames
{
    // Seconds. Files round their times differently.
    private const double SameTime = 0.0005;

    /// <summary>Streams each frame with the reference's of the same time, if it has one.</summary>
    public static IEnumerable<(InputFrame Frame, InputFrame? Reference)> Beside(TakeReader take, TakeReader? reference)
    {
        using IEnumerator<InputFrame> truths = (reference is null ? [] : Of(reference)).GetEnumerator();
        bool more = truths.MoveNext(), matched = false;
        foreach (InputFrame frame in Of(take))
        {
            while (more && truths.Current.Time < frame.Time - SameTime)
            {
                more = truths.MoveNext();
            }

            InputFrame? truth = more && truths.Current.Time <= frame.Time + SameTime ? truths.Current : null;
            matched |= truth is not null;
            yield return (frame, truth);
        }

        if (reference is not null && !matched)
        {
            throw new InputException(reference.Folder, $"no frame has the time of one in {take.Folder}");
        }
    }

    /// <summary>All 21, with null for a missing one. A hand whose keypoints are all at one place is missing.</summary>
    public static Vector3?[] Keypoints(InputFrame? frame, Side side) =>
        frame?.Hands.FirstOrDefault(hand => hand.Side == side) is { } found
        && found.Keypoints.Any(point => point != found.Keypoints[0])
            ? [.. found.Keypoints.Select((point, k) => found.Confidence?[k] == 0 ? null : point)]
            : new Vector3?[ObservedHand.KeypointCount];

    public static RigidPose? PoseOf(InputFrame frame, string id) =>
        frame.Objects.Where(item => item.Id == id).Select(item => (RigidPose?)item.Pose).FirstOrDefault();

    private static IEnumerable<InputFrame> Of(TakeReader take)
    {
        UnsetConfidence unset = new();
        return take.Frames().Select(frame => unset.Remove(frame));
    }
}
