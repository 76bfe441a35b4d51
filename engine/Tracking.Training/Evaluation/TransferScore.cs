using System.Numerics;
using Tracking.Authoring;
using Tracking.Authoring.Transfer;
using Tracking.Engine;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Penetration;
using Tracking.Engine.Skins;
using Tracking.Engine.Skins.Halo;
using Tracking.Formats.KeyPoses;

namespace Tracking.Training.Evaluation;

/// <summary>What <c>tracking eval transfer</c> measures: a transferred take against the take as it was given.</summary>
public sealed class TransferScore
{
    /// <summary>For each digit of each frame that touched the source: one if it touches the target, or zero.</summary>
    public Tally Kept { get; } = new();

    /// <summary>Metres, in each frame.</summary>
    public Tally Penetration { get; } = new();

    /// <summary>Metres that a keypoint has moved.</summary>
    public Tally Moved { get; } = new();

    /// <summary>Radians between the two meshes' Z axes in each frame, or zero without the object.</summary>
    public Tally Tilt { get; } = new();

    /// <summary>
    /// Transfers a take to another object and scores it. Null unless that is another mesh of like size.
    /// </summary>
    /// <param name="frames">The take as it was given.</param>
    /// <param name="meshes">Its meshes.</param>
    /// <param name="performance">The take as the authoring tools have it, which is made only if it is needed.</param>
    /// <param name="change">The object to replace, its new mesh, and what draws the hand to that.</param>
    /// <param name="cancellation">Gives up.</param>
    public static TransferScore? Measure(
        IReadOnlyList<InputFrame> frames,
        IReadOnlyDictionary<string, ObjectMesh> meshes,
        Lazy<Performance> performance,
        (string Id, ObjectMesh Target, TransferCues Cues) change,
        CancellationToken cancellation)
    {
        (string id, ObjectMesh target, TransferCues cues) = change;
        GraspTransfer transfer = new(id, meshes[id], target) { Cues = cues };
        if (target.Solid.Mesh.Vertices.SequenceEqual(meshes[id].Solid.Mesh.Vertices) || !transfer.IsLikeSized)
        {
            return null;
        }

        Dictionary<string, ObjectMesh> after = new(meshes) { [id] = target };
        InputFrame[] moved =
        [
            .. transfer.Apply(performance.Value, cancellation).Publish(after, surface: false)
                .Select(Performances.AsObserved),
        ];
        return Of(
            SkinModels.Shipped.Halo, id, (frames, ObjectMesh.SolidsOf(meshes)), (moved, ObjectMesh.SolidsOf(after)));
    }

    internal static TransferScore Of(
        HaloSkin skin,
        string id,
        (IEnumerable<InputFrame> Frames, IReadOnlyDictionary<string, Solid> Solids) before,
        (IEnumerable<InputFrame> Frames, IReadOnlyDictionary<string, Solid> Solids) after)
    {
        TransferScore score = new();
        ContactFinder finder = new();
        foreach (Side side in Enum.GetValues<Side>())
        {
            PlacedHand hand = new(skin, side);
            HandPart[] PartsInContact(InputFrame frame, IReadOnlyDictionary<string, Solid> solids, Tally? depths)
            {
                if (!hand.TryPlace(frame, solids))
                {
                    return [];
                }

                float depth = finder.MeasureDepth(hand.Skin, hand.Solids, otherHand: null);
                depths?.Add(depth);
                int bits = hand.Solids.Zip(finder.Parts).Where(on => on.First.Id == id).Sum(on => on.Second.Touching);
                return [.. Enum.GetValues<HandPart>().Where(part => (bits >> (int)part & 1) != 0)];
            }

            foreach ((InputFrame was, InputFrame now) in before.Frames.Zip(after.Frames))
            {
                HandPart[] touches = PartsInContact(now, after.Solids, score.Penetration);
                HandPart[] touched = PartsInContact(was, before.Solids, null);
                foreach (HandPart digit in touched.Where(part => part != HandPart.Palm))
                {
                    score.Kept.Add(touches.Contains(digit) ? 1 : 0);
                }

                score.Moved.Add(KeypointErrors.Between(was, now, side, fromWrist: false));
            }
        }

        static IEnumerable<Vector3> Ups(IEnumerable<InputFrame> frames, string id) => frames.SelectMany(
            frame => frame.Objects.Where(item => item.Id == id).Take(1).Select(item => item.Pose.Rotate(Vector3.UnitZ))
                .DefaultIfEmpty());
        foreach ((Vector3 was, Vector3 now) in Ups(before.Frames, id).Zip(Ups(after.Frames, id)))
        {
            score.Tilt.Add(Directions.Angle(was, now));
        }

        return score;
    }

    public void Add(TransferScore other)
    {
        Kept.Add(other.Kept);
        Penetration.Add(other.Penetration);
        Moved.Add(other.Moved);
        Tilt.Add(other.Tilt);
    }
}
