using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;

namespace Tracking.Formats.Importing;

/// <summary>One object's poses from a file of their own, joined to the hands' frames.</summary>
internal static class PoseTrack
{
    /// <summary>Seconds. Across a longer gap the object is taken to be lost.</summary>
    private const double LongestGap = 0.25;

    /// <summary>
    /// Joins by time if both files have stamps, and otherwise row by row. A single pose applies to every frame.
    /// </summary>
    public static IEnumerable<Reading> Join(
        IEnumerable<Reading> frames, bool stamped, string id, string path, double unit, ImportOptions options)
    {
        Recording recording = RecordingFiles.Open(path, ImportOptions.None with
        {
            Meshes = new Dictionary<string, string> { [id] = "" },
            IsUpload = options.IsUpload,
            Cancellation = options.Cancellation,
        })[0];
        if (options.IsUpload && recording.Handless == RecordingFiles.NoUploadedHdf5)
        {
            throw new InputException(path, recording.Handless);
        }

        Clock clock = Clock.Of(recording, null);
        bool stands = recording.Read().Take(2).Count() == 1, found = false;
        using IEnumerator<Reading> poses = clock.Apply(recording).GetEnumerator();
        Reading? before = null, after = Next();
        foreach (Reading reading in frames)
        {
            RigidPose? pose = stands ? PoseIn(after) : stamped && clock.IsStamped ? At(reading.Frame.Time) : NextRow();
            found |= pose is not null;
            ObjectPose[] added = pose is { } seen
                ? [new(id, seen with { Position = seen.Position * (float)unit })]
                : [];
            ObjectPose[] objects = [.. reading.Frame.Objects.Where(item => item.Id != id), .. added];
            yield return reading with { Frame = reading.Frame with { Objects = objects } };
        }

        if (!found || (!stands && !(stamped && clock.IsStamped) && after is not null))
        {
            throw new InputException(path, found
                ? "has more rows than the recording has frames; give both a column of times"
                : "has no pose at the recording's times; it needs x, y, z, qx, qy, qz, qw or a matrix");
        }

        Reading? Next() => poses.MoveNext() ? poses.Current : null;

        RigidPose? NextRow()
        {
            (before, after) = (after, Next());
            return PoseIn(before ?? throw new InputException(
                path, "has fewer poses than the recording has frames; give both a column of times"));
        }

        RigidPose? At(double time)
        {
            const double Same = 1e-3;
            while (after?.Frame.Time < time - Same)
            {
                (before, after) = (after, Next());
            }

            double span = after?.Frame.Time - before?.Frame.Time ?? double.PositiveInfinity;
            return after?.Frame.Time <= time + Same ? PoseIn(after)
                : span <= LongestGap && PoseIn(before) is { } from && PoseIn(after) is { } to
                ? RigidPose.Lerp(from, to, (float)((time - before!.Frame.Time) / span))
                : null;
        }

        RigidPose? PoseIn(Reading? reading)
        {
            ObjectPose[] all = [.. reading?.Frame.Objects ?? []];
            ObjectPose[] named = [.. all.Where(item => item.Id == id)];
            return (named is [] ? all : named) is not [{ Pose: var pose }] ? null
                : Math.Abs(pose.Rotation.Length() - 1) <= FrameValidator.RotationTolerance
                ? pose with { Rotation = Quaternion.Normalize(pose.Rotation) }
                : throw reading!.Place.Error($"the quaternion's length is {pose.Rotation.Length():G3}, and not 1");
        }
    }
}
