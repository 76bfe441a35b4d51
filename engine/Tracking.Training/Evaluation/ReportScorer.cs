using System.Numerics;
using Tracking.Engine;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;

namespace Tracking.Training.Evaluation;

/// <summary>Makes the <see cref="ReportScore"/> of one take, frame by frame.</summary>
internal sealed class ReportScorer(IReadOnlyDictionary<string, ObjectMesh> meshes)
{
    // Metres from its first pose at which an object has been moved, and seconds from then in which a grasp is on time.
    private const float Moved = 0.008f;
    private const double OnTime = 0.5;

    // Metres.
    private const float ClearDepth = 0.001f;

    private readonly ReportScore _score = new();
    private readonly Dictionary<string, RigidPose> _firstPoses = [];
    private readonly Dictionary<string, double> _movedAt = [];
    private readonly ExactSkin?[] _skins = new ExactSkin?[2];
    private (string Id, double Time)? _firstGrasp;

    public void Add(RefinedFrame frame, InputFrame? reference)
    {
        AddEvents(frame, reference);
        ExactSkin? otherHand = null;
        foreach (RefinedHand hand in frame.Hands)
        {
            Vector3?[] truth = TakeFrames.Keypoints(reference, hand.Side);
            foreach ((float uncertainty, Vector3 point, Vector3? real) in
                (hand.Uncertainty ?? []).Zip(hand.Keypoints, truth).Where(keypoint => keypoint.Third is not null))
            {
                _score.Uncertainty.Add(uncertainty, Vector3.Distance(point, real!.Value));
            }

            if (hand.Surface is { TriangleCount: > 0 } surface)
            {
                ref ExactSkin? skin = ref _skins[(int)hand.Side];
                skin = skin?.Indices.SequenceEqual(surface.Indices) == true ? skin : new ExactSkin(surface, meshes);
                skin.Place(surface.Vertices, frame.Objects);
                float depth = skin.Penetration(otherHand, withVolume: false).Depth;
                _score.SkinDepth.Add(depth);
                _score.Clear.Add(depth <= ClearDepth ? 1 : 0);
                otherHand = skin;
            }
        }
    }

    /// <summary>Call it once, after the last frame.</summary>
    public ReportScore Finish()
    {
        if (_firstGrasp is var (id, time) && _movedAt.TryGetValue(id, out double moved))
        {
            _score.GraspDelay.Add(time - moved);
            _score.SingleLifts = _score is { Grasps: 1, Releases: 0 } && Math.Abs(time - moved) <= OnTime ? 1 : 0;
        }

        return _score;
    }

    private void AddEvents(RefinedFrame frame, InputFrame? reference)
    {
        foreach (GraspEvent happened in frame.Events)
        {
            bool isGrasp = happened.Kind == GraspEventKind.Grasp;
            _firstGrasp ??= isGrasp ? (happened.ObjectId, frame.Time) : null;
            _score.Grasps += isGrasp ? 1 : 0;
            _score.Releases += isGrasp ? 0 : 1;
        }

        foreach ((string id, RigidPose pose) in reference?.Objects ?? [])
        {
            if (!_firstPoses.TryAdd(id, pose)
                && ObjectErrors.Between(pose, _firstPoses[id], meshes.GetValueOrDefault(id)) >= Moved)
            {
                _movedAt.TryAdd(id, frame.Time);
            }
        }
    }
}
