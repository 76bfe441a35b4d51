using Tracking.Engine.Hands;
using Tracking.Engine.Priors.TravelNet;
using Tracking.Torch.TravelNet;
using Tracking.Training.Interactions;
using Tracking.Training.Loop;

namespace Tracking.Training.TravelNet;

/// <summary>Joint angles at <see cref="TravelKernel.Rate"/>.</summary>
/// <param name="Poses">At least <see cref="TravelKernel.MaxFrames"/> of them.</param>
/// <param name="Keys">The frames between one move and the next. None in a capture.</param>
internal sealed record Motion(JointAngles[] Poses, bool[]? Keys = null);

/// <summary>
/// Joins moves between archived poses into motions with holds, returns, overlaps, lagging digits and idle sway.
/// </summary>
internal sealed class MotionComposer(PoseArchive archive)
{
    public const int Frames = 150;

    private readonly FingerContacts _contacts = new();

    /// <summary>A move to an archived pose, part of the way there, or of one digit alone.</summary>
    public Move NextMove(Random random, in JointAngles from, bool everyday)
    {
        JointAngles[] poses = everyday ? archive.Everyday : archive.All;
        while (true)
        {
            JointAngles to = poses[random.Next(poses.Length)];
            float share = random.Chance(0.45f) ? 1 : random.Range(0.1f, 0.9f), drag = random.Range(0.05f, 0.4f);
            int leader = random.Chance(everyday ? 0.15f : 0.3f) ? random.Next(Anatomy.Digits) : -1;
            for (int i = 0; i < Anatomy.Angles; i++)
            {
                float part = leader < 0 ? 1 : MathF.Pow(drag, Math.Abs(TravelNetwork.DigitOfAngle[i] - leader));
                to[i] = float.Lerp(from[i], to[i], share * part);
            }

            if (_contacts.Separate(ref to) && Move.Solve(from, to, _contacts) is Move move)
            {
                return move;
            }
        }
    }

    /// <summary>A motion of <see cref="Frames"/> frames.</summary>
    public Motion Compose(Random random)
    {
        bool everyday = random.Chance(0.65f);
        JointAngles pose = archive.Everyday[random.Next(archive.Everyday.Length)];
        Motion motion = new([.. Enumerable.Repeat(pose, Frames)], new bool[Frames]);
        float durationScale = everyday ? random.Range(0.8f, 2.6f) : random.Range(0.4f, 1.5f);
        float overlapChance = random.Range(0.1f, 0.8f), returnChance = random.Range(0, 0.7f);
        Move? move = null;
        for (float start = random.Range(-15, 15); start < Frames;)
        {
            move = (move is not null && random.Chance(returnChance) ? Move.Solve(pose, move.From, _contacts) : null)
                ?? NextMove(random, pose, everyday);
            float seconds = move.Seconds * durationScale * MathF.Exp(random.Gaussian(0.25f));
            float length = MathF.Max(4, seconds * TravelKernel.Rate);
            Add(motion.Poses, move, start, length, random);

            // A negative pause starts the next move before this one has ended.
            float pause = random.Chance(overlapChance)
                ? length * random.Range(-0.4f, 0)
                : 30 * MathF.Pow(random.NextSingle(), 2);
            float end = start + length;
            float restFrom = end + MathF.Min(pause / 2, 0), restTo = end + MathF.Max(pause, pause / 2);
            for (int t = Math.Max(0, (int)restFrom); t <= restTo && t < Frames; t++)
            {
                motion.Keys![t] = true;
            }

            (pose, start) = (move.To, end + pause);
        }

        return AddSway(motion, random);
    }

    /// <summary>Adds idle sway to a motion, in place, and keeps it within limits and clear.</summary>
    public Motion AddSway(Motion motion, Random random)
    {
        Sway(motion.Poses, random);
        foreach (ref JointAngles frame in motion.Poses.AsSpan())
        {
            _contacts.Separate(ref frame);
            frame = FingerContacts.Limited(frame);
        }

        return motion;
    }

    // Closing runs across the fingers and along each of them, with the thumb on a timing of its own.
    private static void Add(JointAngles[] poses, Move move, float start, float length, Random random)
    {
        float looseness = random.Range(0.3f, 1.8f), along = random.Gaussian(0.06f);
        float across = random.Gaussian(random.Chance(0.1f) ? 0.2f : 0.04f);
        float[] lags = PoseArchive.AcrossFingers(random, 0.06f);
        float skew = MathF.Exp(random.Gaussian(0.2f) - 0.1f);
        for (int digit = 0; digit < Anatomy.Digits; digit++)
        {
            float lag = digit == 0 ? random.Gaussian(0.12f) : across * (digit - 2.5f) + lags[digit - 1];
            float stretch = MathF.Exp(looseness * random.Gaussian(0.1f));
            for (int i = Anatomy.FirstAngle(digit); i < Anatomy.FirstAngle(digit + 1); i++)
            {
                int bone = (Anatomy.Axes[i].Segment - 1) % 3;
                float delay = looseness * (lag + along * (bone - 1) + random.Gaussian(0.03f));
                for (int t = 0; t < poses.Length; t++)
                {
                    float share = ((t - start) / length - 0.5f - delay) / stretch + 0.5f;
                    if (share > 0)
                    {
                        poses[t][i] += (share < 1 ? move.At(MathF.Pow(share, skew), i) : move.To[i]) - move.From[i];
                    }
                }
            }
        }
    }

    // No hand is still: it sways along differences between everyday poses, and each digit and joint a little alone.
    private void Sway(JointAngles[] poses, Random random)
    {
        float size = 0.1f + 1.1f * MathF.Pow(random.NextSingle(), 1.5f);
        for (int direction = 0; direction < 3; direction++)
        {
            JointAngles[] ends = random.GetItems(archive.Everyday, 2);
            float[] wave = Waves.Smooth(random, poses.Length, random.Range(2, 10));
            for (int t = 0; t < poses.Length; t++)
            {
                for (int i = 0; i < Anatomy.Angles; i++)
                {
                    poses[t][i] += 0.04f * size * wave[t] * (ends[0][i] - ends[1][i]);
                }
            }
        }

        for (int digit = 0; digit < Anatomy.Digits; digit++)
        {
            float[] curl = Waves.Smooth(random, poses.Length, random.Range(3, 10));
            float fidget = size * random.Gaussian(0.035f);
            for (int i = Anatomy.FirstAngle(digit); i < Anatomy.FirstAngle(digit + 1); i++)
            {
                float[] own = Waves.Smooth(random, poses.Length, random.Range(3, 10));
                for (int t = 0; t < poses.Length; t++)
                {
                    poses[t][i] += 0.02f * size * own[t] + (Anatomy.Axes[i].IsFlexion ? fidget * curl[t] : 0);
                }
            }
        }
    }
}
