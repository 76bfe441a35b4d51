using System.Buffers;
using Tracking.Engine;
using Tracking.Engine.Cameras;
using Tracking.Engine.Frames;

namespace Tracking.Sessions;

/// <summary>Makes a new engine, or one that goes on from a checkpoint.</summary>
/// <exception cref="CheckpointException">The checkpoint cannot be restored.</exception>
public delegate ISessionEngine EngineFactory(
    RefinerOptions options, IReadOnlyDictionary<string, ObjectMesh> meshes, byte[]? checkpoint = null);

/// <summary>
/// The part of <see cref="Refiner"/> that a session uses. Tests put slow and failing ones in its place.
/// </summary>
public interface ISessionEngine
{
    int HeldFrames { get; }

    bool HasWaitingViews { get; }

    void Push(InputFrame frame);

    void Push(SensorView view);

    bool TryRead(RefinedFrame into);

    void Flush();

    void Save(IBufferWriter<byte> into);

    IReadOnlyList<SensorReport> ReportSensors();

    SolverReport ReportSolver();

    float MeasurePenetration(InputFrame frame);
}
