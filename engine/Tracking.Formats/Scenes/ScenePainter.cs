using System.Numerics;
using System.Runtime.InteropServices;
using Tracking.Engine;
using Tracking.Engine.Cameras;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Skins.Templates;

namespace Tracking.Formats.Scenes;

/// <summary>Puts the same skin on raw and refined hands, and measures its gaps. Not thread-safe.</summary>
public sealed class ScenePainter
{
    /// <summary>Of all objects together. One that does not fit is drawn as its axes.</summary>
    private const int MaxTriangles = 1_000_000;

    /// <summary>A raw hand that lacks more keypoints gets no skin, which would be too much the refiner's.</summary>
    private const int MaxBorrowed = 3;

    /// <summary>Metres: the largest gap that a scene can hold.</summary>
    private const float Far = sbyte.MaxValue * SceneSkin.GapUnit;

    private readonly HandSkin _skin;
    private readonly Dictionary<string, Solid> _solids;
    private readonly Rig? _rig;
    private readonly Bvh _otherHand;

    /// <summary>Takes the options and the meshes of the refiner whose frames it will paint.</summary>
    public ScenePainter(RefinerOptions options, IReadOnlyDictionary<string, ObjectMesh> meshes)
    {
        _skin = options.Models.Networks.Skins.For(options.SkinChoice);
        (_solids, _rig, _otherHand) = (ObjectMesh.SolidsOf(meshes), options.Rig, new Bvh(_skin.Template.Mesh));
    }

    public SceneSetup Setup()
    {
        int triangles = 0;
        SceneMesh[] meshes =
        [
            .. _solids.OrderBy(solid => solid.Value.Mesh.TriangleCount)
                .TakeWhile(solid => (triangles += solid.Value.Mesh.TriangleCount) <= MaxTriangles)
                .Select(s => new SceneMesh(s.Key, Bytes(s.Value.Mesh.Vertices), Bytes(s.Value.Mesh.Indices))),
        ];
        IEnumerable<SceneCamera> cameras = (_rig?.Sensors ?? []).Select(sensor => new SceneCamera(
            PoseOf(new(sensor.Name, sensor.Pose)), sensor.Lens?.Matrix is { } k ? [k[2] / k[0], k[5] / k[4]] : null));
        return new SceneSetup(
            Bytes(_skin.Template.Indices), meshes, [.. _solids.Keys], [.. cameras], [.. RefinedHand.AngleNames]);
    }

    public Scene Paint(Comparison comparison)
    {
        (InputFrame? raw, RefinedFrame refined, float? rawJitter, float? refinedJitter) = comparison;
        HandData[] after =
            [.. refined.Hands.Select(hand => new HandData(hand.Side, hand.Keypoints, hand.Inferred, true, hand))];
        HandData[] before = [.. (raw?.Hands ?? []).Select(hand => AsSeen(hand, after))];
        IEnumerable<float?> moves =
            from seen in before
            join moved in after on seen.Side equals moved.Side
            from k in seen.Certain
            select (float?)Vector3.Distance(seen.Keypoints[k], moved.Keypoints[k]);
        return new Scene(
            refined.Index,
            refined.Time,
            raw is null ? null : Paint(before, raw.Objects, rawJitter),
            Paint(after, refined.Objects, refinedJitter),
            moves.Average())
        {
            Events = [.. refined.Events.Select(item =>
                new SceneEvent(item.Kind == GraspEventKind.Grasp, item.Side == Side.Left, item.ObjectId))],
        };
    }

    /// <summary>A skin needs every keypoint, so a few that are missing are borrowed from the refined hand.</summary>
    private static HandData AsSeen(ObservedHand hand, HandData[] refined)
    {
        // If the refiner used a hand whose confidences are all zero, they were unset.
        bool used = refined.Any(other => other.Side == hand.Side && other.Certain.Any());
        hand = used && hand.Confidence?.Max() == 0 ? hand with { Confidence = null } : hand;
        int missing = hand.Keypoints.Select((point, k) => point is null || hand.Confidence?[k] == 0 ? 1 << k : 0).Sum();
        HandData seen = new(hand.Side, Array.ConvertAll(hand.Keypoints, p => p ?? default), missing, missing == 0);
        if (BitOperations.PopCount((uint)missing) is 0 or > MaxBorrowed
            || Array.Find(refined, other => other.Side == hand.Side) is not { Keypoints: var lent })
        {
            return seen;
        }

        int[] own = [.. seen.Certain];
        Vector3 shift = own.Aggregate(Vector3.Zero, (sum, k) => sum + seen.Keypoints[k] - lent[k]) / own.Length;
        Vector3[] keypoints = [.. seen.Keypoints.Select((point, k) => own.Contains(k) ? point : lent[k] + shift)];
        return seen with { Keypoints = keypoints, IsWhole = true };
    }

    private static ScenePose PoseOf(ObjectPose item)
    {
        (Vector3 p, Quaternion q) = item.Pose;
        return new ScenePose(item.Id, [p.X, p.Y, p.Z], [q.X, q.Y, q.Z, q.W], item.Inferred);
    }

