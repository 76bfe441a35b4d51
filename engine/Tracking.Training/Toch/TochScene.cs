using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Priors.Toch;
using Tracking.Training.Interactions;
using Tracking.Training.Loop;

namespace Tracking.Training.Toch;

/// <summary>One generated object, and clips of hands about it.</summary>
internal sealed class TochScene
{
    // Metres, on each axis: how far a whole hand may sit from exact contact, and a knuckle from a finger's middle.
    private const float MaxDrift = 0.006f;
    private const float KnuckleOffset = 0.002f;

    private readonly GeneratedObject _target;
    private readonly Solid _solid;
    private readonly Random _random;

    /// <summary>The numbers run through the kinds of object in turn.</summary>
    public TochScene(int number, Random random)
    {
        (_target, _random) = (GeneratedObject.Create(number, random), random);
        _solid = new Solid(_target.ToMesh());
    }

    /// <summary>
    /// An interaction as a good capture has it. Flesh compresses, no skin model fits every hand, and fingers rest a
    /// little off the surface or in it. A prior that knew only exact contact would take all that for drift.
    /// </summary>
    /// <returns>Null if no grasp was found.</returns>
    public Clip? Play(Storyline storyline, float fps)
    {
        float fleshDepth = _random.Range(-0.001f, 0.006f);
        if (Interaction.Generate(_target, storyline, fps, _random, fleshDepth) is not { } exact)
        {
            return null;
        }

        TrackingFaults looseness = new()
        {
            Drift = _random.Range(0.001f, MaxDrift),
            DriftSeconds = 2,
            TranslationNoise = _random.Range(0, 0.0015f),
            TranslationNoiseSeconds = 0.1f,
            RotationNoise = _random.Range(0, 0.04f),
            AngleNoise = _random.Range(0.01f, 0.06f),
        };
        HandPose[] poses = looseness.Misplace(exact.Moments.Select(moment => moment.Hand), fps, _random);

        // A tracker's bones do not run down the middle of the fingers.
        HandShape shape = exact.Shape with
        {
            Bases = [.. exact.Shape.Bases.Select(point => point + _random.GaussianVector(KnuckleOffset))],
        };
        return new Clip([.. poses.Select(pose => new PosedHand(shape, pose).Keypoints)], shape, poses, fps, _solid)
        {
            Distance = _target.Distance,
        };
    }

    /// <summary>
    /// At most so many frames of any storyline, from near the object. More grasps teach more than longer ones.
    /// </summary>
    public Clip? Excerpt(int frames)
    {
        Storyline storyline = _random.NextSingle() switch
        {
            < 0.72f => Storyline.Carry,
            < 0.8f => Storyline.Regrasp,
            < 0.9f => Storyline.NearMiss,
            _ => Storyline.Hover,
        };
        if (Play(storyline, TochPrior.Rate * _random.Range(0.8f, 1.25f)) is not { } clip)
        {
            return null;
        }

        bool[] near = [.. clip.Keypoints.Select(keypoints => keypoints.Min(clip.Distance) < TochField.MaxDistance)];
        int first = Math.Max(0, Math.Min(Array.IndexOf(near, true) - 1, near.Length - frames));
        int spare = Math.Max(0, Array.LastIndexOf(near, true) - first - frames);

        // Starts are drawn beyond both ends and clamped, or the reach and the release would seldom be included.
        first += Math.Clamp(_random.Next(-spare, spare + 1 + spare / 3), 0, spare);
        return clip.Part(first..Math.Min(first + frames, near.Length));
    }
}
