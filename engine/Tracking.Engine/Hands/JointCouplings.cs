namespace Tracking.Engine.Hands;

/// <summary>Two angles that go together in a real hand: <c>angle ≈ Ratio · other</c>.</summary>
internal readonly record struct JointCoupling(int Angle, int Other, float Ratio, bool IsTendon);

/// <summary>
/// A tendon ties each finger's DIP joint to its PIP joint, and each joint moves with its neighbour's.
/// </summary>
internal static class JointCouplings
{
    private const float TendonRatio = 0.6f;
    private const int AnglesOfAFinger = 4;

    private static readonly JointCoupling[] Couplings =
    [
        .. from finger in Enumerable.Range(1, Anatomy.Digits - 1)
           let last = Anatomy.FirstAngle(finger + 1) - 1
           select new JointCoupling(last, last - 1, TendonRatio, IsTendon: true),
        .. from angle in Enumerable.Range(Anatomy.FirstAngle(2), Anatomy.Angles - Anatomy.FirstAngle(2))
           select new JointCoupling(angle, angle - AnglesOfAFinger, 1, IsTendon: false),
    ];

    public static ReadOnlySpan<JointCoupling> All => Couplings;
}
