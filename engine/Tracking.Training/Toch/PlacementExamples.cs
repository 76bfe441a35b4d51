using System.Numerics;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Priors.Toch;
using Tracking.Engine.Priors.TravelNet;
using Tracking.Training.Interactions;
using Tracking.Training.Loop;

namespace Tracking.Training.Toch;

/// <summary>One frame of a misplaced hand, with the truth. Vectors are metres, in the object's frame.</summary>
/// <param name="Field">As the trackers saw it.</param>
/// <param name="IsHeld">As the solver would judge.</param>
/// <param name="IsNear">Whether the solver would ask about this frame.</param>
/// <param name="Shift">The shift that would put the hand right.</param>
/// <param name="Left">The error that the solver is left with offline, having averaged the drift over a hold.</param>
/// <param name="LeftLive">The same, from the frames so far.</param>
internal sealed record MisplacedFrame(
    PlacementField Field, bool IsHeld, bool IsNear, Vector3 Shift, Vector3 Left, Vector3 LeftLive);

/// <summary>A stretch of an episode at TOCH's rate.</summary>
/// <param name="Frames"><see cref="PlacementExamples.Frames"/> of them.</param>
/// <param name="Drifts">Whether the hand and the object drift apart.</param>
/// <param name="LeftDeviation">Of each axis of the errors that are left, in metres.</param>
internal sealed record Misplaced(MisplacedFrame[] Frames, bool Drifts, float LeftDeviation);

/// <summary>Lays drift, and what a fit leaves of a tracker's other errors, over episodes.</summary>
internal static class PlacementExamples
{
    public const int Frames = 24;

    /// <summary>
    /// A frame's columns, with vectors in the grip frame and lengths in <see cref="FieldFeatures.Unit"/>. The last
    /// three are whether it is near, whether it drifts, and the deviation of what is left.
    /// </summary>
    public const int StepAt = PlacementField.PerFrame, ShiftAt = StepAt + PlacementField.PerStep;
    public const int LeftAt = ShiftAt + 3, LeftLiveAt = LeftAt + 3, NearAt = LeftLiveAt + 3, PerFrame = NearAt + 3;

    // Metres: from a keypoint to an object that the solver has, and the solver's error on each axis with no drift.
    private const float Near = 0.028f, OwnError = 0.003f;

    public static float[] Row(Misplaced example)
    {
        float[] row = new float[Frames * PerFrame];
        foreach ((int i, MisplacedFrame frame) in example.Frames.Index())
        {
            Span<float> columns = row.AsSpan(i * PerFrame, PerFrame);
            RigidPose toGrip = frame.Field.Grip.Inverse();
            frame.Field.Features.CopyTo(columns);
            frame.Field.Step(i > 0 ? example.Frames[i - 1].Field : null, frame.IsHeld, columns[StepAt..]);
            (toGrip.Rotate(frame.Shift) / FieldFeatures.Unit).CopyTo(columns[ShiftAt..]);
            (toGrip.Rotate(frame.Left) / FieldFeatures.Unit).CopyTo(columns[LeftAt..]);
            (toGrip.Rotate(frame.LeftLive) / FieldFeatures.Unit).CopyTo(columns[LeftLiveAt..]);
            (columns[NearAt], columns[NearAt + 1]) = (frame.IsNear ? 1 : 0, example.Drifts ? 1 : 0);
            columns[NearAt + 2] = example.LeftDeviation / FieldFeatures.Unit;
        }

        return row;
    }

    /// <summary>Stretches from where the hand is near the object. None if it never is.</summary>
    public static IEnumerable<Misplaced> Of(Episode episode, int count, Random random)
    {
        bool[] near = episode.Within(Near);
        (int first, int last) = (Array.IndexOf(near, true), Array.LastIndexOf(near, true));
        for (int n = 0; n < count && first >= 0; n++)
        {
            // Most begin with the reach, as most of the solver's windows do.
            int start = random.Chance(0.6f) ? first : random.Next(first, Math.Max(first, last - Frames) + 1);
            float stride = Episode.Rate / TochPrior.Rate * random.Range(0.85f, 1.2f);
            int[] frames = [.. Enumerable.Range(0, Frames).Select(i => start + (int)(i * stride))];
            yield return Misplace(episode, frames, near, random);
        }
    }

