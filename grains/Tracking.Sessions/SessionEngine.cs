using System.Buffers;
using Microsoft.Extensions.Logging;
using Tracking.Engine;
using Tracking.Engine.Cameras;
using Tracking.Engine.Frames;

namespace Tracking.Sessions;

/// <summary>A <see cref="Refiner"/> behind the interface that sessions use.</summary>
public sealed partial class SessionEngine(Refiner refiner) : ISessionEngine
{
    public int HeldFrames => refiner.HeldFrames;

    public bool HasWaitingViews => refiner.HasWaitingViews;

    public static EngineFactory Factory(ILogger logger) => (options, meshes, checkpoint) => new SessionEngine(
        checkpoint is null ? Start(options, meshes) : Restore(checkpoint, meshes, options.Models, logger));

    public void Push(InputFrame frame) => refiner.Push(frame);

    public void Push(SensorView view) => refiner.Push(view);

    public bool TryRead(RefinedFrame into) => refiner.TryRead(into);

    public void Flush() => refiner.Flush();

    public void Save(IBufferWriter<byte> into) => refiner.Save(into);

    public IReadOnlyList<SensorReport> ReportSensors() => refiner.ReportSensors();

    public SolverReport ReportSolver() => refiner.ReportSolver();

    public float MeasurePenetration(InputFrame frame) => refiner.MeasurePenetration(frame);

    private static Refiner Start(RefinerOptions options, IReadOnlyDictionary<string, ObjectMesh> meshes)
    {
        Refiner refiner = new(options);
        foreach ((string id, ObjectMesh mesh) in meshes)
        {
            refiner.AddObject(id, mesh);
        }

        return refiner;
    }

    private static Refiner Restore(
        byte[] checkpoint, IReadOnlyDictionary<string, ObjectMesh> meshes, RefinerModels models, ILogger logger)
    {
        try
        {
            return Refiner.Restore(checkpoint, meshes, models);
        }
        catch (CheckpointException e) when (e.Fault == CheckpointFault.OtherWeights)
        {
            // An operator may roll out new weights under running sessions.
            LogOtherWeights(logger, e.Message);
            return Refiner.Restore(checkpoint, meshes, models, acceptOtherWeights: true);
        }
    }

    [LoggerMessage(LogLevel.Warning, "A session goes on with this silo's weights. {Difference}")]
    private static partial void LogOtherWeights(ILogger logger, string difference);
}
