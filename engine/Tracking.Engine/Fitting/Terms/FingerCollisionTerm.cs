using System.Numerics;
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
        float scale = block.Shape.Scale;
        foreach ((int a, int b, float depth, Vector3 onA, Vector3 onB) in FingerProxies.Near(
            block.Hand.Keypoints, scale, 0, stackalloc FingerPair[FingerProxies.PairCount]))
        {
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
