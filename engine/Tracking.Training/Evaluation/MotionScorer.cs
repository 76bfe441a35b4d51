using System.Numerics;
using Tracking.Engine;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Skins;
using Tracking.Engine.Skins.Templates;

namespace Tracking.Training.Evaluation;

/// <summary>
/// Scores one take frame by frame, in constant memory. Each figure counts the frames that have what it needs.
/// </summary>
public sealed class MotionScorer(IReadOnlyDictionary<string, ObjectMesh> meshes)
{
    // A hand holds an object while two of its fingertips are within this many metres of it.
    private const float HoldDistance = 0.015f;

    private readonly ExactSkin[] _skins = [new(Halo.Template.Mesh, meshes), new(Halo.Template.Mesh, meshes)];
    private readonly ExactSkin _referenceSkin = new(Halo.Template.Mesh, meshes);
    private readonly List<(InputFrame Frame, InputFrame? Reference)> _recent = [];

    public MotionScore Score { get; } = new();

    private static HandSkin Halo => SkinModels.Shipped.Halo;

    /// <summary>Takes the next frame, and the reference's at the same time if there is one.</summary>
    public void Add(InputFrame frame, InputFrame? reference)
    {
        _recent.Add((frame, reference));
        _recent.RemoveRange(0, Math.Max(0, _recent.Count - 3));
        foreach (ObjectPose truth in reference?.Objects ?? [])
        {
            AddObject(frame, reference!, truth);
        }

        ExactSkin? otherHand = null;
        foreach (Side side in Enum.GetValues<Side>())
        {
            AddKeypoints(side);
            ExactSkin skin = _skins[(int)side];
            if (!TryPlace(skin, frame, side))
            {
                continue;
            }

            (float depth, float volume) = skin.Penetration(otherHand, withVolume: true);
            Score.Penetration.Add(depth);
            Score.IntersectionVolume.Add(volume);
            otherHand = skin;
            if (reference is not null && TryPlace(_referenceSkin, reference, side))
            {
                Score.VertexError.Add(skin.Vertices.Zip(_referenceSkin.Vertices, Vector3.Distance).Average());
                AddContacts(skin.Contacts, _referenceSkin.Contacts);
            }
        }
    }

    /// <summary>Puts HALO's skin on a hand. False if the frame has none, or one too broken to carry a skin.</summary>
    private static bool TryPlace(ExactSkin skin, InputFrame frame, Side side)
    {
        Vector3[] right = [.. TakeFrames.Keypoints(frame, side).OfType<Vector3>().Select(at => Mirror.For(side, at))];
        if (right.Length < Anatomy.Keypoints || !HandSkin.Suits(right))
        {
            return false;
        }

        skin.Place(Array.ConvertAll(Halo.MeshOf(right).Vertices, vertex => Mirror.For(side, vertex)), frame.Objects);
        return true;
    }

    private static void AddLength(Tally tally, Vector3? vector)
    {
        if (vector is { } known)
        {
            tally.Add(known.Length());
        }
    }

    private void AddKeypoints(Side side)
    {
        Vector3?[][] ours = [.. _recent.Select(pair => TakeFrames.Keypoints(pair.Frame, side))];
        Vector3?[][] theirs = [.. _recent.Select(pair => TakeFrames.Keypoints(pair.Reference, side))];
        if (!theirs[^1].Contains(null))
        {
            Score.Covered.Add(ours[^1].Contains(null) ? 0 : 1);
        }

        for (int k = 0; k < Anatomy.Keypoints; k++)
        {
            AddLength(Score.KeypointError, ours[^1][k] - theirs[^1][k]);
            AddLength(Score.Acceleration, Acceleration(ours, k));
            AddLength(Score.AccelerationError, Acceleration(ours, k) - Acceleration(theirs, k));
        }
    }

    private Vector3? Acceleration(Vector3?[][] hands, int k)
    {
        if (_recent is not [({ Time: var a }, _), ({ Time: var b }, _), ({ Time: var c }, _)]
            || Gap.IsTooLong(a, b) || Gap.IsTooLong(b, c))
        {
            return null;
        }

        return ((hands[2][k] - hands[1][k]) / (float)(c - b) - (hands[1][k] - hands[0][k]) / (float)(b - a))
            / (float)((c - a) / 2);
    }

    private void AddObject(InputFrame frame, InputFrame reference, ObjectPose truth)
    {
        RigidPose? found = TakeFrames.PoseOf(frame, truth.Id);
        Score.Posed.Add(found is null ? 0 : 1);
        if (found is not { } pose)
        {
            return;
        }

        ObjectMesh? mesh = meshes.GetValueOrDefault(truth.Id);
        Score.ObjectError.Add(ObjectErrors.Between(pose, truth.Pose, mesh));
        foreach (Side side in Enum.GetValues<Side>())
        {
            Vector3?[] In(RigidPose place, InputFrame from) =>
                [.. TakeFrames.Keypoints(from, side).Select(point => point is { } at ? place.ToLocal(at) : point)];
            Vector3?[] expected = In(truth.Pose, reference);
            bool Touches(int k) => expected[k] is { } at && mesh?.Solid.Bvh.Nearest(at, HoldDistance, out _) == true;
            if (Enumerable.Range(1, 5).Count(digit => Touches(4 * digit)) >= 2)
            {
                foreach ((Vector3? ours, Vector3? theirs) in In(pose, frame).Zip(expected))
                {
                    AddLength(Score.GripError, ours - theirs);
                }
            }
        }
    }

    private void AddContacts(HashSet<(string, int)> ours, HashSet<(string, int)> theirs)
    {
        foreach ((string, int) sample in ours.Union(theirs))
        {
            Score.ContactOverlap.Add(ours.Contains(sample) && theirs.Contains(sample) ? 1 : 0);
        }
    }
}
