using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;

namespace Tracking.Formats.Exporting;

/// <summary>
/// One hand as a skeleton for animation tools, with a joint at each keypoint. In the rest pose the hand is relaxed,
/// its bones have the take's mean lengths, and every joint's rotation is zero.
/// </summary>
internal sealed class HandArmature
{
    // Metres. Many tools read only rotations, so a joint is translated only if it moves this far from its offset. That
    // is over a take's rounding, and keeps the error over a finger's four joints under 0.1 mm.
    private const float Tolerance = 2.5e-5f;

    private static readonly RefinedHand[] Relaxed = [RelaxedHand(Side.Right), RelaxedHand(Side.Left)];

    private readonly bool[] _moves = [true, .. new bool[Anatomy.Keypoints - 1]];

    private HandArmature(Side side, Vector3[] rest) => (Side, Rest) = (side, rest);

    public Side Side { get; }

    /// <summary>
    /// The keypoints at rest: the wrist is the origin, +Y runs along the hand and +Z leaves the palm.
    /// </summary>
    public Vector3[] Rest { get; }

    /// <summary>One for each side that has all its keypoints in some frame. The frames are read twice.</summary>
    public static HandArmature[] Of(IEnumerable<ExportFrame> frames)
    {
        // For each side: the mean position of each digit's base in the palm's frame, and the other bones' lengths.
        Vector3[][] means = [new Vector3[Anatomy.Keypoints], new Vector3[Anatomy.Keypoints]];
        var counts = new long[means.Length];
        foreach ((ExportFrame frame, ObservedHand hand) in frames.SelectMany(f => f.Input.Hands, (f, h) => (f, h)))
        {
            if (WholeKeypoints(hand) is not { } points)
            {
                continue;
            }

            (Vector3[] mean, Vector3[] relaxed) = (means[(int)hand.Side], Relaxed[(int)hand.Side].Keypoints);
            RigidPose palm = Palm(hand.Side, points, frame);
            float share = 1f / ++counts[(int)hand.Side];
            for (int k = 1; k < Anatomy.Keypoints; k++)
            {
                Vector3 bone = Anatomy.Parent(k) == 0
                    ? palm.ToLocal(points[k])
                    : Vector3.Normalize(relaxed[k] - relaxed[k - 1]) * Vector3.Distance(points[k], points[k - 1]);
                mean[k] = Vector3.Lerp(mean[k], bone, share);
            }
        }

        foreach (Vector3[] mean in means)
        {
            for (int k = 1; k < Anatomy.Keypoints; k++)
            {
                mean[k] += mean[Anatomy.Parent(k)];
            }
        }

        HandArmature[] hands = [.. Enum.GetValues<Side>().Where(side => counts[(int)side] > 0)
            .Select(side => new HandArmature(side, means[(int)side]))];
        foreach (ExportFrame frame in frames)
        {
            Array.ForEach(hands, hand => hand.NoteMovement(frame));
        }

        return hands;
    }

    /// <summary>Null unless the hand has every keypoint, and neither its palm nor any bone is degenerate.</summary>
    public static Vector3[]? WholeKeypoints(ObservedHand? hand)
    {
        const float Shortest = 1e-4f;
        Vector3[] points = [.. hand?.Keypoints.Where((_, k) => hand.Confidence?[k] != 0).OfType<Vector3>() ?? []];
        return points.Length == Anatomy.Keypoints
            && Enumerable.Range(1, points.Length - 1)
                .All(k => Vector3.Distance(points[k], points[Anatomy.Parent(k)]) > Shortest)
            && float.IsFinite(PalmAxes(hand!.Side, points).W)
                ? points
                : null;
    }

    public static bool IsTip(int keypoint) => keypoint > 0 && keypoint % 4 == 0;

    /// <summary>Where a joint rests in its parent's frame.</summary>
    public Vector3 Offset(int keypoint) =>
        keypoint == 0 ? Vector3.Zero : Rest[keypoint] - Rest[Anatomy.Parent(keypoint)];

    /// <summary>Whether a joint ever leaves its offset. If the bones are constant, only the wrist does.</summary>
    public bool Moves(int keypoint) => _moves[keypoint];

    /// <summary>
    /// Each joint in its parent's frame, and the wrist in the world, so that they land exactly on the keypoints. Null
    /// if the hand is not whole. The rotations are the solved ones, if the frame has those. Keypoints alone do not show
    /// twist, so otherwise each bone gets the smallest rotation from its parent's frame.
    /// </summary>
    public RigidPose[]? PoseIn(ExportFrame frame)
    {
        if (WholeKeypoints(frame.Hand(Side)) is not { } keypoints)
        {
            return null;
        }

        RigidPose[] world = new RigidPose[Anatomy.Keypoints], local = new RigidPose[Anatomy.Keypoints];
        world[0] = local[0] = Palm(Side, keypoints, frame);
        for (int k = 1; k < Anatomy.Keypoints; k++)
        {
            RigidPose parent = world[Anatomy.Parent(k)];
            Vector3 place = parent.ToLocal(keypoints[k]);
            Quaternion turn = IsTip(k) ? Quaternion.Identity
                : Solved(Side, k, frame) is { } solved ? Quaternion.Conjugate(parent.Rotation) * solved
                : Swing(Offset(k + 1), parent.ToLocal(keypoints[k + 1]) - place);
            local[k] = new RigidPose(place, turn);
            world[k] = parent * local[k];
        }

        return local;
    }

    /// <summary>The smallest rotation that takes one direction to another.</summary>
    public static Quaternion Swing(Vector3 from, Vector3 to)
    {
        Vector3 axis = Vector3.Cross(from, to);
        float angle = MathF.Atan2(axis.Length(), Vector3.Dot(from, to));
        return Rotations.Exp(angle * (axis.Length() > 0 ? Vector3.Normalize(axis) : Vector3.UnitX));
    }

    private void NoteMovement(ExportFrame frame)
    {
        foreach ((int k, RigidPose joint) in (PoseIn(frame) ?? []).Index())
        {
            _moves[k] |= Vector3.Distance(joint.Position, Offset(k)) > Tolerance;
        }
    }

    private static RefinedHand RelaxedHand(Side side)
    {
        PosedHand posed = new(HandShape.Default, HandPose.Relaxed);
        RefinedHand hand = new(side, Array.ConvertAll(posed.Keypoints, point => Mirror.For(side, point)));
        PublishedPose.Set(hand, posed, HandPose.Relaxed);
        return hand;
    }

    /// <summary>How far a joint has turned in the world from the rest pose, if the frame has rotations.</summary>
    private static Quaternion? Solved(Side side, int keypoint, ExportFrame frame) =>
        frame.Result(side)?.Rotations is { } rotations
            ? Quaternion.Normalize(rotations[keypoint] * Quaternion.Conjugate(Relaxed[(int)side].Rotations![keypoint]))
            : null;

    private static RigidPose Palm(Side side, Vector3[] points, ExportFrame frame) =>
        new(points[0], Solved(side, 0, frame) ?? PalmAxes(side, points));

    private static Quaternion PalmAxes(Side side, Vector3[] points) => Quaternion.Normalize(
        Rotations.FromAxes((side == Side.Left ? -1 : 1) * (points[5] - points[17]), points[9] - points[0]));
}
