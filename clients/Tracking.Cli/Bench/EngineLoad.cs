using System.Diagnostics;
using Tracking.Engine;
using Tracking.Engine.Frames;
using Tracking.Formats.Meshes;
using Tracking.Sessions;
using Tracking.Training.Interactions;

namespace Tracking.Cli.Bench;

/// <summary>The engine alone: on each of some threads, a live refiner with its skin for each load, in turn.</summary>
internal sealed class EngineLoad(IReadOnlyList<HeldObject> loads)
{
    // Frames of one load before the next has its turn: as many as a busy silo gives a session at once.
    private const int Turn = InputRecord.MaxBatch;

    private readonly ObjectMesh[] _meshes = [.. loads.Select(load => load.Mesh().Prepare())];

    /// <summary>Hand-frames a second over all the threads, and each stage's share of the time.</summary>
    public async Task<(double Rate, (string Stage, double Share)[] Shares)> RunAsync(
        int threads, TimeSpan duration, CancellationToken cancellation)
    {
        (double Rate, IReadOnlyDictionary<string, TimeSpan>[] Times)[] runs = await Task.WhenAll(
            Enumerable.Range(0, threads).Select(_ => Task.Factory.StartNew(
                () => Run(duration, cancellation), cancellation, TaskCreationOptions.LongRunning,
                TaskScheduler.Default)));
        double Seconds(string stage) => runs.SelectMany(run => run.Times).Sum(times => times[stage].TotalSeconds);
        string[] stages = [.. runs[0].Times[0].Keys];
        return (runs.Sum(run => run.Rate), [.. stages.Select(stage => (stage, Seconds(stage) / stages.Sum(Seconds)))]);
    }

    /// <summary>Hand-frames a second on one thread.</summary>
    public double KalmanRate(TimeSpan duration)
    {
        (Stopwatch time, int smoothed) = (Stopwatch.StartNew(), 0);
        while (time.Elapsed < duration)
        {
            smoothed += loads.Sum(load => load.SmoothWithKalman());
        }

        return smoothed / time.Elapsed.TotalSeconds;
    }

    private (double, IReadOnlyDictionary<string, TimeSpan>[]) Run(TimeSpan duration, CancellationToken cancellation)
    {
        Refiner[] refiners = [.. _meshes.Select(_ => new Refiner(new RefinerOptions { Surface = true }))];
        try
        {
            foreach ((Refiner refiner, ObjectMesh mesh) in refiners.Zip(_meshes))
            {
                refiner.AddObject(HeldObject.ObjectId, mesh);
            }

            RefinedFrame refined = new();
            (Stopwatch time, int published) = (Stopwatch.StartNew(), 0);
            for (int first = 0; time.Elapsed < duration; first += Turn)
            {
                cancellation.ThrowIfCancellationRequested();
                foreach ((Refiner refiner, HeldObject load) in refiners.Zip(loads))
                {
                    for (int i = first; i < first + Turn; i++)
                    {
                        refiner.Push(load[i]);
                        published += refiner.TryRead(refined) ? refined.Hands.Count : 0;
                    }
                }
            }

            return (published / time.Elapsed.TotalSeconds, [.. refiners.Select(one => one.ReportStageTimes())]);
        }
        finally
        {
            Array.ForEach(refiners, refiner => refiner.Dispose());
        }
    }
}
