using System.Numerics;
using Tracking.Engine.Hands;

namespace Tracking.Engine.Frames;

/// <summary>A hand as a tracker reports it.</summary>
public sealed record ObservedHand
{
    /// <summary>How many keypoints a hand has.</summary>
    public const int KeypointCount = Anatomy.Keypoints;

    /// <summary>Makes a hand of these arrays. It does not copy them.</summary>
    public ObservedHand(Side side, Vector3?[] keypoints, float[]? confidence = null) =>
        (Side, Keypoints, Confidence) = (side, keypoints, confidence);

    /// <summary>The tracker's label. The refiner corrects it if the hand is shaped like the other side's.</summary>
    public Side Side { get; init; }

    /// <summary>
    /// 21 positions in MediaPipe order, or null where the tracker has none: the wrist; the thumb's CMC, MCP, IP and
    /// tip; then the MCP, PIP, DIP and tip of the index, middle, ring and little finger. In a camera's
    /// <see cref="SensorView"/>, X and Y are pixels and Z is 0.
    /// </summary>
    public Vector3?[] Keypoints { get; init; }

    /// <summary>
    /// 21 values from 0 to 1, or null for full confidence. Only their ratios to what is usual in the stream matter.
    /// Zero is the same as a missing keypoint, unless the stream has had nothing but zeros.
    /// </summary>
    public float[]? Confidence { get; init; }

    /// <summary>What a rig's sensors measured, where the keypoints are their triangulation.</summary>
    internal SensorKeypoint[] Measurements { get; init; } = [];

    internal ObservedHand Copy() => new(Side, [.. Keypoints], Confidence?.ToArray());
}
