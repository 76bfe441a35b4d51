using System.Collections.Immutable;
using System.Numerics;
using Tracking.Engine.Geometry;

namespace Tracking.Engine.Frames;

/// <summary>A whole, anatomical hand.</summary>
public sealed class RefinedHand
{
    private TriangleMesh? _surfaceBuffer;
    private Quaternion[]? _rotationsBuffer;
    private Vector3[]? _skeletonBuffer, _predictedBuffer;
    private float[]? _anglesBuffer, _uncertaintyBuffer;

    /// <summary>Makes a hand of this array, as a reader of stored frames does. It does not copy it.</summary>
    public RefinedHand(Side side, Vector3[] keypoints) => (Side, Keypoints) = (side, keypoints);

    /// <summary>The name of each of <see cref="Angles"/>, such as <c>index_pip_flexion</c>.</summary>
    public static ImmutableArray<string> AngleNames => PublishedPose.AngleNames;

    /// <summary>Which hand it is.</summary>
    public Side Side { get; }

    /// <summary>21 world positions in metres, in the order of <see cref="ObservedHand.Keypoints"/>.</summary>
    public Vector3[] Keypoints { get; }

    /// <summary>
    /// The rotation from each keypoint's joint to the world, with OpenXR's axes for either hand: -Z runs along the bone
    /// towards the fingertip, and +Y leaves the back of the hand. Null if it was left out.
    /// </summary>
    public Quaternion[]? Rotations { get; set; }

    /// <summary>
    /// 21 joint angles in radians, in the order of <see cref="AngleNames"/>. For either hand, flexion is towards the
    /// palm, and abduction is away from the middle finger, whose own is towards the thumb. Null if they were left out.
    /// </summary>
    public float[]? Angles { get; set; }

    /// <summary>
    /// Each joint's offset in its parent joint's frame, in metres: a keypoint is its parent's, plus this offset turned
    /// by its parent's rotation. The wrist's is zero, and it is the parent of each digit. Null if it was left out.
    /// </summary>
    public Vector3[]? Skeleton { get; set; }

    /// <summary>Each keypoint's expected distance from the truth, in metres. Null if it was left out.</summary>
    public float[]? Uncertainty { get; set; }

    /// <summary>Where the keypoints will be <see cref="RefinerOptions.Predict"/> later, if that is over 0.</summary>
    public Vector3[]? Predicted { get; set; }

    /// <summary>Bit <c>k</c> is set where keypoint <c>k</c> was missing from the input, or was an outlier.</summary>
    public int Inferred { get; set; }

    /// <summary>The depth left between the skin and any object or the other hand, in metres.</summary>
    public float Penetration { get; set; }

    /// <summary>The skin in world space, closed and wound outward, if the options asked for it.</summary>
    public TriangleMesh? Surface { get; set; }

    /// <summary>The objects that the skin is on, or within 2 mm of.</summary>
    public IReadOnlyList<Contact> Contacts { get; set; } = [];

    /// <summary>Whether this is one of the key poses from which TravelNet rebuilt the fingers' motion.</summary>
    public bool IsKeyPose { get; set; }

    internal void Fill(RefinedHand from, HandFields omit)
    {
        from.Keypoints.CopyTo(Keypoints, 0);
        Rotations = omit.HasFlag(HandFields.Rotations) ? null : Copy(from.Rotations, ref _rotationsBuffer);
        Angles = omit.HasFlag(HandFields.Angles) ? null : Copy(from.Angles, ref _anglesBuffer);
        Skeleton = omit.HasFlag(HandFields.Skeleton) ? null : Copy(from.Skeleton, ref _skeletonBuffer);
        Uncertainty = omit.HasFlag(HandFields.Uncertainty) ? null : Copy(from.Uncertainty, ref _uncertaintyBuffer);
        Predicted = Copy(from.Predicted, ref _predictedBuffer);
        (Inferred, Penetration, Contacts, IsKeyPose) = (from.Inferred, from.Penetration, from.Contacts, from.IsKeyPose);
        if (from.Surface is not { } skin)
        {
            Surface = null;
            return;
        }

        if (_surfaceBuffer?.Vertices.Length != skin.Vertices.Length
            || _surfaceBuffer.Indices.Length != skin.Indices.Length)
        {
            _surfaceBuffer = new TriangleMesh(new Vector3[skin.Vertices.Length], new int[skin.Indices.Length]);
        }

        skin.Vertices.CopyTo(_surfaceBuffer.Vertices, 0);
        skin.Indices.CopyTo(_surfaceBuffer.Indices, 0);
        Surface = _surfaceBuffer;
    }

    private static T[]? Copy<T>(T[]? from, ref T[]? buffer)
    {
        if (from is null)
        {
            return null;
        }

        from.CopyTo(buffer ??= new T[from.Length], 0);
        return buffer;
    }
}
