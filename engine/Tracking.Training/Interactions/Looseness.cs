using System.Numerics;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Training.Loop;

namespace Tracking.Training.Interactions;

/// <summary>
/// How real grips depart from exact ones. A prior that knew only exact contact would take all this for drift.
/// </summary>
internal static class Looseness
{
    // Metres: from a keypoint to the skin, and by how much an object that swings may press into the hand.
    private const float Radius = 0.006f, MaxSwingDepth = 0.02f;

    /// <summary>Flesh compresses, no skin fits every hand, and a grip settles.</summary>
    public static void Loosen(HandPose[] poses, Random random)
    {
        float looseness = random.Range(0.3f, 1.3f), unrest = 0.0012f * MathF.Exp(random.Gaussian(0.6f));
        Vector3 shift = random.GaussianVector(0.0016f * looseness), turn = random.GaussianVector(0.02f * looseness);
        Vector3[] shifts = Waves.Smooth(random, poses.Length, unrest, random.Range(1, 10));

        // Some take an object by its very edge, with the ends of their fingers.
        Vector3 back = random.Chance(0.4f) ? new Vector3(-0.2f, -0.55f, -0.8f) * random.Range(0, 0.015f) : default;
        Vector3[] turns = Waves.Smooth(random, poses.Length, random.Range(0.01f, 0.06f), random.Range(3, 16));
        for (int i = 0; i < poses.Length; i++)
        {
            Quaternion rotation = Rotations.Turn(poses[i].Wrist.Rotation, turn + turns[i]);
            Vector3 centre = poses[i].Wrist.Apply(Postures.Grip + back) + shift + shifts[i];
            poses[i].Wrist = new(centre - Vector3.Transform(Postures.Grip, rotation), rotation);
        }

        // Fingers mostly move together. They curl, and they roll on their tips: the knuckles then bend as the middle
        // joints straighten.
        float[] roll = Waves.Smooth(random, poses.Length, random.Range(4, 18));
        float[] curl = Waves.Smooth(random, poses.Length, random.Range(2, 12));
        float rolling = random.Range(0, 0.2f), curling = random.Range(0, 0.08f);
        float restless = random.Range(0.006f, 0.045f);
        for (int angle = 0; angle < Anatomy.Angles; angle++)
        {
            JointAxis axis = Anatomy.Axes[angle];
            float bias = random.Gaussian(0.045f * looseness) * (axis.IsFlexion ? 1 : 0.7f);
            float share = !axis.IsFlexion || axis.Segment < 4 ? 0 : axis.Segment % 3 == 1 ? -0.8f : 1;
            float[] own = Waves.Smooth(random, poses.Length, random.Range(1.5f, 12));
            float curled = MathF.Abs(share) * curling * random.Range(0.6f, 1.4f);
            share *= rolling * random.Range(0.5f, 1.5f);
            for (int i = 0; i < poses.Length; i++)
            {
                poses[i].Angles[angle] += bias + restless * own[i] + share * roll[i] + curled * curl[i];
            }
        }
    }

    /// <summary>
    /// How a held object turns between the fingers in each frame, in its own frame. It turns mostly about the line
    /// through the pinch, as far as the hand has room.
    /// </summary>
    public static RigidPose[] Swing(Interaction exact, GeneratedObject target, Random random)
    {
        int count = exact.Moments.Count;
        float size = 0.22f * MathF.Exp(random.Gaussian(0.7f));
        float[] about = Waves.Smooth(random, count, random.Range(8, 25));
        Vector3[] across = Waves.Smooth(random, count, 0.3f * size, random.Range(4, 20));
        Vector3[] shiver = Waves.Smooth(random, count, random.Range(0, 0.025f), 1);
        var swings = new RigidPose[count];
        (Vector3 turn, Vector3 pivot) = (default, default);
        RigidPose About(Vector3 by) => new(pivot - Vector3.Transform(pivot, Rotations.Exp(by)), Rotations.Exp(by));
        for (int i = 0; i < count; i++)
        {
            Vector3[] hand = exact.Keypoints(i);
            Vector3 fingers = (hand[8] + hand[12]) / 2, pinch = Vector3.Normalize(fingers - hand[4]);
            float Depth(Vector3 by)
            {
                RigidPose swing = About(by);
                return hand.Max(
                    point => MathF.Min(target.Distance(point), Radius) - target.Distance(swing.ToLocal(point)));
            }

            if (i > 0 && exact.Moments[i].Holding)
            {
                pivot = (fingers + hand[4]) / 2;
                Vector3 step = size * (about[i] - about[i - 1]) * pinch + across[i] - across[i - 1];
                turn += step * (1 - PosePath.Ease(Depth(turn + 4 * step) / MaxSwingDepth));
            }
            else
            {
                turn *= 0.8f;
            }

            swings[i] = About(turn + (exact.Moments[i].Holding ? shiver[i] : default));
        }

        return swings;
    }

    /// <summary>Some grips slip by a centimetre before they settle. A capture's own errors look the same.</summary>
    public static void Slip(HandPose[] poses, float[] seconds, Random random)
    {
        int closed = Math.Max(Array.FindIndex(seconds, time => time < 0), 0);
        float middle = closed + Episode.Rate * (random.Chance(0.7f) ? random.Range(0, 0.6f) : random.Range(0.6f, 2));
        float width = Episode.Rate * random.Range(0.15f, 0.6f);
        Vector3 way = random.GaussianVector(random.Chance(0.4f) ? random.Range(0.003f, 0.011f) : 0);
        for (int i = 0; i < poses.Length; i++)
        {
            Vector3 slip = way * MathF.Exp(-MathF.Pow((i - middle) / width, 2));
            poses[i].Wrist = poses[i].Wrist with { Position = poses[i].Wrist.Position + slip };
        }
    }
}
