using Tracking.Engine.Cameras;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Engine.Penetration;
using Tracking.Engine.Solver;
using Tracking.Engine.Stored;

namespace Tracking.Engine;

/// <summary>
/// Refines one stream of hand tracking. Push frames or a rig's views, and read one refined frame for each input frame,
/// in order. The same input gives the same output on processors with the same width of vector.
/// </summary>
/// <remarks>It is not thread-safe, but it may move between threads. All work is done on the caller's thread.</remarks>
public sealed partial class Refiner : IDisposable
{
    private const int MaxObjects = 4096, MaxUnread = 4096;

    private readonly Dictionary<string, ObjectMesh> _meshes = [];
    private readonly Dictionary<string, Solid> _solids = [];
    private readonly FrameHistory _history = new();
    private readonly Queue<RefinedFrame> _ready = new();
    private readonly RigFuser? _rig;
    private StreamSolver? _solver;

    /// <summary>Starts a stream.</summary>
    /// <exception cref="InvalidInputException">The options fail <see cref="RefinerOptions.Check"/>.</exception>
    public Refiner(RefinerOptions? options = null)
        : this(options ?? new RefinerOptions(), null)
    {
    }

    private Refiner(RefinerOptions options, SavedRigState? rigState)
    {
        InvalidInputException.ThrowIf(options.Check());
        Options = options;
        _rig = options.Rig is { } rig ? new RigFuser(rig, rigState) : null;
        _solver = new StreamSolver(options.Models.Networks, options.ForSolver(), _solids);
    }

    /// <summary>The options that it was made or saved with.</summary>
    public RefinerOptions Options { get; }

    /// <summary>How many frames have been pushed, or made of views, and not yet read.</summary>
    public int HeldFrames => _solver is null ? 0 : _history.Held.Count;

    /// <summary>Whether any view is waiting for the other sensors' views of the same moment.</summary>
    public bool HasWaitingViews => _rig?.IsWaiting ?? false;

    private StreamSolver Solver => _solver ?? throw new ObjectDisposedException(nameof(Refiner));

    /// <summary>Refines a whole take offline, whatever the options' look-ahead, as the result is enumerated.</summary>
    /// <param name="frames">In order of time. Only a few seconds of them are held at once.</param>
    /// <param name="meshes">By the id of their object.</param>
    /// <param name="options">Null for the defaults.</param>
    /// <returns>A new frame for each input frame, which the caller may keep.</returns>
    /// <exception cref="InvalidInputException">
    /// A frame or an option is at fault, which ends the enumeration.
    /// </exception>
    public static IEnumerable<RefinedFrame> Refine(
        IEnumerable<InputFrame> frames,
        IReadOnlyDictionary<string, ObjectMesh>? meshes = null,
        RefinerOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(frames);
        return RefineLazily(frames, meshes, options);
    }

    /// <summary>Gives an object its mesh, at any time. Frames that are not yet ready are kept out of it.</summary>
    /// <param name="id">What frames call the object: 1 to 128 characters, and no control character.</param>
    /// <param name="mesh">An object keeps its first mesh. Giving the same one again does nothing.</param>
    /// <exception cref="InvalidInputException">
    /// The id is not valid or has another mesh, or the refiner has 4,096 objects already.
    /// </exception>
    public void AddObject(string id, ObjectMesh mesh)
    {
        ArgumentNullException.ThrowIfNull(mesh);
        StreamSolver solver = Solver;
        InvalidInputException.ThrowIf(
            FrameValidator.CheckId(id) is { } fault ? $"id: {fault}"
            : _meshes.TryGetValue(id, out ObjectMesh? first)
                ? first.Hash == mesh.Hash ? null : $"id: \"{id}\" has another mesh already"
            : _meshes.Count == MaxObjects ? $"id: a refiner has at most {MaxObjects} objects"
            : null);
        if (_meshes.TryAdd(id, mesh))
        {
            _solids.Add(id, mesh.Solid);
            solver.NoteSolid(id);
        }
    }

    /// <summary>Copies a frame, and refines the earlier frames whose look-ahead it completes.</summary>
    /// <exception cref="InvalidInputException">The frame is at fault. Nothing has changed.</exception>
    /// <exception cref="InvalidOperationException">
    /// 4,096 frames are ready and unread, or single views are waiting, which <see cref="Flush"/> ends.
    /// </exception>
    public void Push(InputFrame frame)
    {
        ArgumentNullException.ThrowIfNull(frame);
        RequireRoom();
        InvalidInputException.ThrowIf(FrameValidator.Check(frame, null));
        if (frame.Views.Count > 0)
        {
            InvalidInputException.ThrowIf(
                Options.Rig is { } rig ? rig.CheckViews(frame) : "views: the refiner's options have no rig");
        }

        InvalidInputException.ThrowIf(
            FrameValidator.CheckTime(frame.Time, _history.LastTime) ?? _rig?.CheckOrder(frame), isOutOfOrder: true);
        if (HasWaitingViews)
        {
            throw new InvalidOperationException(
                "Views are waiting for their frame. Flush before pushing a whole frame.");
        }

        Solve(_rig is null ? frame.Copy() : _rig.Fuse(frame.Copy()));
    }

