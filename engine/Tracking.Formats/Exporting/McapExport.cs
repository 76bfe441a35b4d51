using System.Numerics;
using System.Text;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Formats.Joints;
using Tracking.Formats.Takes;

namespace Tracking.Formats.Exporting;

/// <summary>
/// Writes a ROS 2 bag with only standard message types, so that no package of ours is needed to play it.
/// </summary>
internal static class McapExport
{
    private const string World = "world";

    /// <summary>The code of <c>sensor_msgs/PointField</c> for a 32-bit float.</summary>
    private const byte Float32 = 7;

    private static readonly string HeaderTypes =
        Uses("std_msgs/Header", "builtin_interfaces/Time stamp", "string frame_id")
        + Uses("builtin_interfaces/Time", "int32 sec", "uint32 nanosec");

    private static readonly string PointCloud = Fields(
            "std_msgs/Header header", "uint32 height", "uint32 width", "sensor_msgs/PointField[] fields",
            "bool is_bigendian", "uint32 point_step", "uint32 row_step", "uint8[] data", "bool is_dense")
        + Uses("sensor_msgs/PointField", "string name", "uint32 offset", "uint8 datatype", "uint32 count")
        + HeaderTypes;

    private static readonly string Transforms = Fields("geometry_msgs/TransformStamped[] transforms")
        + Uses(
            "geometry_msgs/TransformStamped",
            "std_msgs/Header header", "string child_frame_id", "geometry_msgs/Transform transform")
        + Uses("geometry_msgs/Transform", "geometry_msgs/Vector3 translation", "geometry_msgs/Quaternion rotation")
        + Uses("geometry_msgs/Vector3", "float64 x", "float64 y", "float64 z")
        + Uses("geometry_msgs/Quaternion", "float64 x", "float64 y", "float64 z", "float64 w")
        + HeaderTypes;

    private static readonly string JointState = Fields(
        "std_msgs/Header header", "string[] name", "float64[] position", "float64[] velocity", "float64[] effort")
        + HeaderTypes;

    public static void Write(ExportSource source, Stream stream)
    {
        using McapWriter bag = new(stream);
        Dictionary<Side, ushort> hands = source.Sides.ToDictionary(side => side, side => bag.AddChannel(
            $"/hands/{JointNames.Of(side)}/keypoints", "sensor_msgs/msg/PointCloud2", PointCloud));
        ushort transforms = bag.AddChannel("/tf", "tf2_msgs/msg/TFMessage", Transforms);
        ushort lines = bag.AddChannel("/frames", "std_msgs/msg/String", Fields("string data"));
        ushort? events =
            source.HasEvents ? bag.AddChannel("/events", "std_msgs/msg/String", Fields("string data")) : null;
        Dictionary<Side, ushort> joints = source.SidesWithAngles.ToDictionary(side => side, side => bag.AddChannel(
            $"/hands/{JointNames.Of(side)}/joint_states", "sensor_msgs/msg/JointState", JointState));

        // A ROS stamp's seconds are a 32-bit number that must not be negative.
        double origin = source.Start >= 0 && source.Start + source.Duration < int.MaxValue ? 0 : source.Start;
        if (source.Duration >= int.MaxValue)
        {
            throw new InputException(source.Name, "lasts over 68 years, which ROS cannot stamp");
        }

        foreach (ExportFrame frame in source.FramesWithResults())
        {
            double seconds = frame.Time - origin;
            long time = (long)seconds * 1_000_000_000 + (long)Math.Round(seconds % 1 * 1e9);
            foreach ((Side side, ushort channel) in hands)
            {
                bag.Write(channel, time, Cloud(time, frame, side));
                if (frame.Result(side)?.Angles is { } angles)
                {
                    bag.Write(joints[side], time, Angles(time, side, angles));
                }
            }

            bag.Write(transforms, time, Poses(time, frame));
            byte[] line = frame.Refined is null ? FrameJson.Write(frame.Input) : FrameJson.Write(frame.Refined);
            bag.Write(lines, time, Text(line));
            foreach (GraspEvent happened in frame.Events)
            {
                bag.Write(events!.Value, time, Text(FrameJson.Write(happened)));
            }
        }

        bag.Finish();
    }

    private static byte[] Text(byte[] utf8) => new CdrMessage().Text(Encoding.UTF8.GetString(utf8)).ToArray();

    /// <summary>An absent hand is an empty cloud, so that a viewer stops showing its last one.</summary>
    private static byte[] Cloud(long time, ExportFrame frame, Side side)
    {
        Vector3[] points = frame.Hand(side) is { } hand ? ExportSource.KeypointsOrNaN(hand) : [];
        RefinedHand? result = frame.Result(side);
        string[] fields = frame.Refined is null ? ["x", "y", "z"] : ["x", "y", "z", "uncertainty", "inferred"];
        CdrMessage cloud = new CdrMessage().Header(time, World).Int(1).Int(points.Length).Int(fields.Length);
        foreach ((int index, string name) in fields.Index())
        {
            cloud.Text(name).Int(index * sizeof(float)).Byte(Float32).Int(1);
        }

        int pointBytes = fields.Length * sizeof(float);
        cloud.Byte(0).Int(pointBytes).Int(pointBytes * points.Length).Int(pointBytes * points.Length);
        foreach ((int k, Vector3 point) in points.Index())
        {
            cloud.Floats(point.X, point.Y, point.Z);
            if (result is not null)
            {
                cloud.Floats(result.Uncertainty?[k] ?? float.NaN, result.Inferred >> k & 1);
            }
        }

        return cloud.Byte(points.Any(point => float.IsNaN(point.X)) ? (byte)0 : (byte)1).ToArray();
    }

    private static byte[] Angles(long time, Side side, float[] angles)
    {
        CdrMessage message = new CdrMessage().Header(time, "").Int(angles.Length);
        foreach (string name in RefinedHand.AngleNames)
        {
            message.Text($"{JointNames.Of(side)}_{name}");
        }

        return message.Int(angles.Length).Doubles([.. angles.Select(angle => (double)angle)]).Int(0).Int(0).ToArray();
    }

    /// <summary>The prefix keeps an object from being "world", or a joint.</summary>
    private static byte[] Poses(long time, ExportFrame frame)
    {
        (string Name, RigidPose Pose)[] poses =
        [
            .. frame.Objects.Select(item => ($"object/{item.Id}", item.Pose)),
            .. from hand in frame.Refined?.Hands ?? []
               from joint in (hand.Rotations ?? []).Index()
               select (JointNames.Of(hand.Side, joint.Index), new RigidPose(hand.Keypoints[joint.Index], joint.Item)),
        ];
        CdrMessage message = new CdrMessage().Int(poses.Length);
        foreach ((string name, RigidPose pose) in poses)
        {
            // TF refuses a quaternion that is not of unit length.
            (Vector3 p, Quaternion q) = (pose.Position, Quaternion.Normalize(pose.Rotation));
            message.Header(time, World).Text(name).Doubles(p.X, p.Y, p.Z, q.X, q.Y, q.Z, q.W);
        }

        return message.ToArray();
    }

    private static string Fields(params string[] fields) => string.Join('\n', fields) + '\n';

    private static string Uses(string type, params string[] fields) =>
        $"{new string('=', 80)}\nMSG: {type}\n{Fields(fields)}";
}
