using System.Numerics;
using Tracking.Engine;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Formats.Meshes;
using Tracking.Training.Loop;

namespace Tracking.Training.Interactions;

/// <summary>
/// Plays generated interactions as people do. A hand opens before it closes, its fingers land one after another, idle
/// fingers stir as real ones did, and no skeleton or mesh is exact.
/// </summary>
/// <param name="fingerMotions">Joint angles at <see cref="Episode.Rate"/>. At least one.</param>
internal sealed class EpisodeMaker(IReadOnlyList<JointAngles[]> fingerMotions)
{
    // Metres. A digit whose tip stays further from a held object than this is idle.
    private const float IdleGap = 0.008f;

    // The share of handling that has two hands, and the second grasps that are tried for room beside the first.
    private const float TwoHanded = 0.12f;
    private const int SecondGrasps = 3;

    /// <summary>
    /// Takes of one new grasp of one new object, which differ in manner, or else the two hands of one scene. None if no
    /// grasp was found.
    /// </summary>
    public IEnumerable<Episode> Handling(int takes, Random random) => Handling(NewObject(random), takes, random);

    /// <summary>One take each of so many grasps of one new object, which share its mesh.</summary>
    public IEnumerable<Episode> WithOneObject(int grasps, Random random)
    {
        (GeneratedObject, Lazy<ObjectMesh>) item = NewObject(random);
        return Enumerable.Range(0, grasps).SelectMany(_ => Handling(item, 1, random));
    }

    /// <summary>One hand that plays a storyline on a new object. None if no grasp was found.</summary>
    public IEnumerable<Episode> Playing(Storyline story, Random random)
    {
        (GeneratedObject shape, Lazy<ObjectMesh> mesh) = NewObject(random);
        return Takes(shape, mesh, story, 1, random);
    }

    /// <summary>
    /// Both hands of a hand-over or of a carry in two hands. None if the object has no room for them.
    /// </summary>
    public Episode[] Pair(bool handsOver, Random random) => Pair(NewObject(random), handsOver, random);

    /// <summary>One of the finger motions, at another speed and size, on a wrist that roams or keeps still.</summary>
    public Episode Free(Random random)
    {
        JointAngles[] motion = fingerMotions[random.Next(fingerMotions.Count)];
        float speed = random.Range(0.5f, 1.2f), size = random.Range(0.6f, 1.05f);
        float roam = random.Chance(0.3f) ? 0 : MathF.Pow(random.NextSingle(), 2);
        HandPose idle = Postures.Idle(random);
        var poses = new HandPose[(int)((motion.Length - 1) / speed)];
        Vector3[] places = Waves.Smooth(random, poses.Length, 0.15f * roam, random.Range(6, 20));
        Vector3[] turns = Waves.Smooth(random, poses.Length, 0.5f * roam, random.Range(6, 20));
        for (int i = 0; i < poses.Length; i++)
        {
            HandPose pose = HandPose.Lerp(idle, idle with { Angles = At(motion, i * speed) }, size);
            poses[i] = pose with { Wrist = new(places[i], Rotations.Exp(turns[i])) };
        }

        return new Episode(Postures.Shape(random), poses);
    }

    private static (GeneratedObject Shape, Lazy<ObjectMesh> Mesh) NewObject(Random random)
    {
        var shape = GeneratedObject.Create(random.Next(), random);
        return (shape, new(() => shape.ToMesh().Prepare()));
    }

    private static JointAngles At(JointAngles[] motion, float frame)
    {
        // There and back, so that a short motion lasts as long as it is needed.
        int last = motion.Length - 1;
        frame = last - MathF.Abs(frame % (2 * last) - last);
        int i = Math.Min((int)frame, last - 1);
        HandPose pose = HandPose.Relaxed;
        return HandPose.Lerp(pose with { Angles = motion[i] }, pose with { Angles = motion[i + 1] }, frame - i).Angles;
    }

