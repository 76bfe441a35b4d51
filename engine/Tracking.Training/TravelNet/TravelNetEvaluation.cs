using System.Numerics;
using System.Runtime.InteropServices;
using Tracking.Hands.Skeleton;
using Tracking.Refinement.TravelNet;
using Tracking.Training.Loop;
using static TorchSharp.torch;

namespace Tracking.Training.TravelNet;

/// <summary>Sets TravelNet beside the simple alternatives. Errors are of the keypoints that angles give the default hand.</summary>
internal static class TravelNetEvaluation
{
    private const int LiveFrames = 31, ShortestGap = 8, LongestGap = 20;

    // Radians: what is left on the angles of a smoothed fit, and what a raw tracker gives.
    private const float FitNoise = 0.02f, TrackerNoise = 0.05f;

    /// <summary>Hides each digit of each motion for a while, in the middle of the motion and at the end of a live window.</summary>
    public static IEnumerable<Figure> OfPrior(TravelNetPrior prior, IEnumerable<Motion> motions, int seed)
    {
        List<Figure> samples = [];
        Random random = Seeded.Stream(seed, "evaluation");
        foreach (JointAngles[] truth in motions.Select(motion => motion.Poses))
        {
            JointAngles[] seen = [.. truth], trust = TrackingFaults.FullTrust(truth.Length);
            TrackingFaults.AddAngleNoise(seen, random, FitNoise, 0.5f);
            var gaps = new (int Start, int End)[Anatomy.Digits];
            for (int digit = 0; digit < Anatomy.Digits; digit++)
            {
                int length = random.Next(ShortestGap, LongestGap + 1), start = random.Next(3, truth.Length - length);
                gaps[digit] = (start, start + length);
                TrackingFaults.Hide(trust, start, length, Anatomy.FirstAngle(digit), Anatomy.FirstAngle(digit + 1));
            }

            JointAngles[] whole = Propose(prior, seen, trust, out _);
            foreach ((int digit, (int start, int end)) in gaps.Index())
            {
                void Score(string name, int t, in JointAngles pose) => samples.Add(new(name, Error(pose, truth[t], digit), "mm"));
                HandPose before = new() { Angles = seen[start - 1] }, after = new() { Angles = seen[end] };
                for (int t = start; t < end; t++)
                {
                    Score("hidden digit: TravelNet", t, whole[t]);
                    Score("hidden digit: linear interpolation", t, HandPose.Lerp(before, after, (t - start + 1f) / (end - start + 1)).Angles);
                    Score("hidden digit: last value", t, before.Angles);
                }

                for (int t = start + 2; t < end; t += 5)
                {
                    Range window = Math.Max(0, t + 1 - LiveFrames)..(t + 1);
                    Score("hidden digit, newest live frame: TravelNet", t, Propose(prior, seen[window], trust[window], out _)[^1]);
                    Score("hidden digit, newest live frame: last value", t, before.Angles);
                }
            }

            samples.AddRange(Denoising(prior, truth, random));
        }

        return Means(samples);
    }

    /// <summary>How deep the digits collide on the way between two poses whose straight way is blocked.</summary>
    public static IEnumerable<Figure> OfDecoder(MotionDecoder decoder, IEnumerable<Move> moves)
    {
        FingerContacts contacts = new();
        float Deepest(Tensor path) => MemoryMarshal.Cast<float, JointAngles>(path.transpose(1, 2).contiguous().data<float>().ToArray())
            .ToArray().Max(pose => 1000 * contacts.Deepest(pose, out _));

        List<Figure> samples = [];
        foreach (Move move in moves.Where(move => move.Swerves))
        {
            using var scope = NewDisposeScope();
            Tensor from = MotionBatch.ToTensor([move.From]), to = MotionBatch.ToTensor([move.To]);
            Tensor straight = from.unsqueeze(2) + (to - from).unsqueeze(2) * linspace(0, 1, MotionDecoder.PathPoses);
            samples.Add(new("blocked move, deepest overlap: decoder", Deepest(decoder.Plan(from, to).detach()), "mm"));
            samples.Add(new("blocked move, deepest overlap: straight line", Deepest(straight), "mm"));
        }

        return Means(samples);
    }

    private static IEnumerable<Figure> Denoising(TravelNetPrior prior, JointAngles[] truth, Random random)
    {
        foreach ((string name, float noise) in new[] { ("noisy angles", TrackerNoise), ("clean angles", 0) })
        {
            JointAngles[] seen = [.. truth];
            TrackingFaults.AddAngleNoise(seen, random, noise, 0);
            JointAngles[] targets = Propose(prior, seen, TrackingFaults.FullTrust(truth.Length), out bool[] keys);
            double MeanError(JointAngles[] poses) => poses.Select((pose, t) => Error(pose, truth[t], t % Anatomy.Digits)).Average();
            yield return new($"{name}: TravelNet", MeanError(targets), "mm");
            if (noise > 0)
            {
                yield return new($"{name}: input", MeanError(seen), "mm");
                yield return new($"{name}: frames that are key poses", 100.0 * keys.Count(key => key) / keys.Length, "%");
            }
        }
    }

    private static JointAngles[] Propose(TravelNetPrior prior, JointAngles[] angles, JointAngles[] trust, out bool[] keys)
    {
        var targets = new JointAngles[angles.Length];
        keys = new bool[angles.Length];
        prior.Propose([.. angles.Select((_, t) => t / (double)TravelNetwork.Rate)], angles, trust, targets, keys);
        return targets;
    }

    // Millimetres, over the three keypoints that a digit moves.
    private static float Error(in JointAngles pose, in JointAngles truth, int digit)
    {
        Vector3[] a = new PosedHand(HandShape.Default, HandPose.Relaxed with { Angles = pose }).Keypoints;
        Vector3[] b = new PosedHand(HandShape.Default, HandPose.Relaxed with { Angles = truth }).Keypoints;
        return 1000 * Enumerable.Range(4 * digit + 2, 3).Average(keypoint => Vector3.Distance(a[keypoint], b[keypoint]));
    }

    private static IEnumerable<Figure> Means(List<Figure> samples) =>
        samples.GroupBy(sample => sample.Name, (_, group) => group.First() with { Value = group.Average(sample => sample.Value) });
}
