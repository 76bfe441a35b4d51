using System.Numerics;

namespace Tracking.Training.Loop;

/// <summary>Repeatable randomness for generators and trainers.</summary>
internal static class Seeded
{
    /// <summary>
    /// The generator of one item of one named stream, such as ("held-out", 7). Hashed, because <see cref="Random"/>
    /// gives related sequences for nearby seeds.
    /// </summary>
    public static Random Stream(int seed, string name, int index = 0)
    {
        ulong hash = Mix((uint)seed);
        foreach (char letter in name)
        {
            hash = Mix(hash ^ letter);
        }

        return new Random((int)(Mix(hash ^ (uint)index) >> 33));
    }

    public static float Range(this Random random, float least, float most) =>
        float.Lerp(least, most, random.NextSingle());

    public static bool Chance(this Random random, float probability) => random.NextSingle() < probability;

    public static float Gaussian(this Random random, float deviation = 1) =>
        deviation * MathF.Sqrt(-2 * (float)Math.Log(1 - random.NextDouble()))
        * MathF.Cos(MathF.Tau * random.NextSingle());

    /// <param name="random">The source.</param>
    /// <param name="deviation">Of each coordinate.</param>
    public static Vector3 GaussianVector(this Random random, float deviation = 1) =>
        new(random.Gaussian(deviation), random.Gaussian(deviation), random.Gaussian(deviation));

    public static Vector3 UnitVector(this Random random) => Vector3.Normalize(random.GaussianVector());

    /// <summary>Uniform over all rotations.</summary>
    public static Quaternion Rotation(this Random random) =>
        Quaternion.Normalize(new Quaternion(random.GaussianVector(), random.Gaussian()));

    // The SplitMix64 step.
    private static ulong Mix(ulong value)
    {
        value += 0x9E3779B97F4A7C15;
        value = (value ^ (value >> 30)) * 0xBF58476D1CE4E5B9;
        value = (value ^ (value >> 27)) * 0x94D049BB133111EB;
        return value ^ (value >> 31);
    }
}
