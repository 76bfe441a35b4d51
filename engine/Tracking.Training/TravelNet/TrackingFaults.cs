using Tracking.Hands.Skeleton;
using Tracking.Training.Loop;

namespace Tracking.Training.TravelNet;

/// <summary>What trackers do to joint angles: noise, wild values and hidden digits. Lengths of time are in frames.</summary>
internal static class TrackingFaults
{
    /// <summary>A random mix of all the faults, for training.</summary>
    public static (JointAngles[] Angles, JointAngles[] Trust) Apply(JointAngles[] truth, Random random)
    {
        JointAngles[] angles = [.. truth], trust = FullTrust(truth.Length);
        float Memory() => random.Chance(0.5f) ? 0 : random.Range(0.3f, 0.85f);
        AddKeypointNoise(angles, random, 0.004f * MathF.Pow(random.NextSingle(), 2), Memory());
        AddAngleNoise(angles, random, 0.07f * MathF.Pow(random.NextSingle(), 3), Memory());

        float doubt = random.Chance(0.5f) ? 0 : random.Range(0, 0.7f), wild = random.Chance(0.25f) ? 0.04f : 0;
        for (int t = 0; t < angles.Length; t++)
        {
            for (int digit = 0; digit < Anatomy.Digits; digit++)
            {
                bool isWild = random.Chance(wild);
                float belief = isWild && random.Chance(0.7f) ? random.Range(0, 0.2f) : 1 - doubt * random.Range(0.5f, 1);
                for (int i = Anatomy.FirstAngle(digit); i < Anatomy.FirstAngle(digit + 1); i++)
                {
                    trust[t][i] = belief;
                    angles[t][i] += isWild ? random.Gaussian(0.3f) : 0;
                }
            }
        }

        float often = random.Range(0.1f, 0.7f);
        for (int digit = 0; digit < Anatomy.Digits; digit++)
        {
            if (random.Chance(often))
            {
                // Now and then the neighbour goes too, or only the outer joints, or the digit is never seen.
                int length = random.Chance(0.06f) ? 2 * angles.Length : random.Next(4, 25);
                int start = random.Next(-length / 3, Math.Max(1, angles.Length - length / 3));
                int first = Anatomy.FirstAngle(digit) + (random.Chance(0.15f) ? random.Next(2, 4) : 0);
                Hide(trust, start, length, first, Anatomy.FirstAngle(Math.Min(digit + (random.Chance(0.15f) ? 2 : 1), Anatomy.Digits)));
            }
        }

        if (random.Chance(0.35f))
        {
            Hide(trust, random.Next(1, angles.Length + 1), random.Next(1, 9), 0, Anatomy.Angles);
        }

        return (angles, trust);
    }

    public static JointAngles[] FullTrust(int frames)
    {
        JointAngles full = default;
        ((Span<float>)full).Fill(1);
        return [.. Enumerable.Repeat(full, frames)];
    }

    public static void Hide(JointAngles[] trust, int start, int length, int firstAngle, int endAngle)
    {
        for (int t = Math.Max(start, 0); t < Math.Min(start + length, trust.Length); t++)
        {
            trust[t][firstAngle..endAngle].Clear();
        }
    }

    /// <summary>Radians. <paramref name="memory"/> is the correlation between one frame's noise and the next's.</summary>
    public static void AddAngleNoise(JointAngles[] angles, Random random, float deviation, float memory)
    {
        for (int i = 0; i < Anatomy.Angles; i++)
        {
            float noise = random.Gaussian(deviation);
            for (int t = 0; t < angles.Length; t++)
            {
                angles[t][i] += noise = Drift(noise, random, deviation, memory);
            }
        }
    }

    // Metres. A keypoint that is off tilts the bones on both its sides, so neighbouring joints err in opposite ways.
    private static void AddKeypointNoise(JointAngles[] angles, Random random, float deviation, float memory)
    {
        for (int i = 0; i < Anatomy.Angles; i++)
        {
            JointAxis axis = Anatomy.Axes[i];
            float[] lengths = HandShape.Default.Lengths;
            float noise = random.Gaussian(deviation);
            int next = i + 1;
            while (next < Anatomy.Angles && Anatomy.Axes[next].IsFlexion != axis.IsFlexion)
            {
                next++;
            }

            for (int t = 0; t < angles.Length; t++)
            {
                noise = Drift(noise, random, deviation, memory);
                float tilt = noise / lengths[axis.Segment - 1] * (axis.IsFlexion ? 1 : 0.5f);
                angles[t][i] += tilt;
                if (axis.IsFlexion && axis.Segment % 3 != 0)
                {
                    float backTilt = noise / lengths[axis.Segment];
                    angles[t][next] -= tilt + backTilt;
                    if (axis.Segment % 3 == 1)
                    {
                        angles[t][Anatomy.FirstAngle(Anatomy.DigitOf(axis.Segment) + 1) - 1] += backTilt;
                    }
                }
            }
        }
    }

    private static float Drift(float noise, Random random, float deviation, float memory) =>
        memory * noise + random.Gaussian(deviation * MathF.Sqrt(1 - memory * memory));
}
