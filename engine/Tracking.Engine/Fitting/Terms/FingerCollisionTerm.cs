using System.Numerics;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Numerics;

namespace Tracking.Engine.Fitting.Terms;

/// <summary>Penalises overlap between the digits of one hand, and of its fingertips with its palm.</summary>
internal sealed class FingerCollisionTerm : ITerm<FitFrame>
{
    // Metres.
    private const float Deviation = 0.001f;

    public void Add(FitFrame block, NormalEquations equations, Jacobian jacobian)
    {
        Span<Capsule> capsules = stackalloc Capsule[Anatomy.Segments];
        float scale = block.Shape.Scale;
        FingerProxies.All(block.Hand.Keypoints, scale, capsules);
        foreach ((int a, int b) in FingerProxies.Pairs)
        {
            float depth = Capsule.Overlap(capsules[a], capsules[b], out Vector3 onA, out Vector3 onB);
            if (depth > 0 && onA != onB)
            {
                jacobian.Clear().Joints(block, a, onA, 1).Joints(block, b, onB, -1);
                equations.AddAlong(
                    Vector3.Normalize(onB - onA), depth, jacobian, Loss.Square(Deviation, block.Duration));
            }
        }

        foreach (int tip in PalmSurface.Fingertips)
        {
            if (PalmSurface.Gap(block.Hand.Keypoints, tip, scale, out Vector3 gradient) is < 0 and var gap)
            {
                jacobian.Clear().Joints(block, Anatomy.SegmentOf(tip), block.Hand.Keypoints[tip], 1);
                equations.AddAlong(gradient, gap, jacobian, Loss.Square(Deviation, block.Duration));
            }
        }
    }
}
