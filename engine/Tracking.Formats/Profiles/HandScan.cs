using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Skins;
using Tracking.Engine.Skins.Phrit;
using Tracking.Formats.Meshes;
using Tracking.Formats.Takes;
using Tracking.Formats.Text;

namespace Tracking.Formats.Profiles;

/// <summary>
/// Points on someone's hand and the keypoints of that pose, both mirrored to a right hand if need be.
/// </summary>
public sealed record HandScan(Side Side, Vector3[] Points, Vector3[] Keypoints)
{
    /// <summary>The fewest on the hand that are worth fitting.</summary>
    internal const int MinPoints = 200;

    // Enough to leave thousands on the hand when the mesh is a whole body.
    private const int MeshSamples = 200_000;

    private const int MaxPoints = 4000;

    // Metres. Points further than this from the default skin are a table or a sleeve.
    private const float Reach = 0.02f;

    /// <param name="scanPath">A mesh or a point cloud, in metres.</param>
    /// <param name="keypointsPath">JSON: one hand, as frames have it.</param>
    public static HandScan Read(string scanPath, string keypointsPath)
    {
        PhritModel model = SkinModels.Shipped.Phrit;
        ObservedHand hand = JsonInput.ReadFile(keypointsPath, LineReader.Megabyte, ReadHand);
        Vector3[] keypoints = [.. hand.Keypoints.Select(point => Mirror.For(hand.Side, point!.Value))];
        if (HandProfile.Of(keypoints, [], model.Id).CheckSkeleton() is not null)
        {
            throw new InputException(
                keypointsPath, "keypoints: not a hand; check \"side\", their order, and that they are in metres");
        }

        Vector3[] points =
            PointsOnHand(model, [.. ReadPoints(scanPath).Select(point => Mirror.For(hand.Side, point))], keypoints);
        return points.Length >= MinPoints ? new HandScan(hand.Side, points, keypoints) : throw new InputException(
            scanPath,
            $"{points.Length} of its points are near the keypoints, and {MinPoints} are needed; "
            + "the scan and the keypoints must share one frame, in metres");
    }

    /// <summary>A point cloud, or even samples of a mesh, in a random order.</summary>
    public static Vector3[] ReadPoints(string path)
    {
        TriangleMesh scan = MeshReader.ReadAny(path);
        Vector3[] points =
            [.. scan.Area() > 0 ? scan.Sample(MeshSamples, 1).Select(sample => sample.Position) : scan.Vertices];
        new Random(1).Shuffle(points);
        return points;
    }

    /// <summary>An even share of the scan's points that belong to the hand: near it, and not up the forearm.</summary>
    internal static Vector3[] PointsOnHand(PhritModel model, Vector3[] scan, Vector3[] keypoints)
    {
        Bvh skin = new(PhritSkin.Of(model).MeshOf(keypoints));
        BoneFrame palm = new CanonicalHand(keypoints).Frames[0];
        Vector3[] shuffled = [.. scan];
        new Random(1).Shuffle(shuffled);
        bool OnHand(Vector3 point) => palm.ToLocal(point).Y > 0 && skin.Nearest(point, Reach, out _);
        return [.. shuffled.Where(OnHand).Take(MaxPoints)];
    }

    private static ObservedHand ReadHand(JsonField root)
    {
        ObservedHand hand = FrameJson.ReadObservedHand(root);
        return FrameValidator.Check(new InputFrame(0, [hand], []), null) is string fault
            ? throw new InputException(fault.Replace("hands[0].", "", StringComparison.Ordinal))
            : Array.IndexOf(hand.Keypoints, null) is >= 0 and var missing
                ? throw new InputException($"keypoints[{missing}]: missing, but a scan needs all 21")
                : hand;
    }
}
