namespace Tracking.Engine.Hands;

/// <summary>
/// The layout of a right hand. In the hand's frame the wrist is the origin, +Y runs to the middle knuckle, +X is on
/// the thumb's side and +Z leaves the palm. Keypoints are in MediaPipe order. Segment 0 is the palm; then come three
/// segments for each digit, thumb first.
/// </summary>
internal static class Anatomy
{
    public const int Keypoints = 21;
    public const int Digits = 5;
    public const int Segments = 16;
    public const int Angles = 21;
    public const int MiddleKnuckle = 9;

    private const float Degree = MathF.PI / 180;

    private static readonly JointAxis[] JointAxes =
    [
        Flexion(1, -55, 55, 0), Abduction(1, -50, 50),
        Flexion(2, -35, 75, 10), Abduction(2, -35, 35),
        Flexion(3, -40, 90, 15),
        .. Finger(4), .. Finger(7), .. Finger(10), .. Finger(13),
    ];

    /// <summary>The 21 joint degrees of freedom, ordered by segment from each digit's base to its tip.</summary>
    public static ReadOnlySpan<JointAxis> Axes => JointAxes;

    /// <summary>The keypoints that are rigid with the palm: the wrist and the base of each digit.</summary>
    public static ReadOnlySpan<int> PalmKeypoints => [0, 1, 5, 9, 13, 17];

    public static int Parent(int keypoint) => keypoint % 4 == 1 ? 0 : keypoint - 1;

    /// <summary>The digit of a segment other than the palm.</summary>
    public static int DigitOf(int segment) => (segment - 1) / 3;

    /// <summary>The segment that a digit's segment hangs from: the one before it, or the palm.</summary>
    public static int ParentSegment(int segment) => segment % 3 == 1 ? 0 : segment - 1;

    /// <summary>The keypoint about which a segment turns. The next keypoint is the far end of its bone.</summary>
    public static int JointOf(int segment) => segment == 0 ? 0 : segment + DigitOf(segment);

    /// <summary>The segment that carries a keypoint.</summary>
    public static int SegmentOf(int keypoint) =>
        keypoint == 0 || keypoint % 4 == 1 ? 0 : keypoint - 1 - (keypoint - 1) / 4;

    /// <summary>The index of a digit's first angle. <see cref="Digits"/> gives the end of the last digit's.</summary>
    public static int FirstAngle(int digit) => digit == 0 ? 0 : 1 + 4 * digit;

    private static JointAxis[] Finger(int segment) =>
    [
        Flexion(segment, -40, 100, 20), Abduction(segment, -35, 35),
        Flexion(segment + 1, -15, 115, 25),
        Flexion(segment + 2, -20, 90, 15),
    ];

    private static JointAxis Flexion(int segment, float least, float most, float relaxed) =>
        new(segment, IsFlexion: true, least * Degree, most * Degree, relaxed * Degree);

    private static JointAxis Abduction(int segment, float least, float most) =>
        new(segment, IsFlexion: false, least * Degree, most * Degree, 0);
}

/// <summary>
/// One joint degree of freedom, in radians. Flexion turns the segment about its +X, towards the palm. Abduction then
/// turns it about its +Z, away from the thumb. In this order a fist is far from gimbal lock.
/// </summary>
internal readonly record struct JointAxis(int Segment, bool IsFlexion, float Min, float Max, float Relaxed);
