using System.Numerics;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;

namespace Tracking.Training.Evaluation.Peers;

/// <summary>Runs a filter of points over a take's hands or its objects.</summary>
internal static class TakeFiltering
{
    // Metres. A rotation is filtered as the ends of two axes this long, so the quaternion's sign does not matter.
    private const float AxisLength = 0.05f;

    /// <summary>As in the engine, a hand that is gone for long is left out, and starts afresh.</summary>
    public static InputFrame[] Hands(this IPathFilter filter, InputFrame[] frames)
    {
        List<ObservedHand>[] hands = [.. frames.Select(_ => new List<ObservedHand>())];
        foreach (Side side in Enum.GetValues<Side>())
        {
            Vector3?[][] seen = [.. frames.Select(frame => TakeFrames.Keypoints(frame, side))];
            foreach (Range run in Runs(frames, i => seen[i].Any(point => point is not null)))
            {
                Vector3[][] paths = filter.Apply(
                    [.. frames[run].Select(frame => frame.Time)],
                    [.. seen[0].Select((_, k) => Array.ConvertAll(seen[run], hand => hand[k] ?? Vector3.NaN))]);
                foreach ((int i, List<ObservedHand> found) in hands[run].Index())
                {
                    found.Add(new(side, [.. paths.Select(path => float.IsNaN(path[i].X) ? (Vector3?)null : path[i])]));
                }
            }
        }

        return [.. frames.Zip(hands, (frame, own) => frame with { Hands = own })];
    }

    /// <summary>An object has a pose from its first one on, through a loss of any length.</summary>
    public static InputFrame[] Objects(this IPathFilter filter, InputFrame[] frames)
    {
        List<ObjectPose>[] objects = [.. frames.Select(_ => new List<ObjectPose>())];
        foreach (string id in frames.SelectMany(frame => frame.Objects).Select(item => item.Id).Distinct())
        {
            int first = Array.FindIndex(frames, frame => TakeFrames.PoseOf(frame, id) is not null);
            RigidPose?[] seen = [.. frames[first..].Select(frame => TakeFrames.PoseOf(frame, id))];
            Vector3[] Path(Func<RigidPose, Vector3> point) =>
                Array.ConvertAll(seen, pose => pose is { } known ? point(known) : Vector3.NaN);
            Vector3[][] paths = filter.Apply(
                [.. frames[first..].Select(frame => frame.Time)],
                [
                    Path(pose => pose.Position),
                    Path(pose => pose.Rotate(AxisLength * Vector3.UnitX)),
                    Path(pose => pose.Rotate(AxisLength * Vector3.UnitY)),
                ]);
            Quaternion rotation = seen[0]!.Value.Rotation;
            for (int i = 0; i < seen.Length; i++)
            {
                rotation = NearestRotation(paths[1][i] / AxisLength, paths[2][i] / AxisLength) ?? rotation;
                objects[first + i].Add(new ObjectPose(id, paths[0][i], rotation));
            }
        }

        return [.. frames.Zip(objects, (frame, own) => frame with { Objects = own })];
    }

    private static IEnumerable<Range> Runs(InputFrame[] frames, Func<int, bool> isSeen)
    {
        int[] seen = [.. Enumerable.Range(0, frames.Length).Where(isSeen)];
        for (int i = 0, first = 0; i < seen.Length; i++)
        {
            if (i + 1 == seen.Length || Gap.IsTooLong(frames[seen[i]].Time, frames[seen[i + 1] - 1].Time))
            {
                yield return seen[first]..(seen[i] + 1);
                first = i + 1;
            }
        }
    }

    /// <summary>The polar decomposition M (MᵀM)^-½ of two axes, or null if they are in line.</summary>
    private static Quaternion? NearestRotation(Vector3 x, Vector3 y)
    {
        (float area, float skew) = (Vector3.Cross(x, y).Length(), Vector3.Dot(x, y));
        return area > 1e-4f
            ? Rotations.FromAxes((y.LengthSquared() + area) * x - skew * y, (x.LengthSquared() + area) * y - skew * x)
            : null;
    }
}
