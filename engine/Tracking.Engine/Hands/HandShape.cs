using System.Numerics;
using Tracking.Engine.Geometry;

namespace Tracking.Engine.Hands;

/// <summary>What stays the same while a hand moves. Metres and radians, in the hand's frame.</summary>
/// <param name="Bases">Each digit's first keypoint: the thumb's CMC joint, then the four knuckles.</param>
/// <param name="Lengths">The bone of each segment after the palm. Last bones end on the skin.</param>
/// <param name="Rolls">How far each digit's plane of flexion is turned about its length, from the usual one.</param>
internal sealed record HandShape(Vector3[] Bases, float[] Lengths, float[] Rolls)
{
    // Flexion axis and direction of each digit at zero angles. The fingers fan out, and close towards the thumb.
    private static readonly Quaternion[] UsualFrames =
    [
        Rotations.FromAxes(new(0.45f, -0.60f, 0.66f), new(0.38f, 0.75f, 0.54f)),
        Rotations.FromAxes(new(1, 0, 0.08f), new(0, 1, 0)),
        Rotations.FromAxes(new(1, 0, -0.03f), new(-0.10f, 1, 0)),
        Rotations.FromAxes(new(1, 0, -0.15f), new(-0.20f, 1, 0)),
        Rotations.FromAxes(new(1, 0, -0.30f), new(-0.35f, 1, 0)),
    ];

    /// <summary>An adult's hand, 189 mm from the wrist to the tip of the middle finger.</summary>
    public static HandShape Default { get; } = new(
        [
            new(0.025f, 0.030f, 0.017f), new(0.022f, 0.092f, 0.0055f), new(0, 0.095f, 0),
            new(-0.0205f, 0.0865f, 0.0025f), new(-0.038f, 0.075f, 0.008f),
        ],
        [
            0.033f, 0.031f, 0.027f, 0.038f, 0.024f, 0.023f, 0.042f, 0.027f, 0.025f,
            0.038f, 0.026f, 0.024f, 0.029f, 0.021f, 0.021f,
        ],
        new float[Anatomy.Digits]);

    /// <summary>
    /// For each segment after the palm, how its joint's axes are turned from those of the segment before it: X is a
    /// twist about that bone, and Y a splay about its pad. A digit's first segment has a roll instead.
    /// </summary>
    public Vector2[] Tilts { get; init; } = new Vector2[Anatomy.Segments - 1];

    /// <summary>How far the tracked points lie behind the joints, as markers on a glove do.</summary>
    public float MarkerHeight { get; init; }

    /// <summary>
    /// The palm's size against the default's. Trackers disagree too much on where knuckles are to use fingers.
    /// </summary>
    public float Scale => PalmSize(Bases) / PalmSize(Default.Bases);

    public HandShape Scaled(float factor) => this with
    {
        Bases = [.. Bases.Select(point => point * factor)],
        Lengths = [.. Lengths.Select(length => length * factor)],
    };

    /// <summary>The rotation of a segment against the one before it, when its angles are zero.</summary>
    public Quaternion Tilt(int segment) =>
        Quaternion.Normalize(new Quaternion(0, Tilts[segment - 1].X, Tilts[segment - 1].Y, 2));

    /// <summary>The frame in which a digit's first segment lies along +Y when its angles are zero.</summary>
    public RigidPose BaseFrame(int digit) =>
        new(Bases[digit], UsualFrames[digit] * Quaternion.CreateFromAxisAngle(Vector3.UnitY, Rolls[digit]));

    private static float PalmSize(Vector3[] bases) =>
        bases[1].Length() + bases[2].Length() + bases[3].Length() + bases[4].Length();
}
