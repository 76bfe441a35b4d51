using System.Numerics;
using Tracking.Engine;
using Tracking.Engine.Fitting;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Measurements;
using Tracking.Engine.Objects;
using Tracking.Engine.Penetration;
using Tracking.Engine.Settings;
using Tracking.Engine.Skins.Templates;
using Tracking.Engine.Solver;
using Tracking.Formats.KeyPoses;

namespace Tracking.Authoring;

/// <summary>Converts between frames of keypoints and a <see cref="Performance"/>.</summary>
public static class Performances
{
    // An authored hand is used without its published skin, so its flesh hardly flattens: only enough for a rim that
    // crosses the skin between its vertices.
    private static readonly Tuning Firm = Tuning.Default with { PadCompliance = 0.0004f, PalmCompliance = 0.0004f };

    // For a pose that is then judged by its skin. A vertex that is sunk in a thin wall seems to touch the far side.
    private static readonly Tuning Rigid = Tuning.Default with { PadCompliance = 0, PalmCompliance = 0 };

    /// <summary>Refines the frames first, unless they are said to be refined and every hand is indeed whole.</summary>
    public static Performance Of(
        IReadOnlyList<InputFrame> frames,
        IReadOnlyDictionary<string, ObjectMesh> meshes,
        bool refined,
        CancellationToken cancellation = default)
    {
        if (!refined || !frames.SelectMany(frame => frame.Hands).Select(Observation.Of).All(
            seen => seen.Count == Anatomy.Keypoints && HandSkin.Suits(seen.Points)))
        {
            frames =
            [
                .. Refiner.Refine(frames, meshes).Select(frame =>
                {
                    cancellation.ThrowIfCancellationRequested();
                    return AsObserved(frame);
                }),
            ];
        }

        Dictionary<Side, HandShape> shapes = frames
            .SelectMany(frame => frame.Hands.Select(hand => hand.Side)).Distinct()
            .ToDictionary(side => side, side => Calibrate(frames, side));
        SkeletonFit fit = new();
        return new Performance(shapes, [
            .. frames.Select(frame => new PosedFrame(
                frame.Time,
                frame.Hands.ToDictionary(
                    hand => hand.Side, hand => fit.PoseOf(Observation.Of(hand).Points, shapes[hand.Side])),
                [.. frame.Objects.Select(Performance.Normalised)])),
        ]);
    }

    /// <summary>A refined frame as an input frame, as if it had been written to a take and read back.</summary>
    public static InputFrame AsObserved(RefinedFrame frame) => new(
        frame.Time,
        [.. frame.Hands.Select(hand => new ObservedHand(hand.Side, [.. hand.Keypoints.Cast<Vector3?>()]))],
        frame.Objects);

    /// <summary>
    /// Resolves each frame's penetration of the objects and the other hand, with the refiner's last stage.
    /// </summary>
    public static IEnumerable<RefinedFrame> Publish(
        this Performance performance, IReadOnlyDictionary<string, ObjectMesh> meshes, bool surface) =>
        performance.Publish(performance.Skin, ObjectMesh.SolidsOf(meshes), surface);

    internal static IEnumerable<RefinedFrame> Publish(
        this Performance performance, HandSkin skin, IReadOnlyDictionary<string, Solid> solids, bool surface)
    {
        HandPublisher publisher = new(skin, surface, Firm, force: true);
        FitFrame?[] last = new FitFrame?[2];
        foreach ((int index, PosedFrame frame) in performance.Frames.Index())
        {
            FitFrame?[] fitted = new FitFrame?[2];
            foreach ((Side side, HandPose pose) in frame.Hands)
            {
                last[(int)side] =
                    fitted[(int)side] = Fitted(frame.Time, side, pose, performance.Shapes[side], last[(int)side]);
                fitted[(int)side]!.Solids.AddRange(PlacedSolid.All(frame.Objects, solids, side));
            }

            yield return new RefinedFrame(
                index, frame.Time, publisher.Publish(fitted, shareSpace: true), frame.Objects);
        }
    }

    /// <summary>One hand with its penetration resolved, and the depth that is left, in metres.</summary>
    internal static (HandPose Pose, float Depth) Resolve(
        HandSkin skin, HandShape shape, HandPose pose, IReadOnlyList<PlacedSolid> solids)
    {
        PenetrationResolver resolver = new(skin, Rigid, force: true);
        FitFrame fitted = Fitted(0, solids[0].Side, pose, shape, null);
        fitted.Solids.AddRange(solids);
        return (resolver.Resolve(fitted, null, null).Frame.State.Pose, resolver.Depth);
    }

    private static FitFrame Fitted(double time, Side side, HandPose pose, HandShape shape, FitFrame? before)
    {
        before = before is not null && !Gap.IsTooLong(before.Time, time) ? before : null;
        before?.Predecessor = null;
        float[] fullWeights = [.. Enumerable.Repeat(1f, Anatomy.Keypoints)];
        FitFrame fitted = new(time, new Observation(new PosedHand(shape, pose).Keypoints, fullWeights), shape)
        {
            Side = side,
            State = new HandState { Pose = pose },
            Predecessor = before,
            Interval = MathF.Max((float)(time - before?.Time ?? 1 / Block.ReferenceRate), Block.MinInterval),
        };
        fullWeights.CopyTo(fitted.InlierWeights, 0);
        return fitted;
    }

    private static HandShape Calibrate(IEnumerable<InputFrame> frames, Side side)
    {
        ShapeCalibrator calibrator = new();
        foreach (InputFrame frame in frames)
        {
            calibrator.Add(frame.Time, Observation.Of(frame, side));
        }

        return calibrator.Estimate;
    }
}
