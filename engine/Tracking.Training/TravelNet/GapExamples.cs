using System.Numerics;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Priors.TravelNet;
using Tracking.Training.Interactions;
using Tracking.Training.Loop;

namespace Tracking.Training.TravelNet;

/// <summary>Hides digits of an episode, and gives the rest the errors that a fit has.</summary>
internal static class GapExamples
{
    /// <summary>
    /// A row has the features, the moves, the true detour, and how each angle moves the digit's three keypoints in
    /// <see cref="GapDecoder.DeviationUnit"/> a radian, as [keypoint, axis, angle].
    /// </summary>
    public const int MovesAt = GapWindow.Features, DetourAt = MovesAt + GapWindow.Moves * GapWindow.Width;
    public const int SlopesAt = DetourAt + GapWindow.Width, PerRow = SlopesAt + 9 * GapWindow.Width;

    // The frames that a live stream keeps, and the metres from a keypoint within which the solver has the object.
    private const int History = 45;
    private const float Near = 0.026f;

    // Metres: a keypoint's error over that which it gives to a finger's outer joints.
    private const float Lever = 0.019f;

    /// <summary>Some gaps, each planned at some frames, half of them live.</summary>
    public static IEnumerable<float[]> Rows(Episode episode, int gaps, Random random)
    {
        foreach ((GapWindow window, int now, int frame, int hidden) in Cases(episode, gaps, random))
        {
            PosedHand truth = new(episode.Shape, episode.Poses[frame] with { Wrist = RigidPose.Identity });
            foreach (int digit in Enumerable.Range(0, Anatomy.Digits).Where(digit => (hidden >> digit & 1) == 1))
            {
                float[] row = new float[PerRow];
                window.Describe(now, digit, row, row.AsSpan(MovesAt..DetourAt));
                for (int i = 0, first = Anatomy.FirstAngle(digit); first + i < Anatomy.FirstAngle(digit + 1); i++)
                {
                    row[DetourAt + i] = episode.Poses[frame].Angles[first + i] - window.Straight(now)[first + i];
                    for (int bone = (Anatomy.Axes[first + i].Segment - 1) % 3; bone < 3; bone++)
                    {
                        Vector3 slope = truth.Derivative(first + i, truth.Keypoints[4 * digit + 2 + bone]);
                        for (int axis = 0; axis < 3; axis++)
                        {
                            row[SlopesAt + (3 * bone + axis) * GapWindow.Width + i] =
                                slope[axis] / GapDecoder.DeviationUnit;
                        }
                    }
                }

                yield return row;
            }
        }
    }

    /// <summary>Windows, each with a frame to plan, its number in the episode, and its hidden digits.</summary>
    /// <param name="episode">The truth.</param>
    /// <param name="gaps">How many to make.</param>
    /// <param name="random">The source.</param>
    /// <param name="live">Whether a window ends just after its frame, or null for either at random.</param>
    public static IEnumerable<(GapWindow Window, int Now, int Frame, int Hidden)> Cases(
        Episode episode, int gaps, Random random, bool? live = null)
    {
        const int FramesPerGap = 3;
        bool[] near = episode.Within(Near);
        for (int gap = 0; gap < gaps; gap++)
        {
            GapFrame[] frames = Tracked(episode, near, random);
            int length =
                Math.Min((int)(random.Chance(0.85f) ? random.Range(3, 42) : random.Range(42, 90)), frames.Length);
            int start = random.Next(-length / 4, frames.Length - length + 1);
            for (int others = random.Chance(0.4f) ? random.Next(1, 4) : 0; others > 0; others--)
            {
                Hide(frames, 1 << random.Next(Anatomy.Digits), random.Next(frames.Length), random.Next(3, 25));
            }

            Hide(frames, Digits(random), start, length);
            for (int n = 0; n < FramesPerGap; n++)
            {
                int frame = random.Next(Math.Max(start, 0), start + length), first = 0, end = frames.Length;
                if (live ?? random.Chance(0.5f))
                {
                    (first, end) = (Math.Max(0, frame - History), Math.Min(end, frame + 1 + random.Next(5)));
                }

                GapFrame[] window = Smoothed(frames[first..end]);
                Guess(ref window[0], random);
                yield return (new(window), frame - first, frame, GapFrame.AllDigits & ~frames[frame].SeenDigits);
            }
        }
    }

