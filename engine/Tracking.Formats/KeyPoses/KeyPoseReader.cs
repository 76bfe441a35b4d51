using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Skins;
using Tracking.Engine.Stored;
using Tracking.Formats.Meshes;
using Tracking.Formats.Takes;
using Tracking.Formats.Text;

namespace Tracking.Formats.KeyPoses;

/// <summary>Reads one <see cref="KeyPoseFile"/>, or several as one. Faults name their file, line and field.</summary>
public sealed class KeyPoseReader
{
    // Seconds.
    private const double LongestWait = 3600;

    private readonly Dictionary<string, string> _meshes = [];
    private readonly Dictionary<Side, HandShape> _shapes = [];
    private readonly List<PosedFrame> _keys = [];
    private readonly List<string> _origins = [];
    private (double Fps, double Start)? _clock;

    private KeyPoseReader()
    {
    }

    /// <summary>The files play in turn. Where their rates or skeletons differ, the earliest counts.</summary>
    public static KeyPoseFile Read(params IEnumerable<string> paths)
    {
        KeyPoseReader reader = new();
        foreach (string path in paths)
        {
            reader.Append(path);
        }

        foreach (Side side in reader._keys.SelectMany(key => key.Hands.Keys))
        {
            reader._shapes.TryAdd(side, HandShape.Default);
        }

        return new KeyPoseFile(reader._clock!.Value.Fps, reader._meshes, new Performance(reader._shapes, reader._keys))
        {
            Origins = reader._origins,
        };
    }

    private static HandShape ReadSkeleton(JsonField skeleton)
    {
        HandProfile profile = new(
            Packing.Points(Numbers(skeleton["bases"], 3 * Anatomy.Digits)),
            Numbers(skeleton["lengths"], Anatomy.Segments - 1),
            [],
            "");
        return profile.CheckSkeleton() is string fault ? throw skeleton.Error(fault) : profile.Skeleton;
    }

    private static float[] Numbers(JsonField list, int count) =>
        list.List(value => (float)value.Number()) is var numbers && numbers.Length == count
            ? numbers
            : throw list.Error($"expected {count} numbers, found {numbers.Length}");

    private static (Side Side, HandPose Pose, string? On) ReadHand(JsonField hand, ObjectPose[] objects)
    {
        Side side = FrameJson.ReadSide(hand["side"]);
        RigidPose wrist = new(hand["position"].Point(), hand["rotation"].Rotation());
        if (FrameValidator.CheckPose(wrist) is string fault)
        {
            throw hand.Error(fault);
        }

        wrist = wrist with { Rotation = Quaternion.Normalize(wrist.Rotation) };
        string? on = hand["on"].IsMissing ? null : hand["on"].Text();
        if (on is not null)
        {
            wrist = Array.FindIndex(objects, item => item.Id == on) is >= 0 and var index
                ? Performance.Normalised(objects[index]).Pose * wrist
                : throw hand["on"].Error($"this key has no object {InputException.Quote(on)}");
        }

        HandPose pose = new() { Wrist = Mirror.For(side, wrist) };
        foreach ((int digit, string name) in KeyPoseFile.Digits.Index())
        {
            int first = Anatomy.FirstAngle(digit);
            foreach ((int i, float degrees) in Numbers(hand[name], Anatomy.FirstAngle(digit + 1) - first).Index())
            {
                JointAxis axis = Anatomy.Axes[first + i];
                float least = MathF.Round(float.RadiansToDegrees(axis.Min));
                float most = MathF.Round(float.RadiansToDegrees(axis.Max));
                pose.Angles[first + i] = degrees >= least && degrees <= most
                    ? float.DegreesToRadians(degrees)
                    : throw (hand[name] with { Index = i }).Error($"this joint goes from {least} to {most} degrees");
            }
        }

        return (side, pose, on);
    }

