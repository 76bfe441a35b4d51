using System.Numerics;
using Tracking.Engine.Frames;

namespace Tracking.Formats.Rigs;

/// <summary>One hand of a user's model.</summary>
/// <param name="Side">Which hand it is.</param>
/// <param name="Nodes">The node at each keypoint. A fingertip's may be <see cref="NodeTree.None"/>.</param>
/// <param name="Rest">The keypoints at rest, in the model's frame and unit.</param>
/// <param name="Pads">For each digit, points of the skin on the outer half of its last bone, or none.</param>
/// <param name="Arm">Null for a hand that has no whole arm.</param>
/// <param name="Carried">Nodes that move with the wrist although they do not hang from it.</param>
internal sealed record RiggedHand(
    Side Side, int[] Nodes, Vector3[] Rest, Vector3[][] Pads, RiggedArm? Arm, int[] Carried)
{
    /// <summary>Along the bones from the wrist to the tip of the middle finger.</summary>
    public static float LengthOf(Vector3[] keypoints) => Vector3.Distance(keypoints[0], keypoints[9])
        + Enumerable.Range(9, 3).Sum(k => Vector3.Distance(keypoints[k], keypoints[k + 1]));

    /// <summary>The thumb lies on the palm's side, and the fingers bend towards it. Null for a flat hand.</summary>
    public static Side? SideByShape(Vector3[] rest)
    {
        // The tips' heights above the palm, summed, over the hand's length.
        const float Flat = 0.05f;
        Vector3 rightPalm = Vector3.Normalize(Vector3.Cross(rest[5] - rest[0], rest[17] - rest[0]));
        float lean = Enumerable.Range(1, 5).Sum(i => Vector3.Dot(rest[4 * i] - rest[0], rightPalm)) / LengthOf(rest);
        return lean > Flat ? Side.Right : lean < -Flat ? Side.Left : null;
    }
}

/// <summary>The nodes of the two bones, and where those start at rest in the model's frame.</summary>
internal sealed record RiggedArm(int UpperArm, int Forearm, Vector3 Shoulder, Vector3 Elbow);