    // Any run of neighbours, since an object hides those together.
    private static int Digits(Random random)
    {
        int count = random.GetItems([1, 1, 2, 2, 3, 3, 3, 4, 5], 1)[0];
        int first = count < 5 && random.Chance(0.75f) ? random.Next(1, 6 - count) : 0;
        return ((1 << count) - 1) << first;
    }

    private static void Hide(GapFrame[] frames, int digits, int start, int length)
    {
        for (int i = Math.Max(start, 0); i < Math.Min(start + length, frames.Length); i++)
        {
            frames[i] = frames[i] with { SeenDigits = frames[i].SeenDigits & ~digits };
        }
    }

    // What the fit has for a digit that is hidden as a window begins: an earlier plan, or little more than its prior.
    private static void Guess(ref GapFrame frame, Random random)
    {
        HandPose guess = HandPose.Lerp(frame.Pose, HandPose.Relaxed, random.Chance(0.3f) ? random.NextSingle() : 0);
        (HandPose pose, guess) = (frame.Pose, Postures.Varied(guess, random, random.Range(0.3f, 2)));
        for (int angle = 0; angle < Anatomy.Angles; angle++)
        {
            pose.Angles[angle] =
                (frame.Sees(Anatomy.DigitOf(Anatomy.Axes[angle].Segment)) ? pose : guess).Angles[angle];
        }

        frame = frame with { Pose = pose };
    }

    // As a fit does, so that a pose beside a gap or at the end of a live window lags, and is less sure.
    private static GapFrame[] Smoothed(GapFrame[] frames)
    {
        float width = 1 + frames[0].Noise / 0.001f;
        var smoothed = new GapFrame[frames.Length];
        for (int i = 0; i < frames.Length; i++)
        {
            HandPose pose = frames[i].Pose;
            for (int digit = 0; digit < Anatomy.Digits; digit++)
            {
                float total = 0;
                for (int j = Math.Max(0, i - (int)width); j <= i + (int)width && j < frames.Length; j++)
                {
                    if (frames[j].Sees(digit) && 1 - Math.Abs(i - j) / width is > 0 and float weight)
                    {
                        total += weight;
                        JointAngles seen = frames[j].Pose.Angles;
                        for (int angle = Anatomy.FirstAngle(digit); angle < Anatomy.FirstAngle(digit + 1); angle++)
                        {
                            pose.Angles[angle] += (seen[angle] - pose.Angles[angle]) * (weight / total);
                        }
                    }
                }
            }

            smoothed[i] = frames[i] with { Pose = pose };
        }

        return smoothed;
    }

    private static GapFrame[] Tracked(Episode episode, bool[] near, Random random)
    {
        HandPose[] poses = [.. episode.Poses];
        float noise = random.Range(0.0009f, 0.0055f), off = random.Chance(0.15f) ? 0.006f : 0.001f;
        for (int digit = 0; digit < Anatomy.Digits; digit++)
        {
            // A noisy keypoint turns the joints on either side of it opposite ways.
            Vector3[] errors = Waves.Rough(random, poses.Length, noise / Lever, random.Range(0.1f, 1.5f));
            (int first, int last) = (Anatomy.FirstAngle(digit), Anatomy.FirstAngle(digit + 1) - 1);
            for (int i = 0; i < poses.Length; i++)
            {
                poses[i].Angles[first] += 0.5f * errors[i].X;
                poses[i].Angles[first + 1] += 0.3f * errors[i].Y;
                poses[i].Angles[first + 2] += 0.5f * errors[i].Z - 0.7f * errors[i].X;
                poses[i].Angles[last] -= 0.7f * errors[i].Z;
            }
        }

        Vector3[] shifts = Waves.Smooth(random, poses.Length, 0.3f * noise, 1.5f);
        Vector3[] turns = Waves.Smooth(random, poses.Length, 6 * noise, 1.5f);
        Vector3 offset = random.GaussianVector(off);

        // An object may have no mesh, and the solver then knows nothing of it.
        bool known = random.Chance(0.9f);
        return
        [
            .. poses.Select((pose, i) => new GapFrame(
                i / Episode.Rate,
                episode.Shape,
                pose with
                {
                    Wrist = new(pose.Wrist.Position + shifts[i], Rotations.Turn(pose.Wrist.Rotation, turns[i])),
                },
                noise,
                GapFrame.AllDigits,
                known && episode.Object?.Held[i] == true,
                known && near[i] ? point => episode.Distance(i, point + offset) : null)),
        ];
    }
}
