using System.Numerics;
using Tracking.Engine.Fitting;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Hands;
using Tracking.Engine.Measurements;
using Tracking.Engine.Measurements.Screening;
using Tracking.Engine.Objects;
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
    public const uint Version = 1;

    // Offline, a window of this many seconds or frames is solved, and its last quarter is held as look-ahead. What
    // lies further ahead has no measurable effect, and memory stays the same for a take of any length.
    private const double OfflineSeconds = 6;
    private const int OfflineFrames = 1500;

    // Metres from the middle knuckle within which something may come to touch a hand during a solve.
    private const float ContactRange = 0.25f;

    private readonly List<double> _held = [];
    private readonly SideCorrector _sides = new();
    private readonly HandTrack[] _hands = [new(options.Skin.Profile?.Skeleton), new(options.Skin.Profile?.Skeleton)];
    private readonly ObjectTracks _objects = new(solids);
    private readonly WindowFit _fit = new(models, options);
    private readonly HandPublisher _publisher = new(models.Skins.For(options.Skin), options.Surface);
    private InputScreen _screen = new();
    private long _published;

    public StageClock Clock { get; } = new();

    /// <summary>Takes a valid frame, later than the last, and returns those whose look-ahead is now complete.</summary>
    public IReadOnlyList<RefinedFrame> Push(InputFrame frame)
    {
        Clock.Start();
        frame = _screen.Screen(frame);
        foreach (Vector3 wrist in _screen.Retracted)
        {
            Array.ForEach(Enum.GetValues<Side>(), side => _hands[(int)side].Retract(Mirror.For(side, wrist)));
        }

        _held.Add(frame.Time);
        _objects.Add(frame);
        Observation[] observations = _sides.Correct(frame, out double? wrongSince);
        if (wrongSince is { } since)
        {
            ExchangeHands(since);
        }

        foreach ((HandTrack track, Observation observation) in _hands.Zip(observations))
        {
            track.Add(frame.Time, observation);
        }

        if (options.LookAhead is { } lookAhead)
        {
            return Refine(Math.Max(0, _held.Count - lookAhead));
        }

        bool full = _held.Count >= OfflineFrames || frame.Time - _held[0] >= OfflineSeconds;
        return full ? Refine(_held.Count * 3 / 4) : [];
    }

    /// <summary>Returns every frame still held. The stream may go on afterwards.</summary>
    public IReadOnlyList<RefinedFrame> Flush()
    {
        Clock.Start();
        if (!options.Live)
        {
            Array.ForEach(_hands, track => track.DropUnseenEnd());
        }

        return _held.Count > 0 ? Refine(_held.Count) : [];
    }

    /// <summary>Call it when an object has been added to the solids.</summary>
    public void NoteSolid(string id) => _objects.NoteSolid(id);

    public SavedLearning SaveLearning() => new()
    {
        Screen = _screen.Save(),
        Sides = _sides.Save(),
        Hands = { _hands.Select(track => track.SaveLearning()) },
    };

    public SavedSolver SaveCache() =>
        new() { Held = { _held }, Tracks = { _hands.Select(track => track.SaveCache()) }, Objects = _objects.Save() };

    /// <summary>Puts a new solver exactly where the saved one was.</summary>
    public void Restore(SavedLearning learning, SavedSolver cache, long nextIndex)
    {
        Restore(learning);
        _published = nextIndex;
        _held.AddRange(cache.Held);
        _objects.Restore(cache.Objects);
        foreach (Side side in Enum.GetValues<Side>())
        {
            _hands[(int)side].Restore(cache.Tracks[(int)side], new FramePacker(models, solids, side));
        }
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
        Array.ForEach(_hands, track => track.Rewind());
        foreach (InputFrame frame in context)
        {
            Push(frame);
        }

        Flush();

        // The bones go on from where they were last published, and not from where solving the context has taken them.
        foreach ((HandTrack track, SavedHandLearning saved) in _hands.Zip(learning.Hands))
        {
            track.RestorePublishedShape(saved);
        }

        _published = nextIndex;
        return [.. held.SelectMany(Push)];
    }

    private void Restore(SavedLearning learning)
    {
        _screen = new InputScreen(learning.Screen);
        _sides.Restore(learning.Sides);
        foreach ((HandTrack track, SavedHandLearning saved) in _hands.Zip(learning.Hands))
        {
            track.Restore(saved);
        }
    }

    /// <summary>Hands each side's unpublished frames from a time on to the other side.</summary>
    private void ExchangeHands(double since)
    {
        FitFrame[][] taken = [.. _hands.Select(track => track.TakeBack(since))];
        foreach ((HandTrack track, FitFrame[] frames) in _hands.Zip([taken[1], taken[0]]))
        {
            Array.ForEach(frames, frame => track.Add(frame.Time, frame.Observation.Mirrored()));
        }
    }

    /// <summary>Solves every frame held, and publishes the oldest.</summary>
    private List<RefinedFrame> Refine(int count)
    {
        List<ObjectPose>[] objects = [.. _held.Select(time => _objects.PosesAt(time, coast: options.Live))];
        foreach (Side side in Enum.GetValues<Side>())
        {
            HandTrack track = _hands[(int)side];
            track.Recalibrate();
            for (int i = 0; i < _held.Count; i++)
            {
                if (track.PendingAt(_held[i]) is { } frame)
                {
                    FitFrame? other = _screen.HandsShareSpace ? _hands[1 - (int)side].PendingAt(_held[i]) : null;
                    FindObstacles(frame, side, objects[i], other);
                }
            }

            Clock.Lap(EngineStage.Observe);
            foreach (HandRun run in track.Runs)
            {
                _fit.Solve(run, Clock);
            }
        }

        List<RefinedFrame> output = [];
        for (int i = 0; i < count; i++)
        {
            List<RefinedHand> hands = _publisher.Publish(_held[i], _hands, _screen.HandsShareSpace);
            output.Add(new RefinedFrame(_published++, _held[i], hands, objects[i]));
        }

        Clock.Lap(EngineStage.Penetration);
        _objects.Forget(before: _held[Math.Max(0, count - 1)]);
        _held.RemoveRange(0, count);
        return output;
    }

    /// <summary>Gives a frame the objects and the other hand's bones that are near it.</summary>
    private void FindObstacles(FitFrame frame, Side side, List<ObjectPose> objects, FitFrame? otherHand)
    {
        Vector3 knuckle = frame.Hand.Keypoints[9];
        frame.Solids.Clear();
        _objects.Place(objects, side, knuckle, ContactRange, frame.Solids);
        frame.OtherHand.Clear();
        if (otherHand is not null && Vector3.Distance(knuckle, Mirror.Flip(otherHand.Hand.Keypoints[9])) < ContactRange)
        {
            float scale = otherHand.Shape.Scale;
            for (int k = 1; k < Anatomy.Keypoints; k++)
            {
                frame.OtherHand.Add(Mirror.Flip(ProbePlacer.Bone(otherHand, k, scale)));
            }
        }
    }
}
