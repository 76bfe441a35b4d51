using System.Numerics;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Training.Loop;

namespace Tracking.Training.Interactions;

/// <summary>The ways in which a tracker is wrong. Sizes are deviations of each axis, in metres or radians.</summary>
internal sealed record TrackingFaults
{
    /// <summary>A slow offset of the whole hand, with the correlation time <see cref="DriftSeconds"/>.</summary>
    public float Drift { get; init; }

    public float DriftSeconds { get; init; } = 1;

    /// <summary>
    /// A fast offset of the whole hand, with the correlation time <see cref="TranslationNoiseSeconds"/>.
    /// </summary>
    public float TranslationNoise { get; init; }

    /// <summary>Zero is white noise. A smoothed stream has a tenth of a second or so.</summary>
    public float TranslationNoiseSeconds { get; init; }

    /// <summary>A slow rotation of the whole hand about the middle of its grip.</summary>
    public float RotationNoise { get; init; }

    /// <summary>An error in every joint angle: part constant bias, and part varying.</summary>
    public float AngleNoise { get; init; }

    /// <summary>The chance, for each digit, of a second or so in which it is curled quite wrongly.</summary>
    public float WrongFingers { get; init; }

    /// <summary>White noise on each keypoint.</summary>
    public float KeypointNoise { get; init; }

    /// <summary>The share of keypoints that are centimetres off.</summary>
    public float Outliers { get; init; }

    /// <summary>The chance, for each digit, of half a second or so in which it is not seen.</summary>
    public float HiddenFingers { get; init; }

    /// <summary>
    /// Applies the faults that leave a hand anatomical: all that a fit to the keypoints cannot remove.
    /// </summary>
    public HandPose[] Misplace(IEnumerable<HandPose> truth, float fps, Random random)
    {
        HandPose[] poses = [.. truth];
        Vector3[] Correlated(float deviation, float seconds) =>
            Waves.Rough(random, poses.Length, deviation, seconds * fps);
        Vector3[] drift = Correlated(Drift, DriftSeconds);
        Vector3[] translation = Correlated(TranslationNoise, TranslationNoiseSeconds);
        Vector3[] turn = Correlated(RotationNoise, 0.4f);
        for (int i = 0; i < poses.Length; i++)
        {
            Quaternion rotation = Rotations.Turn(poses[i].Wrist.Rotation, turn[i]);
            Vector3 centre = poses[i].Wrist.Apply(Postures.Grip) + drift[i] + translation[i];
            poses[i].Wrist = new(centre - Vector3.Transform(Postures.Grip, rotation), rotation);
        }

        for (int first = 0; first < Anatomy.Angles; first += 3)
        {
            Vector3 bias = random.GaussianVector(0.8f * AngleNoise);
            Vector3[] varying = Correlated(0.6f * AngleNoise, 0.3f);
            for (int i = 0; i < poses.Length; i++)
            {
                for (int axis = 0; axis < 3; axis++)
                {
                    poses[i].Angles[first + axis] += bias[axis] + varying[i][axis];
                }
            }
        }

        for (int digit = 0; digit < Anatomy.Digits; digit++)
        {
            float curl = random.Chance(WrongFingers) ? random.Gaussian(0.35f) : 0;
            float middle = random.Range(0, poses.Length), half = random.Range(0.3f, 1) * fps;
            for (int i = 0; i < poses.Length; i++)
            {
                Postures.Curl(ref poses[i], digit, curl * PosePath.Ease(2 - 2 * MathF.Abs(i - middle) / half));
            }
        }

        return poses;
    }

    /// <summary>What the tracker reports, with every fault: 21 keypoints a frame, null where hidden.</summary>
    public Vector3?[][] Observe(HandShape shape, IEnumerable<HandPose> truth, float fps, Random random)
    {
        Vector3? Seen(Vector3 point) => point + random.GaussianVector(random.Chance(Outliers) ? 0.03f : KeypointNoise);
        Vector3?[][] frames =
            [.. Misplace(truth, fps, random).Select(
                pose => new PosedHand(shape, pose).Keypoints.Select(Seen).ToArray())];
        for (int digit = 0; digit < Anatomy.Digits; digit++)
        {
            int length = random.Chance(HiddenFingers) ? (int)(random.Range(0.25f, 0.7f) * fps) : 0;
            foreach (Vector3?[] frame in frames.Skip(random.Next(frames.Length)).Take(length))
            {
                Array.Clear(frame, 2 + 4 * digit, 3);
            }
        }

        return frames;
    }
}
