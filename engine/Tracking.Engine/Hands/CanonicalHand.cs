using System.Numerics;

namespace Tracking.Engine.Hands;

/// <summary>
/// HALO's canonicalisation (Karunratanakul et al. 2021, appendix B) of a right hand: a frame without twist for each
/// segment, and the angles and lengths that remain when rigid motion is taken out.
/// </summary>
/// <remarks>
/// The paper's B⁻¹ carries a point into its bone's frame and then out to that bone's place in the canonical pose. The
/// second step tells a part's network nothing, so <see cref="BoneFrame.ToLocal"/> stops after the first.
/// </remarks>
internal sealed class CanonicalHand
{
    public const int Spreads = 4, Arches = 3, PalmAngles = Spreads + Arches;
    public const int AngleCount = PalmAngles + 2 * (Anatomy.Segments - 1);
    public const int Bones = Anatomy.Keypoints - 1;

    /// <summary>Keeps an angle's gradient finite where both its sine and its cosine vanish.</summary>
    public const float Tiny = 1e-7f;

    private static readonly BoneFrame[] Offsets = MeasureOffsets();

    [ThreadStatic]
    private static CanonicalHand? _borrowed;

    public CanonicalHand(ReadOnlySpan<Vector3> keypoints) => Update(keypoints);

    /// <summary>The default shape with every joint angle at zero.</summary>
    public static CanonicalHand Reference { get; } = new(FlatHand().Keypoints);

    /// <summary>
    /// From the frames that the palm's planes give (the palm's, then each digit's) to the canonical ones.
    /// </summary>
    public static ReadOnlySpan<BoneFrame> BaseOffsets => Offsets;

    /// <summary>One for each segment, in the world. The palm's is the hand's frame.</summary>
    public BoneFrame[] Frames { get; } = new BoneFrame[Anatomy.Segments];

    /// <summary>
    /// Radians: four between neighbouring palmar bones, three between the planes that they span, then the flexion and
    /// abduction of each segment after the palm.
    /// </summary>
    public float[] Angles { get; } = new float[AngleCount];

    /// <summary>Metres: the bone that ends at each keypoint after the wrist.</summary>
    public float[] Lengths { get; } = new float[Bones];

    /// <summary>As <see cref="HandShape.Scale"/>.</summary>
    public float Scale => PalmSize / Reference.PalmSize;

    /// <summary>The four fingers' palmar bones together.</summary>
    public float PalmSize => Lengths[4] + Lengths[8] + Lengths[12] + Lengths[16];

    public static int FlexionOf(int segment) => PalmAngles + 2 * (segment - 1);

    /// <summary>
    /// The index in <see cref="Lengths"/> of a segment's bone. The palm's runs to the middle knuckle.
    /// </summary>
    public static int BoneOf(int segment) => segment == 0 ? 8 : Anatomy.JointOf(segment);

    /// <summary>One that makes no garbage. It serves until this thread borrows the next.</summary>
    public static CanonicalHand Borrow(ReadOnlySpan<Vector3> keypoints) =>
        _borrowed?.Update(keypoints) ?? (_borrowed = new CanonicalHand(keypoints));

    private CanonicalHand Update(ReadOnlySpan<Vector3> keypoints)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(keypoints.Length, Anatomy.Keypoints);
        for (int k = 1; k < Anatomy.Keypoints; k++)
        {
            Lengths[k - 1] = Vector3.Distance(keypoints[k], keypoints[Anatomy.Parent(k)]);
        }

        Span<BoneFrame> bases = stackalloc BoneFrame[1 + Anatomy.Digits];
        PalmFrames(keypoints, Angles, bases);
        Frames[0] = bases[0].Turned(Offsets[0]);
        for (int segment = 1; segment < Anatomy.Segments; segment++)
        {
            int joint = Anatomy.JointOf(segment), root = 1 + Anatomy.DigitOf(segment);
            BoneFrame parent = segment % 3 == 1 ? bases[root].Turned(Offsets[root]) : Frames[segment - 1];
            Vector3 bone = BoneFrame.Unit(keypoints[joint + 1] - keypoints[joint]), seen = parent.Unrotate(bone);
            Angles[FlexionOf(segment)] = MathF.Atan2(seen.Z, seen.Y + Tiny);
            Angles[FlexionOf(segment) + 1] = MathF.Atan2(-seen.X, MathF.Sqrt(seen.Y * seen.Y + seen.Z * seen.Z + Tiny));

            // Flexion about X and then abduction about Z leave the new Z perpendicular to the old X.
            Vector3 pad = BoneFrame.Unit(Vector3.Cross(parent.X, bone));
            Frames[segment] = new BoneFrame(keypoints[joint], Vector3.Cross(bone, pad), bone, pad);
        }

        return this;
    }

    // Equations 6 and 7, except that the thumb starts from the palm's frame. Trackers disagree by a centimetre on the
    // thumb's short palmar bone, and a frame built on its plane would roll the whole thumb with them.
    private static void PalmFrames(ReadOnlySpan<Vector3> keypoints, Span<float> angles, Span<BoneFrame> frames)
    {
        Span<Vector3> bones = stackalloc Vector3[Anatomy.Digits], normals = stackalloc Vector3[Spreads];
        for (int digit = 0; digit < Anatomy.Digits; digit++)
        {
            bones[digit] = BoneFrame.Unit(keypoints[1 + 4 * digit] - keypoints[0]);
        }

        for (int i = 0; i < Spreads; i++)
        {
            Vector3 across = Vector3.Cross(bones[i], bones[i + 1]);
            normals[i] = BoneFrame.Unit(across);
            angles[i] = MathF.Atan2(Vector3.Dot(across, normals[i]), Vector3.Dot(bones[i], bones[i + 1]) + Tiny);
        }

        for (int i = 0; i < Arches; i++)
        {
            float sine = Vector3.Dot(Vector3.Cross(normals[i], normals[i + 1]), bones[i + 1]);
            angles[Spreads + i] = MathF.Atan2(sine, Vector3.Dot(normals[i], normals[i + 1]) + Tiny);
        }

        Vector3 wrist = keypoints[0];
        frames[0] = frames[1] = BoneFrame.Along(wrist, bones[2], Vector3.Cross(bones[1], bones[4]));
        frames[2] = BoneFrame.Along(wrist, bones[1], normals[1]);
        frames[3] = BoneFrame.Along(wrist, bones[2], normals[1] + normals[2]);
        frames[4] = BoneFrame.Along(wrist, bones[3], normals[2] + normals[3]);
        frames[5] = BoneFrame.Along(wrist, bones[4], normals[3]);
    }

    private static PosedHand FlatHand() => new(HandShape.Default, HandPose.Relaxed with { Angles = default });

    // These put the canonical pose at zero angles, and make the angles of the default shape those of its HandPose.
    private static BoneFrame[] MeasureOffsets()
    {
        PosedHand flat = FlatHand();
        var frames = new BoneFrame[1 + Anatomy.Digits];
        PalmFrames(flat.Keypoints, new float[PalmAngles], frames);
        return [.. frames.Select((frame, i) =>
        {
            Vector3 Axis(Vector3 axis) => frame.Unrotate(flat.Segments[Math.Max(0, 3 * i - 2)].Rotate(axis));
            return new BoneFrame(default, Axis(Vector3.UnitX), Axis(Vector3.UnitY), Axis(Vector3.UnitZ));
        })];
    }
}
