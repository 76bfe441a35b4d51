using System.Numerics;
using Tracking.Engine.Fitting;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Measurements;
using Tracking.Engine.Measurements.Screening;
using Tracking.Engine.Priors;
using Tracking.Engine.Stored;
using Tracking.Engine.Tracks;

namespace Tracking.Engine.Solver;

/// <summary>
/// Refines one stream of frames: one out for each in, in order, and always the same for the same input. Objects with no
/// solid are smoothed but not collided with. Not thread-safe, but it may move between threads.
/// </summary>
internal sealed class StreamSolver(
    TrainedNetworks models, SolverOptions options, IReadOnlyDictionary<string, Solid> solids)
{
    /// <summary>The version of a checkpoint's solver cache. Raise it whenever the cache's meaning changes.</summary>
    public const uint Version = 5;

    // Offline, a window of this many seconds or frames is solved, and its last quarter is held as look-ahead. What
    // lies further ahead has no measurable effect, and memory stays the same for a take of any length.
    private const double OfflineSeconds = 6;
    private const int OfflineFrames = 1500;

    // The first window is longer, since the whole take keeps the bones that are learned in it.
    private const double FirstOfflineSeconds = 12;

    private readonly List<double> _held = [];
    private readonly SideCorrector _sides = new();
    private readonly Scene _scene = new(solids, options.Tuning, options.Skin.Profile?.Skeleton, options.ObjectAccuracy);
    private readonly WindowFit _fit = new(models, options);
    private readonly FramePublisher _publisher = new(models.Skins.For(options.Skin), options);
    private InputScreen _screen = new();

    public SolveSummary Summary => _fit.Summary;

    public StageClock Clock { get; } = new();

    /// <summary>Takes a valid frame, later than the last, and returns those whose look-ahead is now complete.</summary>
    public IReadOnlyList<RefinedFrame> Push(InputFrame frame)
    {
        Clock.Start();
        frame = _screen.Screen(frame);
        foreach (Vector3 wrist in _screen.Retracted)
        {
            Array.ForEach(_scene.Hands, track => track.Retract(wrist));
        }

        _held.Add(frame.Time);
        _scene.Objects.Add(frame);
        Observation[] observations = _sides.Correct(frame, out double? wrongSince);
        if (wrongSince is { } since)
        {
            ExchangeHands(since);
        }

        for (int side = 0; side < observations.Length; side++)
        {
            _scene.Hands[side].Add(frame.Time, observations[side]);
        }

        if (options.LookAhead is { } lookAhead)
        {
            return Refine(Math.Max(0, _held.Count - lookAhead));
        }

        double seconds = _publisher.NextIndex == 0 ? FirstOfflineSeconds : OfflineSeconds;
        bool full = _held.Count >= OfflineFrames || frame.Time - _held[0] >= seconds;
        return full ? Refine(_held.Count * 3 / 4) : [];
    }

    /// <summary>Returns every frame still held. The stream may go on afterwards.</summary>
    public IReadOnlyList<RefinedFrame> Flush()
    {
        Clock.Start();
        if (!options.Live)
        {
            Array.ForEach(_scene.Hands, track => track.DropUnseenEnd());
        }

        return _held.Count > 0 ? Refine(_held.Count) : [];
    }

    /// <summary>Call it when an object has been added to the solids.</summary>
    public void NoteSolid(string id) => _scene.Objects.NoteSolid(id);

    public SavedLearning SaveLearning(IEnumerable<RefinedFrame> unread) => new()
    {
        Screen = _screen.Save(),
        Sides = _sides.Save(),
        Hands = { _scene.Hands.Select(track => track.SaveLearning()) },
        Objects = { _scene.Objects.SaveLearning() },
        Grasps = { _publisher.Events.Save(unread) },
    };

    public SavedSolver SaveCache()
    {
        FramePacker packer = new(models, solids);
        return new SavedSolver
        {
            Held = { _held },
            Tracks = { _scene.Hands.Select(track => track.SaveCache(packer)) },
            Objects = _scene.Objects.SaveCache(packer),
            Priors = { _scene.Window.Priors.Select(packer.Save) },
            Resolved = { _publisher.Hands.Last.Select(FramePacker.Save) },
        };
    }

    /// <summary>Puts a new solver exactly where the saved one was.</summary>
    public void Restore(SavedLearning learning, SavedSolver cache, long nextIndex)
    {
        FramePacker packer = new(models, solids);
        Restore(learning);
        _publisher.NextIndex = nextIndex;
        _held.AddRange(cache.Held);
        foreach (Side side in Enum.GetValues<Side>())
        {
            _scene.Hands[(int)side].Restore(cache.Tracks[(int)side], packer);
            _publisher.Hands.Last[(int)side] = packer.Restore(cache.Resolved[(int)side], side);
        }

        _scene.Objects.Restore(cache.Objects, packer);
        _scene.Window.Priors.AddRange(cache.Priors.Select(packer.Restore));
    }

    /// <summary>
    /// Puts a new solver near where the saved one was, with no cache, by solving its last frames again. Returns the
    /// held frames whose look-ahead is complete.
    /// </summary>
    /// <param name="learning">What was learned from the stream, these frames included.</param>
    /// <param name="context">
    /// Frames that were published. They are solved to warm up the fit, and are not returned.
    /// </param>
    /// <param name="held">The frames after those.</param>
    /// <param name="nextIndex">Of the first held frame.</param>
    public List<RefinedFrame> Replay(
        SavedLearning learning, IReadOnlyList<InputFrame> context, IReadOnlyList<InputFrame> held, long nextIndex)
    {
        Restore(learning);
        _sides.Rewind([.. context.Concat(held).Select(_screen.Screen)]);
        Array.ForEach(_scene.Hands, track => track.Rewind(context.Concat(held)));
        foreach (ObjectTrack track in _scene.Objects.All)
        {
            track.Noise.Rewind(
                context.Concat(held).Count(frame => frame.Objects.Any(pose => pose.Id == track.Body.Id)));
        }

        foreach ((int i, InputFrame frame) in context.Index())
        {
            Push(i == context.Count - 1 ? WithCarriedObjects(frame, learning) : frame);
        }

        // The held frames were the context's look-ahead, unless it was flushed.
        int ahead = held.Count >= options.LookAhead ? options.LookAhead.Value : 0;
        foreach (InputFrame frame in held.Take(ahead))
        {
            Push(frame);
        }

        if (ahead == 0)
        {
            Flush();
        }

        // The bones go on from where they were last published, and not from where solving the context has taken them.
        foreach ((HandTrack track, SavedHandLearning saved) in _scene.Hands.Zip(learning.Hands))
        {
            track.RestorePublishedShape(saved);
        }

        _publisher.NextIndex = nextIndex;
        _publisher.Events.Restore(learning.Grasps);
        return [.. held.Skip(ahead).SelectMany(Push)];
    }

    /// <summary>An object that a hand has carried unseen is in no saved frame, so its last pose stands in.</summary>
    private static InputFrame WithCarriedObjects(InputFrame frame, SavedLearning learning) => frame with
    {
        Objects =
        [
            .. frame.Objects,
            .. from item in learning.Objects
               where item.CarriedPose.Count > 0 && frame.Objects.All(pose => pose.Id != item.Id)
               select new ObjectPose(item.Id, Packing.Pose([.. item.CarriedPose])),
        ],
    };

    private void Restore(SavedLearning learning)
    {
        _scene.Objects.Restore(learning.Objects);
        _publisher.Events.Restore(learning.Grasps);
        _screen = new InputScreen(learning.Screen);
        _sides.Restore(learning.Sides);
        foreach ((HandTrack track, SavedHandLearning saved) in _scene.Hands.Zip(learning.Hands))
        {
            track.Restore(saved);
        }
    }

    /// <summary>Hands each side's unpublished frames from a time on to the other side.</summary>
    private void ExchangeHands(double since)
    {
        FitFrame[][] taken = [.. _scene.Hands.Select(track => track.TakeBack(since))];
        foreach ((HandTrack track, FitFrame[] frames) in _scene.Hands.Zip([taken[1], taken[0]]))
        {
            Array.ForEach(frames, frame => track.Add(frame.Time, frame.Observation.Mirrored()));
        }
    }

    /// <summary>Solves every frame held, and publishes the oldest.</summary>
    private RefinedFrame[] Refine(int count)
    {
        double upTo = count > 0 ? _held[count - 1] : double.NegativeInfinity;
        _scene.HandsShareSpace = _screen.HandsShareSpace;
        ReadOnlySpan<Moment> moments = _scene.Prepare(_held);
        Clock.Lap(EngineStage.Observe);
        _fit.Solve(_scene, moments, upTo, Clock);
        if (count == 0)
        {
            return [];
        }

        foreach (ObjectTrack track in _scene.Objects.All)
        {
            track.MarkAbsence(coast: options.Live);
        }

        var output = new RefinedFrame[count];
        for (int i = 0; i < count; i++)
        {
            output[i] = _publisher.Publish(_scene, moments[i..]);
        }

        Clock.Lap(EngineStage.Penetration);
        _fit.Marginalise(_scene, upTo);
        _scene.Publish(upTo, settleBones: !options.Live);
        _held.RemoveRange(0, count);
        Clock.Lap(EngineStage.Fit);
        return output;
    }
}