    /// <summary>
    /// Copies one sensor's view. Sensors need not be synchronised: views of about the same time become one frame, once
    /// every sensor has been heard from or <see cref="Rig.MaxWait"/> is over.
    /// </summary>
    /// <exception cref="InvalidInputException">
    /// The view is at fault, or came too late for its frame. Only the sensor's <see cref="SensorReport"/> may change.
    /// </exception>
    /// <exception cref="InvalidOperationException">4,096 frames are ready and unread.</exception>
    public void Push(SensorView view)
    {
        ArgumentNullException.ThrowIfNull(view);
        RequireRoom();
        InvalidInputException.ThrowIf(
            Options.Rig is { } rig ? rig.Check(view) : "sensor: the refiner's options have no rig");
        InvalidInputException.ThrowIf(_rig!.Add(view.Copy()), isOutOfOrder: true);
        _rig.Take().ForEach(Solve);
    }

    /// <summary>Takes the oldest frame that is ready, if there is one.</summary>
    /// <param name="into">Is overwritten. It shares nothing with the refiner afterwards.</param>
    public bool TryRead(RefinedFrame into)
    {
        ArgumentNullException.ThrowIfNull(into);
        ObjectDisposedException.ThrowIf(_solver is null, this);
        if (!_ready.TryDequeue(out RefinedFrame? frame))
        {
            return false;
        }

        into.Fill(frame, _history.Release().Copy(), Options.Omit);
        return true;
    }

    /// <summary>Makes every held frame and waiting view ready, with no more look-ahead. The stream may go on.</summary>
    public void Flush()
    {
        StreamSolver solver = Solver;
        _rig?.Take(flush: true).ForEach(Solve);
        Publish(solver.Flush());
    }

    /// <summary>How each sensor of the rig has done over the last few seconds. Empty with no rig.</summary>
    public IReadOnlyList<SensorReport> ReportSensors() => _rig?.Report() ?? [];

    /// <summary>How the solver's steps have turned out so far.</summary>
    public SolverReport ReportSolver() => new(Solver.Summary);

    /// <summary>
    /// The time that each stage of the solver has taken so far, in their order. For diagnosis: the names may change.
    /// </summary>
    public IReadOnlyDictionary<string, TimeSpan> ReportStageTimes() => new OrderedDictionary<string, TimeSpan>(
        Enum.GetValues<EngineStage>().Select(stage => KeyValuePair.Create($"{stage}", Solver.Clock[stage])));

    /// <summary>
    /// How deep an unrefined frame's whole hands are in the objects or in each other, in metres. It is measured on the
    /// HALO skin as <see cref="RefinedHand.Penetration"/> is, so the two can be compared. The stream is not affected.
    /// </summary>
    /// <exception cref="InvalidInputException">The frame is at fault.</exception>
    public float MeasurePenetration(InputFrame frame)
    {
        ArgumentNullException.ThrowIfNull(frame);
        ObjectDisposedException.ThrowIf(_solver is null, this);
        InvalidInputException.ThrowIf(FrameValidator.Check(frame, null));
        return PenetrationGauge.Measure(Options.Models.Networks.Skin, frame, _solids);
    }

    /// <summary>Lets go of the stream's state, including frames that were not read.</summary>
    public void Dispose()
    {
        _solver = null;
        _ready.Clear();
    }

    private static IEnumerable<RefinedFrame> RefineLazily(
        IEnumerable<InputFrame> frames, IReadOnlyDictionary<string, ObjectMesh>? meshes, RefinerOptions? options)
    {
        using Refiner refiner = new((options ?? new RefinerOptions()) with { LookAhead = null });
        foreach ((string id, ObjectMesh mesh) in meshes?.AsEnumerable() ?? [])
        {
            refiner.AddObject(id, mesh);
        }

        using IEnumerator<InputFrame> input = frames.GetEnumerator();
        for (bool more = true; more;)
        {
            more = input.MoveNext();
            if (more)
            {
                refiner.Push(input.Current);
            }
            else
            {
                refiner.Flush();
            }

            for (RefinedFrame refined = new(); refiner.TryRead(refined); refined = new())
            {
                yield return refined;
            }
        }
    }

    private void RequireRoom()
    {
        ObjectDisposedException.ThrowIf(_solver is null, this);
        if (_ready.Count >= MaxUnread)
        {
            throw new InvalidOperationException(
                $"{MaxUnread} refined frames are unread. Read some before pushing more.");
        }
    }

    private void Solve(InputFrame frame)
    {
        _history.Hold(frame);
        Publish(Solver.Push(frame));
    }

    private void Publish(IReadOnlyList<RefinedFrame> frames)
    {
        for (int i = 0; i < frames.Count; i++)
        {
            _ready.Enqueue(frames[i]);
        }
    }
}