    private static byte[] Bytes<T>(T[] items)
        where T : struct => MemoryMarshal.AsBytes(items.AsSpan()).ToArray();

    /// <summary>Skins are right hands. This takes a side's points to their world, and back.</summary>
    private static Vector3[] Mirrored(Side side, Vector3[] points) =>
        side == Side.Left ? Array.ConvertAll(points, point => point with { X = -point.X }) : points;

    private static SceneSkin Pack(Vector3[] vertices, Vector3 wrist, float[] gaps)
    {
        Vector3[] offsets = Array.ConvertAll(vertices, vertex => (vertex - wrist) / SceneSkin.OffsetUnit);
        return new SceneSkin(
            Bytes(Array.ConvertAll(Numbers(offsets), count => short.CreateSaturating(MathF.Round(count)))),
            Bytes(Array.ConvertAll(gaps, gap => sbyte.CreateSaturating(MathF.Round(gap / SceneSkin.GapUnit)))));
    }

    private static float[] Numbers(Vector3[] points) => MemoryMarshal.Cast<Vector3, float>(points).ToArray();

    private SceneLayer Paint(HandData[] hands, IReadOnlyList<ObjectPose> objects, float? jitter)
    {
        Vector3[]?[] skins = Array.ConvertAll(hands, hand => SkinOn(hand, objects));
        float? deepest = null;
        List<SceneHand> painted = [];
        foreach ((int i, HandData hand) in hands.Index())
        {
            SceneSkin? packed = null;
            if (skins[i] is { } vertices)
            {
                float[] gaps = GapsToObjects(vertices, objects);
                if (skins.Length == 2 && skins[1 - i] is { } other)
                {
                    NarrowTo(other, hands[1 - i].Side, vertices, gaps);
                }

                deepest = MathF.Max(deepest ?? 0, MathF.Max(hand.Refined?.Penetration ?? 0, -gaps.Min()));
                packed = Pack(vertices, hand.Keypoints[0], gaps);
            }

            painted.Add(new(
                hand.Side == Side.Left,
                Numbers(hand.Keypoints),
                hand.Doubtful,
                hand.Refined?.IsKeyPose == true,
                packed,
                hand.Refined?.Angles,
                hand.Refined?.Uncertainty));
        }

        bool hasObstacle = skins is [not null, not null] || objects.Any(item => _solids.ContainsKey(item.Id));
        return new SceneLayer([.. painted], [.. objects.Select(PoseOf)], jitter, hasObstacle ? deepest : null);
    }

    private Vector3[]? SkinOn(HandData hand, IReadOnlyList<ObjectPose> objects)
    {
        Vector3[] keypoints = Mirrored(hand.Side, hand.Keypoints);
        Vector3[]? skin = hand.IsWhole && HandSkin.Suits(keypoints) && _skin.MeshOf(keypoints).Vertices is var vertices
            && Array.TrueForAll(vertices, vertex => float.IsFinite(vertex.LengthSquared()))
                ? Mirrored(hand.Side, vertices)
                : null;
        if (skin is not null && hand.Refined is { } refined)
        {
            FlattenedPads.Restore(skin, refined, objects, _solids);
        }

        return skin;
    }

    private float[] GapsToObjects(Vector3[] vertices, IReadOnlyList<ObjectPose> objects)
    {
        float[] gaps = new float[vertices.Length];
        Array.Fill(gaps, Far);
        foreach ((string id, RigidPose pose) in objects)
        {
            Solid? solid = _solids.GetValueOrDefault(id);
            for (int i = 0; solid is not null && i < vertices.Length; i++)
            {
                Vector3 local = pose.ToLocal(vertices[i]);
                gaps[i] = MathF.Min(gaps[i], solid.Bounds.Distance(local) < Far ? solid.Distance(local, out _) : Far);
            }
        }

        return gaps;
    }

    private void NarrowTo(Vector3[] otherHand, Side otherSide, Vector3[] vertices, float[] gaps)
    {
        Bounds around = Bounds.Of(otherHand);
        if (!Array.Exists(vertices, vertex => around.Distance(vertex) < Far))
        {
            return;
        }

        _otherHand.Refit(Mirrored(otherSide, otherHand));
        foreach ((int i, Vector3 vertex) in Mirrored(otherSide, vertices).Index())
        {
            bool inside = _otherHand.Bounds.Distance(vertex) == 0 && _otherHand.Winding(vertex) > 0.5f;
            if (_otherHand.Nearest(vertex, inside ? float.PositiveInfinity : Far, out NearestPoint nearest))
            {
                gaps[i] = MathF.Min(gaps[i], inside ? -nearest.Distance : nearest.Distance);
            }
        }
    }

    /// <summary>A raw or a refined hand that is about to be painted.</summary>
    private sealed record HandData(
        Side Side, Vector3[] Keypoints, int Doubtful, bool IsWhole, RefinedHand? Refined = null)
    {
        public IEnumerable<int> Certain => Enumerable.Range(0, Keypoints.Length).Where(k => (Doubtful >> k & 1) == 0);
    }
}
