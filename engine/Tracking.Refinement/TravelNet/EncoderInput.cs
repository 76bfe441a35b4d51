using System.Numerics;
using Tracking.Hands.Skeleton;

namespace Tracking.Refinement.TravelNet;

/// <summary>
/// The encoder's view of a window of even frames. An angle of no trust leaves no trace in it. Scales bring ordinary
/// motion to about one.
/// </summary>
internal sealed class EncoderInput
{
    /// <summary>The channel that holds the log of the keypoints' noise over the window.</summary>
    public const int HandNoise = 0;

    public const int Channels = 12;

    private const int Trusted = 1, Speed = 2, Filled = 3, Swing = 4, Surprise = 5, SurpriseSize = 6, AngleNoise = 7;
    private const int GapDepth = 8, BoneSpeed = 9, HandSpeed = 10, BoneSurprise = 11;

    // Ties an angle that is never seen to its relaxed value, and is too weak to move any other.
    private const double RestPull = 1e-6;

    // Metres, and metres a frame: lengths are read against these.
    private const float UsualNoise = 0.002f, UsualSpeed = 0.001f;

    private readonly float[] _information;

    public EncoderInput(ReadOnlySpan<JointAngles> angles, ReadOnlySpan<JointAngles> trust)
    {
        (Seen, Trust) = (new JointAngles[angles.Length], trust.ToArray());
        Features = new float[Channels * Anatomy.Angles * Frames];
        _information = new float[Leverage.Size * Frames];
        var filled = new JointAngles[Frames];
        for (int angle = 0; angle < Anatomy.Angles; angle++)
        {
            DescribeAngle(angle, angles, filled);
        }

        DescribeMotion(DescribePoses(filled));
    }

    public int Frames => Seen.Length;

    /// <summary>Radians from the relaxed pose.</summary>
    public JointAngles[] Seen { get; }

    public JointAngles[] Trust { get; }

    /// <summary>[channel, angle, time].</summary>
    public float[] Features { get; }

    /// <summary>A frame's <see cref="Leverage.Information"/>, on the default hand.</summary>
    public Span<float> Information(int frame) => _information.AsSpan(frame * Leverage.Size, Leverage.Size);

    // Minimises the trusted misfit plus the squared steps, which bridges gaps with straight lines. Thomas's algorithm.
    private static void Fill(ReadOnlySpan<float> seen, ReadOnlySpan<float> weight, Span<float> filled)
    {
        int last = seen.Length - 1;
        Span<double> carry = stackalloc double[seen.Length];
        double share = 0, value = 0;
        for (int t = 0; t <= last; t++)
        {
            carry[t] = share = 1 / (weight[t] + RestPull + (t > 0 ? 1 : 0) + (t < last ? 1 : 0) - share);
            value = (weight[t] * seen[t] + value) * share;
            filled[t] = (float)value;
        }

        for (int t = last - 1; t >= 0; t--)
        {
            filled[t] += (float)carry[t] * filled[t + 1];
        }
    }

    private Span<float> Row(int channel, int angle) =>
        Features.AsSpan((channel * Anatomy.Angles + angle) * Frames, Frames);