    /// <summary>Seconds from each frame to the nearest hold, or within a hold, minus those to its nearer end.</summary>
    private static float[] SecondsFromHold(IReadOnlyList<Moment> moments)
    {
        float[] edges =
        [
            .. Enumerable.Range(1, moments.Count - 1)
                .Where(i => moments[i].Holding != moments[i - 1].Holding).Select(i => i - 0.5f),
        ];
        return
        [
            .. moments.Select((moment, i) => edges.Length == 0
                ? 0.6f
                : edges.Min(edge => MathF.Abs(edge - i)) / Episode.Rate * (moment.Holding ? -1 : 1)),
        ];
    }

    // Each digit opens on the way in, having been curled further out, and lands in its own time.
    private static void Preshape(HandPose[] poses, float[] seconds, Random random)
    {
        float opening = 0.45f * MathF.Pow(random.NextSingle(), 1.5f), curl = random.Range(-0.1f, 0.8f);
        float lag = random.Gaussian(0.1f) + 0.08f, width = random.Range(0.2f, 0.5f), peak = random.Range(0.2f, 0.45f);
        (float knuckle, float middle) = (random.Range(0, 1.2f), random.Range(0.1f, 1.4f));
        for (int digit = 0; digit < Anatomy.Digits; digit++)
        {
            float ownLag = lag + (random.Chance(0.03f * digit) ? random.Range(0, 0.7f) : random.Gaussian(0.04f));
            float ownOpening = opening * random.Range(0.6f, 1.4f), ownCurl = curl * random.Range(0.7f, 1.3f);
            float ownKnuckle = knuckle + random.Gaussian(0.2f), ownMiddle = middle + random.Gaussian(0.2f);
            float size = digit == 0 ? random.Range(0.1f, 0.8f) : 1, tendon = random.Range(0.3f, 0.8f);
            (int first, int last) = (Anatomy.FirstAngle(digit), Anatomy.FirstAngle(digit + 1) - 1);
            for (int i = 0; i < poses.Length; i++)
            {
                float far = PosePath.Ease((seconds[i] - peak) / 0.45f);
                float open = size * ownOpening * PosePath.Ease((seconds[i] + ownLag) / width) * (1 - far);
                ref JointAngles angles = ref poses[i].Angles;
                float bend = size * ownCurl * far - MathF.Min(ownMiddle * open, MathF.Max(angles[first + 2] - 0.1f, 0));
                angles[first] += 0.3f * size * ownCurl * far - ownKnuckle * open;
                angles[first + 2] += bend;
                angles[last] += tendon * bend;
            }
        }
    }

    private IEnumerable<Episode> Handling((GeneratedObject Shape, Lazy<ObjectMesh> Mesh) item, int takes, Random random)
    {
        Storyline story = random.NextSingle() switch
        {
            < 0.76f => Storyline.Carry,
            < 0.86f => Storyline.Regrasp,
            < 0.93f => Storyline.NearMiss,
            _ => Storyline.Hover,
        };
        return random.Chance(TwoHanded) && Pair(item, random.Chance(0.5f), random) is [_, _] pair
            ? pair
            : Takes(item.Shape, item.Mesh, story, takes, random);
    }

    private Episode[] Pair((GeneratedObject Shape, Lazy<ObjectMesh> Mesh) item, bool handsOver, Random random)
    {
        GeneratedObject mirrored = item.Shape with { Distance = point => item.Shape.Distance(Mirror.Flip(point)) };
        return (from right in Takes(item.Shape, item.Mesh, Storyline.Carry, 1, random)
                from _ in Enumerable.Range(0, SecondGrasps)
                from left in Takes(mirrored, item.Mesh, Storyline.Carry, 1, random)
                select TwoHands.Join(right, left with { Side = Side.Left }, handsOver, random))
            .FirstOrDefault(pair => pair.Length > 0, []);
    }

    private IEnumerable<Episode> Takes(
        GeneratedObject target, Lazy<ObjectMesh> mesh, Storyline story, int takes, Random random) =>
        Interaction.Generate(target, story, Episode.Rate, random, random.Range(-0.002f, 0.006f)) is { } exact
            ? Enumerable.Range(0, takes).Select(_ => Play(exact, target, mesh, random))
            : [];

