using System.Numerics;
using Tracking.Engine.Hands;
using Tracking.Engine.Numerics;

namespace Tracking.Engine.Priors.TravelNet;

/// <summary>
/// Linearised least squares from a digit's keypoints to its angles, with the palm fixed. One keypoint's error turns
/// neighbouring joints in opposite directions, so a fingertip's position is known far better than any one angle.
/// </summary>
internal static class DigitLeastSquares
{
    /// <summary>The most angles that a digit has.</summary>
    public const int Width = 5;

    public const int Size = Anatomy.Angles * Width;

    // Square metres. It regularises an angle that moves no observed keypoint, and is 0.2% of a last bone's JᵀJ.
    private const double Damping = 1e-6;

    [ThreadStatic]
    private static BandedSystem? _system;

    /// <summary>Writes JᵀWJ in square metres: for each angle, <see cref="Width"/> entries from the diagonal.</summary>
    public static void Information(PosedHand hand, ReadOnlySpan<float> weights, Span<float> information) =>
        Accumulate(hand, weights, [], information, []);

    /// <summary>The change of angles that best moves each keypoint by its offset, to first order.</summary>
    public static JointAngles AngleStep(PosedHand hand, ReadOnlySpan<float> weights, ReadOnlySpan<Vector3> offsets)
    {
        Span<float> information = stackalloc float[Size];
        Span<double> rightHandSide = stackalloc double[Anatomy.Angles];
        Accumulate(hand, weights, offsets, information, rightHandSide);
        BandedSystem system = _system ??= new BandedSystem();
        system.Reset(Anatomy.Angles, Width - 1);
        for (int angle = 0; angle < Anatomy.Angles; angle++)
        {
            Span<double> column = system.Column(angle);
            for (int below = 0; below < column.Length; below++)
            {
                column[below] = information[angle * Width + below] + (below == 0 ? Damping : 0);
            }
        }

        system.Factorise();
        system.Solve(rightHandSide);
        JointAngles turn = default;
        for (int angle = 0; angle < Anatomy.Angles; angle++)
        {
            turn[angle] = (float)rightHandSide[angle];
        }

        return turn;
    }

    /// <summary>Each angle's trust: the greatest weight of the keypoints that it moves.</summary>
    public static JointAngles Trust(ReadOnlySpan<float> weights)
    {
        JointAngles trust = default;
        for (int angle = 0; angle < Anatomy.Angles; angle++)
        {
            int segment = Anatomy.Axes[angle].Segment, tip = 4 * Anatomy.DigitOf(segment) + 4;
            for (int k = Anatomy.JointOf(segment) + 1; k <= tip; k++)
            {
                trust[angle] = MathF.Max(trust[angle], weights[k]);
            }
        }

        return trust;
    }

    /// <summary>A bit for each digit of which any keypoint that it moves has weight.</summary>
    public static int SeenDigits(ReadOnlySpan<float> weights)
    {
        int seen = 0;
        for (int digit = 0; digit < Anatomy.Digits; digit++)
        {
            seen |= weights[4 * digit + 2] + weights[4 * digit + 3] + weights[4 * digit + 4] > 0 ? 1 << digit : 0;
        }

        return seen;
    }

    private static void Accumulate(
        PosedHand hand, ReadOnlySpan<float> weights, ReadOnlySpan<Vector3> offsets,
        Span<float> information, Span<double> rightHandSide)
    {
        information.Clear();
        Span<Vector3> slopes = stackalloc Vector3[Width];
        for (int segment = 1; segment < Anatomy.Segments; segment++)
        {
            int k = Anatomy.JointOf(segment) + 1;
            (int first, int end) = PosedHand.AnglesMoving(segment);
            for (int i = end - 1; i >= first && weights[k] > 0; i--)
            {
                Vector3 weighted = weights[k] * (slopes[i - first] = hand.Derivative(i, hand.Keypoints[k]));
                for (int j = i; j < end; j++)
                {
                    information[i * Width + j - i] += Vector3.Dot(weighted, slopes[j - first]);
                }

                if (!offsets.IsEmpty)
                {
                    rightHandSide[i] += Vector3.Dot(weighted, offsets[k]);
                }
            }
        }
    }
}
