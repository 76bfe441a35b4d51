using Tracking.Authoring;
using Tracking.Engine.Hands;

namespace Tracking.Training.TravelNet;

/// <summary>A motion from rest in one pose to rest in another, at a low cost in time, energy and collision.</summary>
/// <remarks>
/// Each joint is an inertia of its own, so its torque is that inertia times its acceleration, and energy is the
/// integral of squared torque. With nothing in the way the best path is the cubic ease. A detour adds three polynomials
/// whose second derivatives are Legendre's: they leave the ends at rest, and their energies simply add.
/// </remarks>
internal sealed class Move
{
    private const int Modes = 3, Checks = 16, Sweeps = 12;

    // Integrals of the squared second derivative over x from -1 to 1: the ease's, then each mode's.
    private const float EaseEnergy = 1.5f;
    private static readonly float[] ModeEnergy = [128f / 5, 128f / 7, 512];

    // Sets a brisk closing of the fist at about 0.4 s.
    private const float CostPerSecond = 1000;

    // Squared inertia, against a knuckle's: joints nearer the tip swing less of the digit.
    private static readonly float[] SquaredInertia =
        [.. Anatomy.Axes.ToArray().Select(axis => (axis.Segment % 3) switch { 1 => 1, 2 => 0.4f, _ => 0.15f })];

    private readonly JointAngles[] _detour = new JointAngles[Modes];

    private Move(in JointAngles from, in JointAngles to) => (From, To) = (from, to);

    public JointAngles From { get; }

    public JointAngles To { get; }

    /// <summary>Whether the straight path was blocked.</summary>
    public bool Swerves { get; private set; }

    /// <summary>The duration T that minimises the cost of time plus the energy, which falls as 1 / T³.</summary>
    public float Seconds
    {
        get
        {
            float energy = 0;
            for (int i = 0; i < Anatomy.Angles; i++)
            {
                energy += SquaredInertia[i] * EaseEnergy * (To[i] - From[i]) * (To[i] - From[i]);
                for (int mode = 0; mode < Modes; mode++)
                {
                    energy += SquaredInertia[i] * ModeEnergy[mode] * _detour[mode][i] * _detour[mode][i];
                }
            }

            return MathF.Pow(3 * energy / CostPerSecond, 0.25f);
        }
    }

    /// <summary>Takes the cheapest way out of each collision in turn. Null if no clear path is found.</summary>
    public static Move? Solve(in JointAngles from, in JointAngles to, FingerContacts contacts)
    {
        Move move = new(from, to);
        for (int sweep = 0; sweep < Sweeps; sweep++)
        {
            bool clear = true;
            for (int check = 1; check < Checks; check++)
            {
                float share = (float)check / Checks, depth = contacts.Deepest(move.At(share), out JointAngles gradient);
                if (depth > 2 * FingerContacts.Tolerance)
                {
                    move.Swerve(share, depth, gradient);
                    clear = false;
                }
            }

            if (clear)
            {
                return move;
            }
        }

        return null;
    }

    /// <summary>
    /// The inverse of the cubic ease: the share of the duration at which a share of the progress is made.
    /// </summary>
    public static float ShareAtProgress(float progress) => 0.5f - MathF.Sin(MathF.Asin(1 - 2 * progress) / 3);

    /// <summary>The pose after a share of the duration.</summary>
    public JointAngles At(float share)
    {
        JointAngles pose = default;
        for (int i = 0; i < Anatomy.Angles; i++)
        {
            pose[i] = At(share, i);
        }

        return pose;
    }

    public float At(float share, int angle)
    {
        float value = float.Lerp(From[angle], To[angle], Easing.SmoothStep(share));
        for (int mode = 0; Swerves && mode < Modes; mode++)
        {
            value += _detour[mode][angle] * Mode(mode, share);
        }

        return Math.Clamp(value, Anatomy.Axes[angle].Min, Anatomy.Axes[angle].Max);
    }

    private static float Mode(int mode, float share)
    {
        float x = 2 * share - 1;
        return (1 - x * x) * (1 - x * x) * (mode switch { 0 => 1, 1 => x, _ => 7 * x * x - 1 });
    }

    // The change of least energy that removes this depth, to first order. Damping keeps it small near the fixed ends.
    private void Swerve(float share, float depth, in JointAngles gradient)
    {
        float denominator = 3e-6f;
        for (int mode = 0; mode < Modes; mode++)
        {
            for (int i = 0; i < Anatomy.Angles; i++)
            {
                float slope = gradient[i] * Mode(mode, share);
                denominator += slope * slope / (SquaredInertia[i] * ModeEnergy[mode]);
            }
        }

        for (int mode = 0; mode < Modes; mode++)
        {
            for (int i = 0; i < Anatomy.Angles; i++)
            {
                _detour[mode][i] -=
                    depth / denominator * gradient[i] * Mode(mode, share) / (SquaredInertia[i] * ModeEnergy[mode]);
            }
        }

        Swerves = true;
    }
}