    private Episode Play(Interaction exact, GeneratedObject target, Lazy<ObjectMesh> mesh, Random random)
    {
        HandPose[] poses = [.. exact.Moments.Select(moment => moment.Hand)];
        float[] seconds = SecondsFromHold(exact.Moments);
        Vector3[] firmest = exact.Keypoints(Array.IndexOf(seconds, seconds.Min()));
        Preshape(poses, seconds, random);
        Stir(poses, seconds, digit => target.Distance(firmest[4 * digit + 4]) > IdleGap, random);
        Looseness.Loosen(poses, random);
        Looseness.Slip(poses, seconds, random);

        // People do not pause between a reach and a lift, and sometimes they only touch.
        float[] pace = Waves.Smooth(random, poses.Length, 10);
        float speed = random.Range(0.75f, 1.6f), hurry = random.Range(0, 1);
        float haste = random.Range(0, 1);
        bool lifts = random.Chance(0.9f);
        RigidPose[] swings = Looseness.Swing(exact, target, random);
        List<(HandPose Hand, RigidPose Object, bool Touched)> frames = [];
        for (float at = 0; at < poses.Length - 1;)
        {
            int i = (int)at;
            RigidPose item = lifts
                ? RigidPose.Lerp(exact.Moments[i].Object, exact.Moments[i + 1].Object, at - i)
                : RigidPose.Identity;
            HandPose hand = HandPose.Lerp(poses[i], poses[i + 1], at - i);
            hand.ClampToLimits();
            RigidPose swing = lifts ? RigidPose.Lerp(swings[i], swings[i + 1], at - i) : RigidPose.Identity;
            frames.Add((hand with { Wrist = item * hand.Wrist }, item * swing, seconds[i] < 0.15f));
            at += speed * MathF.Exp(0.2f * pace[i]) * (1 + hurry * MathF.Exp(-MathF.Pow(seconds[i] / 0.15f + 0.7f, 2)))
                * (1 + haste * MathF.Exp(-MathF.Pow(seconds[i] / 0.25f - 0.6f, 2)));
        }

        // A tracker's bones do not run down the middle of the fingers.
        HandShape shape = exact.Shape with
        {
            Bases = [.. exact.Shape.Bases.Select(point => point + random.GaussianVector(0.0015f))],
        };
        RigidPose[] objects = [.. frames.Select(frame => frame.Object)];
        bool[] held =
            EpisodeObject.Holds(objects, [.. frames.Select(frame => frame.Touched)], random.Range(0.005f, 0.02f));
        return new Episode(shape, [.. frames.Select(frame => frame.Hand)], new(objects, held, target.Distance, mesh));
    }

    // Adds a piece of a finger motion, about its mean: most of it far from the object, and least to a pressing digit.
    private void Stir(HandPose[] poses, float[] seconds, Func<int, bool> isIdle, Random random)
    {
        JointAngles[] motion = fingerMotions[random.Next(fingerMotions.Count)];
        float start = random.Range(0, 2 * motion.Length), speed = random.Range(0.25f, 0.8f);
        float idle = 0.4f * random.NextSingle() * random.NextSingle(), far = random.Range(0.05f, 0.4f);
        JointAngles[] piece = [.. poses.Select((_, i) => At(motion, start + i * speed))];
        for (int angle = 0; angle < Anatomy.Angles; angle++)
        {
            float mean = piece.Average(pose => pose[angle]);
            float near = isIdle(Anatomy.DigitOf(Anatomy.Axes[angle].Segment)) ? idle : 0.15f * idle;
            for (int i = 0; i < poses.Length; i++)
            {
                float gain = float.Lerp(near, far, PosePath.Ease(seconds[i] / 0.7f));
                poses[i].Angles[angle] += gain * (piece[i][angle] - mean);
            }
        }
    }
}
