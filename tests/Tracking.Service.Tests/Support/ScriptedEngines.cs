using System.Buffers;
using System.Collections.Concurrent;
using System.Numerics;
using System.Text.Json;
using Google.Protobuf;
using Microsoft.Extensions.Logging.Abstractions;
using Tracking.Engine;
using Tracking.Engine.Cameras;
using Tracking.Engine.Frames;
using Tracking.Engine.Geometry;
using Tracking.Sessions;
using Tracking.Sessions.Wire;

namespace Tracking.Service.Tests.Support;

/// <summary>
/// Engines that hold the real look-ahead and refine nothing, so that tests of delivery cost no CPU. A frame's objects
/// can make one throw or stall, and a flush shows in its output.
/// </summary>
internal sealed class ScriptedEngines
{
    /// <summary>The penetration of a hand that left its engine by a flush.</summary>
    public const float Flushed = 1;
    public const string Poison = "poison", Unmeasurable = "unmeasurable";

    /// <summary>A frame with this object is answered with <see cref="Samples.WithEveryField"/>.</summary>
    public const string EveryField = "every field";

    public const int SkinVertices = 2000;

    private static readonly int[] SkinFaces =
        [.. Enumerable.Range(0, 6 * SkinVertices).Select(i => i * 7 % SkinVertices)];

    private readonly ConcurrentDictionary<string, TaskCompletionSource> _gates = new();

    public ConcurrentQueue<(RefinerOptions Options, IReadOnlyDictionary<string, ObjectMesh> Meshes)> Created { get; } =
        new();

    /// <summary>An engine stalls on a frame with an object of this id, until the result is set.</summary>
    public TaskCompletionSource Gate(string id) => _gates.GetOrAdd(id, _ => new TaskCompletionSource());

    /// <summary>A session with cameras needs a real engine to group its views, and gets their triangulation.</summary>
    public ISessionEngine Create(RefinerOptions options, IReadOnlyDictionary<string, ObjectMesh> meshes, byte[]? saved)
    {
        Created.Enqueue((options, meshes));
        return options.Rig is null
            ? new ScriptedEngine(options, _gates, saved is null ? [] : JsonSerializer.Deserialize<byte[][]>(saved)!)
            : new Triangulator(SessionEngine.Factory(NullLogger.Instance)(options, meshes, saved));
    }

    private static Vector3[] Whole(ObservedHand hand) => [.. hand.Keypoints.Select(k => k ?? Vector3.Zero)];

    private sealed class ScriptedEngine(
        RefinerOptions options, ConcurrentDictionary<string, TaskCompletionSource> gates, byte[][] saved)
            : ISessionEngine
    {
        private readonly Queue<InputFrame> _held = new(saved.Select(bytes => FrameDecoder.Decode(bytes)));
        private readonly Random _random = new(1);
        private int _flushed;

        public int HeldFrames => _held.Count;

        public bool HasWaitingViews => false;

        public void Push(InputFrame frame)
        {
            foreach (ObjectPose item in frame.Objects)
            {
                gates.GetValueOrDefault(item.Id)?.Task.Wait(Wait.Patience);
            }

            _held.Enqueue(frame.Objects.Any(item => item.Id == Poison) ? throw new ArithmeticException(Poison) : frame);
        }

        public void Push(SensorView view) => throw new NotSupportedException();

        public bool TryRead(RefinedFrame into)
        {
            if (_flushed == 0 && _held.Count <= options.LookAhead)
            {
                return false;
            }

            InputFrame frame = _held.Dequeue();
            RefinedFrame answer = frame.Objects.Any(item => item.Id == EveryField)
                ? Samples.WithEveryField(frame.Time)
                : new(-1, frame.Time, [.. frame.Hands.Select(Copy)], frame.Objects);
            into.Fill(answer, frame, options.Omit);
            _flushed = Math.Max(0, _flushed - 1);
            return true;
        }

        public void Flush() => _flushed = _held.Count;

        public void Save(IBufferWriter<byte> into) =>
            into.Write(JsonSerializer.SerializeToUtf8Bytes(_held.Select(frame => frame.ToWire().ToByteArray())));

        public IReadOnlyList<SensorReport> ReportSensors() => [];

        public SolverReport ReportSolver() => new(default);

        public float MeasurePenetration(InputFrame frame) =>
            frame.Objects.Any(item => item.Id == Unmeasurable) ? throw new ArithmeticException(Unmeasurable) : 0;

        private RefinedHand Copy(ObservedHand hand) => new(hand.Side, Whole(hand))
        {
            Penetration = _flushed > 0 ? Flushed : 0,
            Surface = options.Surface ? Skin() : null,
        };

        // Random, so that it compresses no better than a real one.
        private TriangleMesh Skin() => new(
            [.. Enumerable.Range(0, SkinVertices).Select(
                _ => new Vector3(_random.NextSingle(), _random.NextSingle(), _random.NextSingle()))],
            SkinFaces);
    }

    private sealed class Triangulator(ISessionEngine real) : ISessionEngine
    {
        public int HeldFrames => real.HeldFrames;

        public bool HasWaitingViews => real.HasWaitingViews;

        public void Push(InputFrame frame) => real.Push(frame);

        public void Push(SensorView view) =>
            real.Push(view.Objects.Any(item => item.Id == Poison) ? throw new ArithmeticException(Poison) : view);

        public bool TryRead(RefinedFrame into)
        {
            if (!real.TryRead(into))
            {
                return false;
            }

            InputFrame seen = into.Input!;
            RefinedHand[] hands = [.. seen.Hands.Select(hand => new RefinedHand(hand.Side, Whole(hand)))];
            into.Fill(new RefinedFrame(into.Index, seen.Time, hands, seen.Objects), seen);
            return true;
        }

        public void Flush() => real.Flush();

        public void Save(IBufferWriter<byte> into) => real.Save(into);

        public IReadOnlyList<SensorReport> ReportSensors() => real.ReportSensors();

        public SolverReport ReportSolver() => real.ReportSolver();

        public float MeasurePenetration(InputFrame frame) => 0;
    }
}
