using System.Numerics;
using System.Runtime.InteropServices;
using Tracking.Geometry;
using Tracking.Hands.Skin;
using Tracking.Refinement.Cameras;
using Tracking.Refinement.Frames;

namespace Tracking.Grains.Scenes;

/// <summary>Puts the same skin on raw and refined hands, and measures both alike. Not thread-safe.</summary>
internal sealed class ScenePainter(HandSkin skin, IReadOnlyDictionary<string, Solid> solids, Rig? rig)
{
    /// <summary>Of all objects together. One that does not fit is drawn as its axes.</summary>
    private const int MaxTriangles = 1_000_000;

    /// <summary>Metres: the largest gap that a scene can hold.</summary>
    private const float Far = sbyte.MaxValue * SceneSkin.GapUnit;

    private readonly Bvh _otherHand = new(skin.Template.Mesh);

    public SceneSetup Setup()
    {
        int triangles = 0;
        SceneMesh[] meshes =
        [
            .. solids.OrderBy(solid => solid.Value.Mesh.TriangleCount)
                .TakeWhile(solid => (triangles += solid.Value.Mesh.TriangleCount) <= MaxTriangles)
                .Select(s => new SceneMesh(s.Key, Bytes(s.Value.Mesh.Vertices), Bytes(s.Value.Mesh.Indices))),
        ];
        IEnumerable<SceneCamera> cameras = (rig?.Sensors ?? []).Select(sensor => new SceneCamera(
            PoseOf(new(sensor.Name, sensor.Pose)), sensor.Lens?.Matrix is { } k ? [k[2] / k[0], k[5] / k[4]] : null));
        return new SceneSetup(Bytes(skin.Template.Indices), meshes, [.. cameras]);
    }

    public Scene Paint(Comparison comparison)
    {
        RefinedFrame frame = comparison.Refined;
        RefinedHand[]? raw = comparison.Raw?.Hands.Select(AsSeen).ToArray();
        IEnumerable<float?> moves =
            from before in raw ?? []
            join after in frame.Hands on before.Side equals after.Side
            from k in Enumerable.Range(0, before.Keypoints.Length)
            where (before.Inferred >> k & 1) == 0
            select (float?)Vector3.Distance(before.Keypoints[k], after.Keypoints[k]);
        return new Scene(
            frame.Index,
            frame.Time,
            raw is null ? null : Paint(raw, comparison.Raw!.Objects, comparison.RawJitter, isRaw: true),
            Paint(frame.Hands, frame.Objects, comparison.RefinedJitter, isRaw: false),
            moves.Average());
    }

    /// <summary>With its missing keypoints in the place of the inferred.</summary>
    private static RefinedHand AsSeen(ObservedHand hand) => new(
        hand.Side,
        Array.ConvertAll(hand.Keypoints, point => point ?? default),
        hand.Keypoints.Select((point, k) => point is null || hand.Confidence?[k] == 0 ? 1 << k : 0).Sum(),
        0,
        null);

    private static ScenePose PoseOf(ObjectPose item)
    {
        (Vector3 p, Quaternion q) = item.Pose;
        return new ScenePose(item.Id, [p.X, p.Y, p.Z], [q.X, q.Y, q.Z, q.W]);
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

    private SceneLayer Paint(
        IReadOnlyList<RefinedHand> hands, IReadOnlyList<ObjectPose> objects, float? jitter, bool isRaw)
    {
        Vector3[]?[] skins = [.. hands.Select(hand => isRaw && hand.Inferred != 0 ? null : SkinOn(hand))];
        float? deepest = null;
        List<SceneHand> painted = [];
        foreach ((int i, RefinedHand hand) in hands.Index())
        {
            SceneSkin? packed = null;
            if (skins[i] is { } vertices)
            {
                float[] gaps = GapsToObjects(vertices, objects);
                if (skins.Length == 2 && skins[1 - i] is { } other)
                {
                    NarrowTo(other, hands[1 - i].Side, vertices, gaps);
                }

                deepest = MathF.Max(deepest ?? 0, MathF.Max(hand.Penetration, -gaps.Min()));
                packed = Pack(vertices, hand.Keypoints[0], gaps);
            }

            painted.Add(new(hand.Side == Side.Left, Numbers(hand.Keypoints), hand.Inferred, hand.IsKeyPose, packed));
        }

        return new SceneLayer([.. painted], [.. objects.Select(PoseOf)], jitter, deepest);
    }

    private Vector3[]? SkinOn(RefinedHand hand)
    {
        Vector3[] keypoints = Mirrored(hand.Side, hand.Keypoints);
        return HandSkin.Suits(keypoints) && skin.MeshOf(keypoints).Vertices is var vertices
            && Array.TrueForAll(vertices, vertex => float.IsFinite(vertex.LengthSquared()))
                ? Mirrored(hand.Side, vertices)
                : null;
    }

    private float[] GapsToObjects(Vector3[] vertices, IReadOnlyList<ObjectPose> objects)
    {
        float[] gaps = new float[vertices.Length];
        Array.Fill(gaps, Far);
        foreach ((string id, RigidPose pose) in objects)
        {
            for (int i = 0; i < vertices.Length && solids.TryGetValue(id, out Solid? solid); i++)
            {
                Vector3 local = pose.ToLocal(vertices[i]);
                gaps[i] = solid.Bounds.Distance(local) < Far ? MathF.Min(gaps[i], solid.Distance(local, out _)) : gaps[i];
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
            if (_otherHand.Nearest(vertex, Far, out NearestPoint nearest))
            {
                gaps[i] = MathF.Min(gaps[i], _otherHand.Winding(vertex) > 0.5f ? -nearest.Distance : nearest.Distance);
            }
        }
    }
}
