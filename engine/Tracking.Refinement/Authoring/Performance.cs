using System.Numerics;
using Tracking.Geometry;
using Tracking.Hands.Skeleton;
using Tracking.Hands.Skin;
using Tracking.Refinement.Clearing;
using Tracking.Refinement.Fitting;
using Tracking.Refinement.Frames;
using Tracking.Refinement.Objects;
using Tracking.Refinement.Observation;
using Tracking.Refinement.Tracks;

namespace Tracking.Refinement.Authoring;

/// <summary>The hands and objects at one time. A left hand is a right one, in a world whose x is negated.</summary>
internal sealed record PosedFrame(
    double Time, IReadOnlyDictionary<Side, HandPose> Hands, IReadOnlyList<ObjectPose> Objects)
{
    public RigidPose? PoseOf(string id) =>
        Objects.Where(item => item.Id == id).Select(item => (RigidPose?)item.Pose).FirstOrDefault();

    public RigidPose? WristOf(Side side) => Hands.TryGetValue(side, out HandPose pose) ? pose.Wrist : null;
}

/// <summary>A take as joint angles on fixed skeletons, which is the form that the authoring tools work on.</summary>
internal sealed record Performance(IReadOnlyDictionary<Side, HandShape> Shapes, IReadOnlyList<PosedFrame> Frames)
{
    /// <summary>It is all held in memory, and a transfer solves it as one system.</summary>
    public const int MaxFrames = 10_000;

    /// <summary>Refines the frames first, unless they are said to be refined and every hand is indeed whole.</summary>
    public static Performance Of(
        RefinerModels models,
        IReadOnlyList<Frame> frames,
        IReadOnlyDictionary<string, Solid> solids,
        bool refined,
        CancellationToken cancellation = default)
    {
        if (!refined || !frames.SelectMany(frame => frame.Hands).Select(Sighting.Of).All(
            seen => seen.Count == Anatomy.Keypoints && HandSkin.Suits(seen.Points)))
        {
            frames = Refine(new StreamingRefiner(models, new() { Live = false }, solids), frames, cancellation);
        }

        Dictionary<Side, HandShape> shapes = frames
            .SelectMany(frame => frame.Hands.Select(hand => hand.Side)).Distinct()
            .ToDictionary(side => side, side => Calibrate(frames, side));
        SkeletonFit fit = new();
        return new Performance(shapes, [
            .. frames.Select(frame => new PosedFrame(
                frame.Time,
                frame.Hands.ToDictionary(
                    hand => hand.Side, hand => fit.PoseOf(Sighting.Of(hand).Points, shapes[hand.Side])),
                [.. frame.Objects.Select(Normalised)])),
        ]);
    }

    /// <summary>A refined frame as a reader of its take would have it.</summary>
    public static Frame AsObserved(RefinedFrame frame) => new(
        frame.Time,
        [.. frame.Hands.Select(hand => new ObservedHand(hand.Side, [.. hand.Keypoints.Cast<Vector3?>()]))],
        frame.Objects);

    public static ObjectPose Normalised(ObjectPose item) =>
        item with { Pose = item.Pose with { Rotation = Quaternion.Normalize(item.Pose.Rotation) } };

    /// <summary>The stretches of frames that all pass a test, with no long gap in time.</summary>
    public IEnumerable<int[]> Runs(Func<PosedFrame, bool> test)
    {
        for (int end = 0; end < Frames.Count;)
        {
            int start = end++;
            if (!test(Frames[start]))
            {
                continue;
            }

            while (end < Frames.Count && test(Frames[end]) && !Gap.IsTooLong(Frames[end - 1].Time, Frames[end].Time))
            {
                end++;
            }

            yield return [.. Enumerable.Range(start, end - start)];
        }
    }

    /// <summary>Clears each frame of the objects and the other hand, with the refiner's own last stage.</summary>
    public IEnumerable<RefinedFrame> Publish(HandSkin skin, IReadOnlyDictionary<string, Solid> solids, bool surface)
    {
        HandPublisher publisher = new(skin, surface);
        HandTrack[] tracks = [.. Enum.GetValues<Side>().Select(side => new HandTrack(Shapes.GetValueOrDefault(side)))];
        foreach ((int index, PosedFrame frame) in Frames.Index())
        {
            foreach ((Side side, HandPose pose) in frame.Hands)
            {
                float[] sure = [.. Enumerable.Repeat(1f, Anatomy.Keypoints)];
                tracks[(int)side].Add(frame.Time, new Sighting(new PosedHand(Shapes[side], pose).Keypoints, sure));
                FitFrame fitted = tracks[(int)side].Latest!;
                fitted.State = new HandState { Pose = pose };
                fitted.Solids.AddRange(PlacedSolid.All(frame.Objects, solids, side));
                sure.CopyTo(fitted.Belief, 0);
            }

            yield return new RefinedFrame(index, frame.Time, publisher.Publish(frame.Time, tracks), frame.Objects);
        }
    }

    private static Frame[] Refine(StreamingRefiner refiner, IEnumerable<Frame> frames, CancellationToken cancellation)
    {
        List<RefinedFrame> refined = [];
        foreach (Frame frame in frames)
        {
            cancellation.ThrowIfCancellationRequested();
            refined.AddRange(refiner.Push(frame));
        }

        return [.. refined.Concat(refiner.Flush()).Select(AsObserved)];
    }

    private static HandShape Calibrate(IEnumerable<Frame> frames, Side side)
    {
        ShapeCalibrator calibrator = new();
        foreach (Frame frame in frames)
        {
            calibrator.Add(frame.Time, Sighting.Of(frame, side));
        }

        return calibrator.Estimate;
    }
}
