using System.Numerics;
using System.Text.Json;
using System.Text.Json.Nodes;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Formats.Joints;
using Tracking.Formats.Takes;

namespace Tracking.Formats.KeyPoses;

/// <summary>Writes a <see cref="KeyPoseFile"/>, with numbers short enough to read.</summary>
public static class KeyPoseWriter
{
    // Seconds before the first key. They count only once it is moved, or its file is joined to another.
    private const double LeadIn = 0.5;

    /// <param name="stream">Receives it.</param>
    /// <param name="path">Where it will lie, since meshes are named from there.</param>
    /// <param name="file">What to write.</param>
    public static void Write(Stream stream, string path, KeyPoseFile file)
    {
        void Line<T>(T value)
        {
            JsonSerializer.Serialize(stream, value);
            stream.WriteByte((byte)'\n');
        }

        string folder = RealPath.Of(Path.GetDirectoryName(Path.GetFullPath(path))!);
        double start = file.Keys.Frames[0].Time, last = -LeadIn;
        Line(new
        {
            version = file.Keys.Frames.Any(key => key.Anchors.Count > 0) ? KeyPoseFile.Version : 1,
            fps = file.Fps,
            start,
            objects = file.MeshPaths.ToDictionary(
                mesh => mesh.Key, mesh => Path.GetRelativePath(folder, mesh.Value).Replace('\\', '/')),
            skeletons = file.Keys.Shapes.ToDictionary(shape => JointNames.Of(shape.Key), shape => new
            {
                bases = Rounded(shape.Value.Bases.SelectMany(Coordinates), 5),
                lengths = Rounded(shape.Value.Lengths, 5),
            }),
        });
        foreach (PosedFrame key in file.Keys.Frames)
        {
            // Each wait makes up for the rounding of those before it.
            double after = Math.Max(Math.Round(key.Time - start - last, 4), 1e-4);
            last += after;
            Line(new
            {
                after,
                hands = key.Hands.Select(hand => Hand(key, hand.Key, hand.Value)),
                objects = key.Objects.Select(item => Placed("id", item.Id, item.Pose)),
            });
        }
    }

    private static JsonObject Hand(PosedFrame key, Side side, HandPose pose)
    {
        RigidPose wrist = Mirror.For(side, pose.Wrist);
        string? on = key.Anchors.GetValueOrDefault(side);
        JsonObject hand =
            Placed("side", JointNames.Of(side), on is null ? wrist : key.PoseOf(on)!.Value.Inverse() * wrist);
        if (on is not null)
        {
            hand.Insert(1, "on", on);
        }

        float[] angles = [.. pose.Angles];
        foreach ((int digit, string name) in KeyPoseFile.Digits.Index())
        {
            hand[name] = Rounded(
                angles[Anatomy.FirstAngle(digit)..Anatomy.FirstAngle(digit + 1)].Select(float.RadiansToDegrees), 1);
        }

        return hand;
    }

    private static JsonObject Placed(string field, string name, RigidPose pose) => new()
    {
        [field] = name,
        ["position"] = Rounded(Coordinates(pose.Position), 4),
        ["rotation"] = Rounded([pose.Rotation.X, pose.Rotation.Y, pose.Rotation.Z, pose.Rotation.W], 4),
    };

    private static float[] Coordinates(Vector3 point) => [point.X, point.Y, point.Z];

    // Adding zero turns -0 into 0.
    private static JsonArray Rounded(IEnumerable<float> values, int decimals) =>
        [.. values.Select(value => (JsonNode)(Math.Round(value, decimals) + 0.0))];
}
