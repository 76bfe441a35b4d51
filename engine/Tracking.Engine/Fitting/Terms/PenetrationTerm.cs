using System.Numerics;
using Tracking.Engine.Geometry;
using Tracking.Engine.Numerics;
using Tracking.Engine.Objects;
using Tracking.Engine.Settings;

namespace Tracking.Engine.Fitting.Terms;

/// <summary>
/// Penalises the hand's depth in objects, beyond what its flesh can flatten, and in the other hand. Whichever of the
/// finger, the hand and the object is least certain gives way. It is soft, to keep the motion smooth; penetration
/// resolution removes what is left.
/// </summary>
internal sealed class PenetrationTerm(Flesh flesh, Tuning tuning) : ITerm<FitFrame>
{
    public void Add(FitFrame block, NormalEquations equations, Jacobian jacobian)
    {
        if (block.Objects.Count == 0 && block.OtherHand.Count == 0)
        {
            return;
        }

        Span<Ball> balls = flesh.Place(block, stackalloc Ball[Flesh.MaxBalls]);
        foreach (ObjectFrame item in block.Objects)
        {
            // A depth that the object's drift can explain is no sign of a guessed finger.
            float scale =
                MathF.Max(tuning.PenetrationLossScale, item.Noise.Drift.Deviation / tuning.PenetrationDeviation);
            Loss loss = Loss.Cauchy(tuning.PenetrationDeviation, scale, block.Duration);
            PlacedSolid solid = item.PlacedFor(block.Side);
            foreach ((Vector3 centre, float radius, int segment) in balls)
            {
                float core = radius - Flesh.Compliance(segment, tuning);
                if (solid.IsWithin(centre, core, out float distance, out Vector3 outward))
                {
                    equations.AddAlong(
                        outward, distance - core, jacobian.Clear().Relative(block, segment, centre, item), loss);
                }
            }
        }

        Loss handLoss = Loss.Cauchy(tuning.HandPenetrationDeviation, 1, block.Duration);
        foreach (Capsule capsule in block.OtherHand)
        {
            foreach ((Vector3 centre, float radius, int segment) in balls)
            {
                Vector3 away = centre - capsule.NearestOnAxis(centre);
                if (away.Length() - capsule.Radius - radius is < 0 and var gap)
                {
                    equations.AddAlong(
                        away / MathF.Max(away.Length(), 1e-6f),
                        gap,
                        jacobian.Clear().Point(block, segment, centre),
                        handLoss);
                }
            }
        }
    }
}
