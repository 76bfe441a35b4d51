using System.Numerics;
using Tracking.Engine;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Measurements;
using Tracking.Formats.Meshes;
using Tracking.Formats.Takes;
using Tracking.Training.Loop;

namespace Tracking.Training.Interactions;

/// <summary>
/// Cuts users' takes into episodes. The engine first fits them without the priors and the meshes, which removes
/// outliers and leaves the contacts as they were captured.
/// </summary>
internal static class CapturedEpisodes
{
    // An episode has 1.6 s at least, and less than twice that.
    private const int MinFrames = 48;

    // Seconds. The fit's filling of a longer gap is a guess, and must not be learned as if it were motion.
    private const double MaxGap = 0.11;

    // Metres: from two fingertips to an object that they touch, from a hand to one that it meets, and a hold's move.
    private const float Touch = 0.015f, Meet = 0.05f, Carried = 0.008f;

    /// <summary>The episodes of each take.</summary>
    public static Episode[][] Read(IReadOnlyList<TakeReader> takes, TrainingRun run)
    {
        Dictionary<string, ObjectMesh> known = [];
        ObjectMesh Mesh(string path) => known[path] = known.GetValueOrDefault(path) ?? MeshReader.Read(path).Prepare();
        var episodes = new Episode[takes.Count][];
        foreach ((int i, TakeReader take) in takes.Index())
        {
            List<RefinedFrame> frames = [];
            RefinerOptions options = new() { UseToch = false, UseTravelNet = false };
            foreach (RefinedFrame frame in Refiner.Refine(take.Frames(), options: options))
            {
                run.Cancellation.ThrowIfCancellationRequested();
                frames.Add(frame);
            }

            episodes[i] = [.. Of(frames, take.MeshPaths.ToDictionary(pair => pair.Key, pair => Mesh(pair.Value)))];
            run.Report(new TrainingProgress("takes", i + 1, takes.Count));
        }

        return episodes;
    }

    /// <summary>Each stretch in which a hand was well seen, in pieces that do not overlap.</summary>
    public static IEnumerable<Episode> Of(
        IReadOnlyList<RefinedFrame> frames, IReadOnlyDictionary<string, ObjectMesh> meshes) =>
        from side in Enum.GetValues<Side>()
        from stretch in Stretches(frames, side)
        let even = Resample(stretch)
        let pieces = even.Length / MinFrames
        from piece in Enumerable.Range(0, pieces)
        select Join(even[(piece * even.Length / pieces)..((piece + 1) * even.Length / pieces)], side, meshes);

    private static List<List<SeenHand>> Stretches(IReadOnlyList<RefinedFrame> frames, Side side)
    {
        (RefinedFrame Frame, Observation Observation)[] seen =
        [
            .. from frame in frames
               from hand in frame.Hands
               where hand.Side == side && IsWellSeen(hand)
               select (frame, Observation.Of(new ObservedHand(side, [.. hand.Keypoints]))),
        ];
        ShapeCalibrator calibrator = new();
        Array.ForEach(seen, item => calibrator.Add(item.Frame.Time, item.Observation));

        List<List<SeenHand>> stretches = [];
        foreach ((RefinedFrame frame, Observation observation) in seen)
        {
            if (stretches.Count == 0 || frame.Time - stretches[^1][^1].Frame.Time > MaxGap)
            {
                stretches.Add([]);
            }

            HandShape shape = calibrator.Estimate;
            HandPose pose = PoseGuess.From(observation.Points, observation.Weights, shape, HandPose.Relaxed);
            stretches[^1].Add(new SeenHand(frame, observation.Points, shape, pose));
        }

        return stretches;
    }

    // Three keypoints place the palm, and two of the three that it moves pose a digit.
    private static bool IsWellSeen(RefinedHand hand) =>
        Anatomy.PalmKeypoints.ToArray().Count(k => (hand.Inferred >> k & 1) == 0) >= 3
        && Enumerable.Range(0, Anatomy.Digits).All(digit => int.PopCount(hand.Inferred >> (4 * digit + 2) & 7) <= 1);

    private static Between[] Resample(List<SeenHand> stretch)
    {
        double start = stretch[0].Frame.Time;
        var even = new Between[(int)Math.Ceiling((stretch[^1].Frame.Time - start) * Episode.Rate)];
        for (int t = 0, next = 1; t < even.Length; t++)
        {
            double time = start + t / (double)Episode.Rate;
            while (next < stretch.Count - 1 && stretch[next].Frame.Time < time)
            {
                next++;
            }

            (double before, double after) = (stretch[next - 1].Frame.Time, stretch[next].Frame.Time);
            even[t] = new(stretch[next - 1], stretch[next], (float)((time - before) / (after - before)));
        }

        return even;
    }

    // With the object that the hand is near for longest, of those that have a mesh and are posed throughout.
    private static Episode Join(Between[] frames, Side side, IReadOnlyDictionary<string, ObjectMesh> meshes)
    {
        Episode free = new(frames[0].Before.Shape, Array.ConvertAll(frames, at => at.Pose))
        {
            Keypoints = Array.ConvertAll(frames, at => at.Keypoints),
            Side = side,
        };
        return (from id in meshes.Keys.Order(StringComparer.Ordinal)
                let poses = frames.Select(at => at.PoseOf(id)).OfType<RigidPose>().ToArray()
                where poses.Length == frames.Length
                let episode = With(free, Array.ConvertAll(poses, pose => Mirror.For(side, pose)), meshes[id])
                let near = episode.Within(Meet).Count(isNear => isNear)
                where near > 0
                orderby near descending
                select episode).FirstOrDefault(free);
    }

    private static Episode With(Episode free, RigidPose[] poses, ObjectMesh mesh)
    {
        float Distance(Vector3 point) => mesh.Solid.Distance(Mirror.For(free.Side, point), out _);
        bool[] touched =
        [
            .. free.Keypoints.Select((points, i) => Enumerable.Range(1, Anatomy.Digits)
                .Count(n => Distance(poses[i].ToLocal(points[4 * n])) < Touch) >= 2),
        ];
        return free with
        {
            Object = new(poses, EpisodeObject.Holds(poses, touched, Carried), Distance, new(mesh)),
        };
    }

    /// <summary>One refined hand, as a right one.</summary>
    private sealed record SeenHand(RefinedFrame Frame, Vector3[] Keypoints, HandShape Shape, HandPose Pose);

    private sealed record Between(SeenHand Before, SeenHand After, float Share)
    {
        public HandPose Pose => HandPose.Lerp(Before.Pose, After.Pose, Share);

        public Vector3[] Keypoints => [.. Before.Keypoints.Zip(After.Keypoints, (a, b) => Vector3.Lerp(a, b, Share))];

        public RigidPose? PoseOf(string id) =>
            Before.Frame.Objects.FirstOrDefault(item => item.Id == id) is { Id: not null } first
            && After.Frame.Objects.FirstOrDefault(item => item.Id == id) is { Id: not null } second
                ? RigidPose.Lerp(first.Pose, second.Pose, Share)
                : null;
    }
}