    private void Append(string path)
    {
        if (Directory.Exists(path))
        {
            throw new InputException(
                path, "a folder, but key poses are a file; `tracking keyposes` makes one of a take");
        }

        using FileStream file = LineReader.OpenFile(path);
        LineReader lines = new(file, path, LineReader.Megabyte);
        string folder = Path.GetDirectoryName(RealPath.Of(path))!;
        (int before, bool begun) = (_keys.Count, false);
        while (lines.TryRead(out ReadOnlySpan<byte> line))
        {
            if (!line.ContainsAnyExcept(" \t"u8))
            {
                continue;
            }

            if (begun)
            {
                _keys.Add(JsonInput.Read(line, ReadKey, path, lines.Line));
                _origins.Add($"{path}:{lines.Line}");
            }
            else
            {
                (double Fps, double Start) clock =
                    JsonInput.Read(line, root => ReadHeader(root, folder), path, lines.Line);
                (_clock, begun) = (_clock ?? clock, true);
            }
        }

        if (_keys.Count == before)
        {
            throw new InputException(path, "no key poses");
        }
    }

    private (double Fps, double Start) ReadHeader(JsonField header, string folder)
    {
        JsonField version = header["version"], objects = header["objects"], skeletons = header["skeletons"];
        if (version.IsMissing || version.Integer(1, int.MaxValue) > KeyPoseFile.Version)
        {
            throw version.Error(version.IsMissing
                ? "missing; the first line must be the header that `tracking keyposes` writes"
                : $"{version.Number()} needs a newer Tracking; this one reads version {KeyPoseFile.Version}");
        }

        foreach (string id in objects.IsMissing ? [] : objects.Members())
        {
            // Each refined take has its own copy of a mesh, so it is the contents that must agree.
            string mesh = Path.GetFullPath(TakeManifest.ReadMeshPath(objects, id), folder);
            if (!_meshes.TryAdd(id, mesh)
                && !MeshReader.Read(mesh).Vertices.SequenceEqual(MeshReader.Read(_meshes[id]).Vertices))
            {
                throw objects[id].Error("an earlier file gives this id another mesh; rename one of them");
            }
        }

        foreach (string name in skeletons.IsMissing ? [] : skeletons.Members())
        {
            Side side = name is "left" or "right"
                ? Enum.Parse<Side>(name, ignoreCase: true)
                : throw skeletons.Error($"expected \"left\" or \"right\", found {InputException.Quote(name)}");
            _shapes.TryAdd(side, ReadSkeleton(skeletons[name]));
        }

        return (
            header["fps"].Number() is >= KeyPoseFile.MinFps and <= KeyPoseFile.MaxFps and var fps
                ? fps
                : throw header["fps"].Error($"must be from {KeyPoseFile.MinFps} to {KeyPoseFile.MaxFps}"),
            header["start"].IsMissing ? 0 : header["start"].Number());
    }

    private PosedFrame ReadKey(JsonField key)
    {
        if (!key["version"].IsMissing || _keys.Count == Performance.MaxFrames)
        {
            throw key.Error(key["version"].IsMissing
                ? $"more than {Performance.MaxFrames:N0} key poses"
                : "a second header; remove it, or give the files to `tracking animate` one after another");
        }

        double after = key["after"].Number() is > 0 and <= LongestWait and var seconds
            ? seconds
            : throw key["after"].Error($"must be more than 0 and at most {LongestWait} seconds");
        ObjectPose[] objects = key["objects"].OptionalList(FrameJson.ReadObject);
        (Side Side, HandPose Pose, string? On)[] hands = key["hands"].OptionalList(hand => ReadHand(hand, objects));
        InputFrame frame = new(
            _keys is [.., var last] ? last.Time + after : _clock!.Value.Start,
            [.. hands.Select(hand => new ObservedHand(hand.Side, new Vector3?[Anatomy.Keypoints]))],
            objects);
        return FrameValidator.Check(frame, previousTime: null) is string fault
            ? throw key.Error(fault)
            : new PosedFrame(
                frame.Time,
                hands.ToDictionary(hand => hand.Side, hand => hand.Pose),
                [.. objects.Select(Performance.Normalised)])
            {
                Anchors = hands.Where(hand => hand.On is not null).ToDictionary(hand => hand.Side, hand => hand.On!),
            };
    }
}