    private static Misplaced Misplace(Episode episode, int[] frames, bool[] near, Random random)
    {
        EpisodeObject item = episode.Object!;
        float deviation = random.Chance(0.4f) ? 0 : random.Range(0.004f, 0.012f);
        Vector3[] drift = Drift(deviation, random);
        float noise = random.NextSingle() * random.NextSingle();
        Vector3[] shifts = Waves.Smooth(random, Frames, 0.0003f + 0.004f * noise, random.Range(0.4f, 2));
        Vector3[] turns = Waves.Smooth(random, Frames, 0.005f + 0.04f * noise, random.Range(0.4f, 2));
        Vector3[][] own = [.. Enumerable.Range(0, Anatomy.Keypoints).Select(
            _ => Waves.Smooth(random, Frames, 0.0005f + 0.002f * noise, 0.8f))];
        int hidden = random.Chance(0.2f) ? random.Next(GapFrame.AllDigits) : 0;
        int hiddenFrom = random.Next(-8, Frames), hiddenTo = hiddenFrom + random.Next(3, 20);
        bool tellsHold = random.Chance(0.9f);
        Vector3 ownError = random.GaussianVector(OwnError);

        // Beyond its end an episode plays backwards, and those frames do not count.
        int last = episode.Poses.Length - 1;
        int[] at = [.. frames.Select(frame => last - Math.Abs(frame % (2 * last) - last))];
        Vector3 Left(int i, int end)
        {
            Vector3[] held = [.. drift[..end].Where((_, j) => item.Held[at[i]] ? item.Held[at[j]] : j == i)];
            return item.Poses[at[i]].Inverse().Rotate(held.Aggregate(Vector3.Add) / held.Length + ownError);
        }

        var misplaced = new MisplacedFrame[Frames];
        for (int i = 0; i < Frames; i++)
        {
            (RigidPose pose, Vector3[] truth) = (item.Poses[at[i]], episode.Keypoints[at[i]]);
            Vector3 centre = Anchors.GripFrame(truth).Position, error = drift[i] + shifts[i];
            Vector3[] tracked = new Vector3[Anatomy.Keypoints];
            for (int k = 0; k < tracked.Length; k++)
            {
                tracked[k] = pose.ToLocal(truth[k] + error + Vector3.Cross(turns[i], truth[k] - centre) + own[k][i]);
            }

            int seen = GapFrame.AllDigits & ~(i >= hiddenFrom && i < hiddenTo ? hidden : 0);
            misplaced[i] = new(
                PlacementField.Of(tracked, item.Surface, seen),
                tellsHold && item.Held[at[i]],
                frames[i] <= last && near[at[i]],
                pose.Inverse().Rotate(-error),
                Left(i, Frames),
                Left(i, i + 1));
        }

        return new Misplaced(misplaced, deviation > 0, float.Hypot(0.85f * deviation, OwnError));
    }

    // Rough or smooth, and sometimes mostly along one axis, as a camera's depth is.
    private static Vector3[] Drift(float deviation, Random random)
    {
        Vector3[] drift = random.Chance(0.4f)
            ? Waves.Rough(random, Frames, deviation, random.Range(0.3f, 2) * TochPrior.Rate)
            : Waves.Smooth(random, Frames, deviation, random.Range(0.25f, 1.5f) * TochPrior.Rate);
        Vector3 axis = random.UnitVector();
        return random.Chance(0.15f) ? [.. drift.Select(d => 0.3f * d + 1.3f * Vector3.Dot(d, axis) * axis)] : drift;
    }
}
