using System.Numerics;
using Tracking.Engine;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;

namespace Tracking.Training.Interactions;

/// <summary>A right hand as it truly moved, in the world and at <see cref="Rate"/>.</summary>
/// <param name="Shape">The skeleton.</param>
/// <param name="Poses">Of each frame.</param>
/// <param name="Object">The object that it met, or null for a free hand.</param>
internal sealed record Episode(HandShape Shape, HandPose[] Poses, EpisodeObject? Object = null)
{
    public const float Rate = 30;
    public const string ObjectId = "object";

    /// <summary>Of each frame. A capture has its own, which its poses only approach.</summary>
    public Vector3[][] Keypoints { get; init; } = [.. Poses.Select(pose => new PosedHand(Shape, pose).Keypoints)];

    /// <summary>Of the hand that was captured. A left one's episode is its mirror image, object and all.</summary>
    public Side Side { get; init; } = Side.Right;

    /// <summary>
    /// The keypoints of the other hand, in the frames that have one. They are mirrored with the rest.
    /// </summary>
    public Vector3[]?[] OtherHand { get; init; } = new Vector3[Poses.Length][];

    public Episode Part(Range frames) => this with
    {
        Poses = Poses[frames],
        Keypoints = Keypoints[frames],
        OtherHand = OtherHand[frames],
        Object = Object is null ? null : Object with { Poses = Object.Poses[frames], Held = Object.Held[frames] },
    };

    /// <summary>
    /// A frame as trackers report it, from what they see in the episode's world. Its own hand is first.
    /// </summary>
    public InputFrame Frame(int frame, IEnumerable<Vector3?> hand, RigidPose? item, IEnumerable<Vector3?>? other = null)
    {
        ObservedHand Hand(Side side, IEnumerable<Vector3?> points) =>
            new(side, [.. points.Select(point => point is { } at ? Mirror.For(Side, at) : point)]);
        Side opposite = Side == Side.Left ? Side.Right : Side.Left;
        return new(
            frame / (double)Rate,
            other is null ? [Hand(Side, hand)] : [Hand(Side, hand), Hand(opposite, other)],
            item is { } pose ? [new ObjectPose(ObjectId, Mirror.For(Side, pose))] : []);
    }

    /// <summary>A point's signed distance from the object as it stands in a frame.</summary>
    public float Distance(int frame, Vector3 point) => Object!.Distance(Object.Poses[frame].ToLocal(point));

    /// <summary>For each frame, whether a keypoint is within so many metres of the object.</summary>
    public bool[] Within(float metres) =>
        [.. Keypoints.Select((points, i) => Object is not null && points.Any(point => Distance(i, point) < metres))];
}

/// <param name="Poses">Of each frame.</param>
/// <param name="Held">For each frame, whether the object has moved with the hand on it.</param>
/// <param name="Distance">In its own frame.</param>
/// <param name="Mesh">As it truly is, and not mirrored. A generated one is prepared only if it is needed.</param>
internal sealed record EpisodeObject(
    RigidPose[] Poses, bool[] Held, Func<Vector3, float> Distance, Lazy<ObjectMesh> Mesh)
{
    /// <summary>A hold begins, as in the solver, once a touched object has moved by so many metres.</summary>
    public static bool[] Holds(RigidPose[] poses, IReadOnlyList<bool> touched, float metres)
    {
        bool[] held = new bool[poses.Length];
        for (int i = 1, origin = 0; i < held.Length; i++)
        {
            origin = touched[i - 1] ? origin : i;
            held[i] = touched[i]
                && (held[i - 1] || Vector3.Distance(poses[i].Position, poses[origin].Position) > metres);
        }

        return held;
    }
}
