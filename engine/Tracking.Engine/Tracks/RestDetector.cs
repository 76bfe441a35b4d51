using System.Numerics;
using Tracking.Engine.Fitting;
using Tracking.Engine.Geometry;
using Tracking.Engine.Numerics;
using Tracking.Engine.Settings;

namespace Tracking.Engine.Tracks;

/// <summary>
/// Decides when an object rests: while its coming poses agree with the mean of its latest ones, as far as their noise
/// can tell. Drift excuses a difference only while no hand is on it.
/// </summary>
internal static class RestDetector
{
    // How far ahead poses are tested, in seconds.
    private const float AheadSeconds = 0.2f;

    // The most seconds for which an object must keep still to be at rest again.
    private const float MaxProbation = 6;

    // The share of a tracker's noise that averaging does not remove, in variance.
    private const float LastingShare = 0.15f;

    public static void Decide(Run<ObjectFrame> run, Tuning tuning)
    {
        for (int i = run.Published; i < run.Frames.Length; i++)
        {
            // An object is presumed to have been at rest when it first appears.
            ObjectFrame frame = run.Frames[i];
            Stillness still = frame.Earlier?.Stillness ?? new Stillness(default, 0, tuning.RestSeconds);
            RigidPose? seen = Trusted(frame);
            still = still.Count == 0 && seen is { } first ? still with { Mean = first, Count = 1e-3f } : still;
            bool agrees =
                still.Count > 0 && Agrees(still, run.Frames[i..], tuning) && !(seen is null && frame.IsCarried);
            if (!agrees)
            {
                // What creeps with no hand on it, as on a belt, would pass for still again and again, each time for as
                // long.
                bool alone = still.Count > 0 && frame.Touch == 0 && seen is not null;
                for (int j = alone && Creeps(still, run.Frames[i..]) ? i - 1 : -1;
                    j >= run.Published && run.Frames[j].IsResting; j--)
                {
                    run.Frames[j].IsResting = false;
                }

                still = new Stillness(default, 0, 0, alone ? MathF.Min(2 * still.Seconds, MaxProbation) : 0);
            }

            if (seen is { } pose)
            {
                RigidPose mean = still.Count == 0 ? pose : RigidPose.Lerp(still.Mean, pose, 1 / (still.Count + 1));
                still = still with { Mean = mean, Count = still.Count + 1 };
            }

            frame.Stillness = still with { Seconds = MathF.Min(still.Seconds + frame.Interval, MaxProbation) };
            frame.IsResting = agrees && still.Seconds + AheadSeconds >= MathF.Max(tuning.RestSeconds, still.Probation);
        }
    }

    private static RigidPose? Trusted(ObjectFrame frame) =>
        frame is { IsInferred: false, Seen: { } seen } ? frame.Body.Centred(seen) : null;

    /// <summary>
    /// Whether an object that has just been found to have moved goes on slowly, and so was moving before.
    /// </summary>
    private static bool Creeps(Stillness still, ReadOnlySpan<ObjectFrame> frames)
    {
        const float Seconds = 0.8f, MaxGrowth = 3;
        Span<Vector3> sums = stackalloc Vector3[2];
        Span<int> counts = stackalloc int[2];
        foreach (ObjectFrame frame in frames)
        {
            int half = (int)(2 * (frame.Time - frames[0].Time) / Seconds);
            if (half >= 2)
            {
                return (sums[1] / counts[1]).Length() < MaxGrowth * (sums[0] / counts[0]).Length()
                    && (sums[0] / counts[0]).Length() < 10 * (frame.Noise.Jitter + frame.Noise.Drift.Deviation);
            }

            if (Trusted(frame) is { } pose)
            {
                (sums[half], counts[half]) = (sums[half] + pose.Position - still.Mean.Position, counts[half] + 1);
            }
        }

        return false;
    }

    /// <summary>A chi-squared test of the mean of the next pose, of the next two, and so on.</summary>
    private static bool Agrees(Stillness still, ReadOnlySpan<ObjectFrame> frames, Tuning tuning)
    {
        ObjectFrame frame = frames[0];
        float threshold = float.Lerp(tuning.RestThreshold, tuning.TouchedRestThreshold, frame.Touch);

        // The least drift is only there for hands to move the object by.
        float drift =
            MathF.Max(0, frame.Noise.Drift.Covariance.Trace / 3 - tuning.MinObjectDrift * tuning.MinObjectDrift);

        // A wobble that is far below the position's drift is no reason to let the position go.
        float rotation = MathF.Max(frame.Noise.Rotation, tuning.RestWobble * MathF.Sqrt(drift) / frame.Body.Radius);
        (Vector3 shift, Vector3 turn, int count) = (default, default, 0);
        for (int i = 0; i < frames.Length && frames[i].Time - frame.Time <= AheadSeconds; i++)
        {
            if (i > 0 && frames[i].FollowsJump)
            {
                break;
            }

            if (Trusted(frames[i]) is not { } pose)
            {
                continue;
            }

            shift += pose.Position - still.Mean.Position;
            turn += Rotations.Between(still.Mean.Rotation, pose.Rotation);
            count++;
            float share = 1f / count + 1 / MathF.Max(still.Count, 1) + LastingShare;
            float drifted =
                (1 - frame.Touch) * MathF.Min(1, (still.Count + count) * frame.Interval / frame.Noise.Drift.Seconds);
            Symmetric3 covariance =
                share * frame.Noise.Translation + Symmetric3.Isotropic(drifted * drift);
            if (covariance.Inverse().Along(shift / count)
                + (turn / (count * rotation)).LengthSquared() / share > threshold)
            {
                return false;
            }
        }

        return true;
    }
}
