using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Priors.TravelNet;
using Tracking.Training.Interactions;
using Tracking.Training.Loop;

namespace Tracking.Training.Toch;

/// <summary>How a hand's tracker or an object's is off its place, beside the noise in each keypoint.</summary>
internal enum SceneFault
{
    None,
    RoughDrift,
    SmoothDrift,

    /// <summary>One camera: unsure of the hand's depth and size.</summary>
    Depth,
    Shake,
    ObjectDrift,
    ObjectShake,
}

/// <summary>Lays a fault of random size and time scale over an episode.</summary>
internal static class SceneFaults
{
    /// <summary>A fault, with those that contacts can mend the likeliest.</summary>
    public static SceneFault Draw(Random random) => random.NextSingle() switch
    {
        < 0.22f => SceneFault.RoughDrift,
        < 0.39f => SceneFault.SmoothDrift,
        < 0.56f => SceneFault.ObjectDrift,
        < 0.73f => SceneFault.Depth,
        < 0.9f => SceneFault.None,
        < 0.95f => SceneFault.Shake,
        _ => SceneFault.ObjectShake,
    };

    /// <summary>What the trackers report of each frame of an episode that has an object.</summary>
    public static InputFrame[] Observe(Episode episode, SceneFault fault, Random random)
    {
        int count = episode.Poses.Length;
        Vector3[] offsets = Offsets(fault, count, random);
        Vector3[] sizes = Waves.Rough(random, count, fault == SceneFault.Depth ? random.Range(0, 0.04f) : 0, 10);
        float noise = random.Range(0.001f, 0.004f), slow = random.Chance(0.25f) ? random.Range(0, 0.004f) : 0;
        float wobble = fault == SceneFault.ObjectShake ? random.Range(0.01f, 0.05f) : 0;
        Vector3[][] own = [.. Enumerable.Range(0, Anatomy.Keypoints).Select(_ => Waves.Rough(random, count, slow, 10))];
        int hidden = random.Chance(0.2f) ? random.Next(GapFrame.AllDigits) : 0;
        int hiddenFrom = random.Next(count), hiddenTo = hiddenFrom + random.Next(6, 36);
        bool onObject = fault is SceneFault.ObjectDrift or SceneFault.ObjectShake;
        return
        [
            .. episode.Keypoints.Select((truth, i) =>
            {
                bool IsHidden(int k) =>
                    i >= hiddenFrom && i < hiddenTo && Anatomy.SegmentOf(k) > 0 && (hidden >> (k - 1) / 4 & 1) == 1;
                Vector3? Seen(Vector3 point, int k) => IsHidden(k)
                    ? null
                    : point + sizes[i].X * (point - truth[Anatomy.MiddleKnuckle]) + (onObject ? default : offsets[i])
                        + own[k][i] + random.GaussianVector(noise);
                RigidPose pose = episode.Object!.Poses[i];
                pose = new(
                    pose.Position + (onObject ? offsets[i] : default),
                    Rotations.Turn(pose.Rotation, random.GaussianVector(wobble)));
                Vector3? Other(Vector3 point) => point + random.GaussianVector(noise);
                return episode.Frame(i, truth.Select(Seen), pose, episode.OtherHand[i]?.Select(Other));
            }),
        ];
    }

    private static Vector3[] Offsets(SceneFault fault, int count, Random random)
    {
        float size = random.Range(0.004f, 0.012f), white = size * random.Range(0.3f, 1);
        float Frames(float least, float most) => Episode.Rate * random.Range(least, most);
        Vector3 ray = random.UnitVector();
        return fault switch
        {
            SceneFault.RoughDrift or SceneFault.ObjectDrift => Waves.Rough(random, count, size, Frames(0.5f, 2)),
            SceneFault.SmoothDrift => Waves.Smooth(random, count, size, Frames(0.25f, 1.2f)),
            SceneFault.Depth =>
            [
                .. Waves.Rough(random, count, 1.4f * size, Frames(0.15f, 0.6f))
                    .Select(depth => (depth.X + random.Gaussian(white)) * ray),
            ],
            SceneFault.Shake => Waves.Rough(random, count, 2 * white, 0),
            SceneFault.ObjectShake =>
            [
                .. Waves.Rough(random, count, 0.25f * white, 10).Select(at => at + random.GaussianVector(0.6f * white)),
            ],
            _ => new Vector3[count],
        };
    }
}
