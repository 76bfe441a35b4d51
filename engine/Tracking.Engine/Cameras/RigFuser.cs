using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Stored;

namespace Tracking.Engine.Cameras;

/// <summary>
/// Turns the views of a rig's sensors into valid frames of rising time, live or from files, and always the same for the
/// same views in the same order. Not thread-safe, but it may move between threads.
/// </summary>
internal sealed class RigFuser
{
    private readonly Rig _rig;
    private readonly RigState _state;
    private readonly ViewAligner _aligner;
    private readonly SensorHealth _health;
    private readonly RigCalibrator _calibrator;
    private readonly ClockFollower _clocks;

    /// <param name="rig">A usable rig, in metres.</param>
    /// <param name="saved">What <see cref="Save"/> gave for the same rig, to go on from there.</param>
    public RigFuser(Rig rig, SavedRigState? saved = null)
    {
        _rig = rig;
        _state = saved is null
            ? new RigState { Sensors = [.. rig.Sensors.Select(_ => new SensorState())] }
            : RigStatePacking.Unpack(saved);
        _aligner = new ViewAligner(rig, _state);
        _health = new SensorHealth(rig, _state);
        _calibrator = new RigCalibrator(rig, _state);
        _clocks = new ClockFollower(rig, _state, _aligner);
    }

    /// <summary>Whether any view is not yet part of a frame.</summary>
    public bool IsWaiting => _state.Sensors.Any(sensor => sensor.Waiting.Count > 0);

    /// <summary>Each sensor's, so far.</summary>
    public SensorCorrection[] Corrections => Array.ConvertAll(_state.Sensors, sensor => sensor.Correction);

    /// <summary>Takes a valid view and returns null, or returns why its time is refused.</summary>
    public string? Add(SensorView view)
    {
        View resolved = Resolve(view);
        string? fault = _aligner.Add(resolved);
        _clocks.Note(resolved);
        _clocks.Follow(canRegroup: true);
        return fault;
    }

    /// <summary>Null if a frame's valid views can be fused now; otherwise why their times are refused.</summary>
    public string? CheckOrder(InputFrame frame) => _aligner.CheckGroup([.. frame.Views.Select(Resolve)]);

    /// <summary>
    /// Replaces a frame's hands with the triangulation of its views, if it has any. From now on, a single view that is
    /// no later than this frame comes too late.
    /// </summary>
    public InputFrame Fuse(InputFrame frame)
    {
        InputFrame fused = frame;
        if (frame.Views.Count > 0)
        {
            Instant instant = _aligner.Group(frame.Time, [.. frame.Views.Select(Resolve)]);
            Array.ForEach(instant.Fresh, _clocks.Note);
            _clocks.Follow(canRegroup: false);
            fused = Fuse(instant, frame.Objects);
        }

        _state.Closed = Math.Max(_state.Closed, frame.Time);
        return fused;
    }

    /// <summary>The frames that are complete or have waited long enough. With <paramref name="flush"/>, all.</summary>
    public List<InputFrame> Take(bool flush = false)
    {
        List<InputFrame> frames = [];
        while (_aligner.Take(flush) is { } instant)
        {
            frames.Add(Fuse(instant, []));
        }

        return frames;
    }

    /// <param name="whole">Whether to report on the whole stream instead of its last seconds.</param>
    public SensorReport[] Report(bool whole = false) => _health.Report(_aligner.Newest, whole);

    public SavedRigState Save() => RigStatePacking.Pack(_state);

    private View Resolve(SensorView view) => new(_rig.IndexOf(view.Sensor), view.AsFrame());

    private InputFrame Fuse(Instant instant, IReadOnlyList<ObjectPose> given) =>
        new(instant.Time, FuseHands(instant), FuseObjects(instant, given))
        {
            Views = [.. instant.Fresh.Select(view => new SensorView(_rig.Sensors[view.Sensor].Name, view.Frame))],
        };

    private ObservedHand[] FuseHands(Instant instant)
    {
        UndistortedView[] views = _health.Undistort(instant);
        HandTriangulator[] hands =
            [.. _state.Hands.Select((memory, side) => new HandTriangulator((Side)side, views, memory, instant.Time))];
        SideMatcher.MatchHands(views, [.. hands.Select(hand => hand.Predicted)]);

        // The first pass estimates the hands' velocities, with which the second shifts all views to the same time.
        Array.ForEach(hands, hand => hand.Triangulate());
        SideMatcher.MatchKeypoints(views, [.. hands.Select(hand => hand.Points)]);
        Array.ForEach(hands, hand => hand.Triangulate());
        _health.Learn(views, hands);
        _calibrator.Learn(instant.Time, views, hands);
        return [.. hands.Select(hand => hand.Finish()).OfType<ObservedHand>()];
    }

    /// <summary>Each object as the frame itself gives it, or else as the view nearest in time does.</summary>
    private ObjectPose[] FuseObjects(Instant instant, IReadOnlyList<ObjectPose> given) =>
    [
        .. given.Concat(instant.Fresh
                .OrderBy(view => Math.Abs(view.Frame.Time - instant.Time))
                .SelectMany(view => view.Frame.Objects.Select(item => item with { Pose = ToWorld(view, item.Pose) }))
                .Where(item => item.Position.Length() < FrameValidator.MaxCoordinate))
            .DistinctBy(item => item.Id)
            .Take(FrameValidator.MaxObjects),
    ];

    private RigidPose ToWorld(View view, RigidPose pose) =>
        _rig.Sensors[view.Sensor] is { Lens: null } tracker
            ? _state.Sensors[view.Sensor].Correction.Apply(tracker).Pose * pose
            : pose;
}