    private void DescribeAngle(int angle, ReadOnlySpan<JointAngles> angles, JointAngles[] poses)
    {
        Span<float> seen = stackalloc float[Frames], filled = stackalloc float[Frames];
        Span<float> weight = Row(Trusted, angle), gapDepth = Row(GapDepth, angle);
        for (int t = 0; t < Frames; t++)
        {
            weight[t] = Trust[t][angle];
            Seen[t][angle] = seen[t] = weight[t] > 0 ? angles[t][angle] - Anatomy.Axes[angle].Relaxed : 0;
        }

        Fill(seen, weight, filled);
        float mean = 0, noise = 0, total = 1e-3f, depth = Frames;
        for (int t = 0; t < Frames; t++)
        {
            mean += filled[t] / Frames;
            noise += weight[t] * MathF.Abs(seen[t] - filled[t]);
            total += weight[t];
            gapDepth[t] = depth = (depth + 1) * (1 - weight[t]);
        }

        Row(AngleNoise, angle).Fill(MathF.Log(noise / total + 0.002f) / 2 + 2);
        depth = Frames;
        for (int t = Frames - 1; t >= 0; t--)
        {
            depth = (depth + 1) * (1 - weight[t]);
            float surprise = 20 * weight[t] * (seen[t] - filled[t]);
            surprise /= MathF.Sqrt(1 + MathF.Abs(surprise));
            Row(Speed, angle)[t] = 15 * (filled[t] - filled[Math.Max(t - 1, 0)]);
            Row(Filled, angle)[t] = 2 * filled[t];
            Row(Swing, angle)[t] = 4 * (filled[t] - mean);
            Row(Surprise, angle)[t] = surprise;
            Row(SurpriseSize, angle)[t] = MathF.Abs(surprise);
            gapDepth[t] = MathF.Log(1 + MathF.Min(depth, gapDepth[t]));
            poses[t][angle] = filled[t] + Anatomy.Axes[angle].Relaxed;
        }
    }

    // Returns [time, angle]: the far end of the bone that each angle turns.
    private Vector3[,] DescribePoses(JointAngles[] filled)
    {
        var ends = new Vector3[Frames, Anatomy.Angles];
        Span<float> weights = stackalloc float[Anatomy.Keypoints];
        HandPose pose = HandPose.Relaxed;
        PosedHand hand = new();
        float noise = 0, total = 1e-3f;
        for (int t = 0; t < Frames; t++)
        {
            pose.Angles = filled[t];
            hand.Update(HandShape.Default, pose);
            float weight = 1;
            Vector3 swing = default, anchor = default;
            for (int angle = 0; angle < Anatomy.Angles; angle++)
            {
                // A bone's end counts only as far as every angle that leads to it is trusted.
                int segment = Anatomy.Axes[angle].Segment, joint = Anatomy.JointOf(segment);
                if (angle == Anatomy.FirstAngle(Anatomy.DigitOf(segment)))
                {
                    (weight, swing, anchor) = (1, default, default);
                }

                weights[joint + 1] = weight = MathF.Min(weight, Trust[t][angle]);
                Vector3 turn = hand.Axes[angle] * (Seen[t][angle] + Anatomy.Axes[angle].Relaxed - filled[t][angle]);
                (swing, anchor) = (swing + turn, anchor + Vector3.Cross(turn, hand.Keypoints[joint]));
                ends[t, angle] = hand.Keypoints[joint + 1];
                float surprise = weight * (Vector3.Cross(swing, ends[t, angle]) - anchor).Length();
                Row(BoneSurprise, angle)[t] = MathF.Sqrt(surprise / UsualNoise);
                (noise, total) = (noise + surprise, total + weight);
            }

            Leverage.Information(hand, weights, Information(t));
        }

        Features.AsSpan(HandNoise * Anatomy.Angles * Frames, Anatomy.Angles * Frames)
            .Fill(MathF.Log(noise / total / UsualNoise + 0.05f));
        return ends;
    }

    private void DescribeMotion(Vector3[,] ends)
    {
        for (int t = 0; t < Frames; t++)
        {
            int before = Math.Max(t - 2, 0), after = Math.Min(t + 2, Frames - 1);
            float sum = 0, total = 0;
            for (int angle = 0; angle < Anatomy.Angles; angle++)
            {
                float speed = Vector3.Distance(ends[before, angle], ends[after, angle]) / Math.Max(after - before, 1);
                float weight = Trust[t][angle] + 0.01f;
                Row(BoneSpeed, angle)[t] = MathF.Log(speed / UsualSpeed + 0.2f);
                (sum, total) = (sum + weight * speed, total + weight);
            }

            float handSpeed = MathF.Log(sum / total / UsualSpeed + 0.1f);
            for (int angle = 0; angle < Anatomy.Angles; angle++)
            {
                Row(HandSpeed, angle)[t] = handSpeed;
            }
        }
    }
}
