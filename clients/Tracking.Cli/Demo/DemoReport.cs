using System.Numerics;
using Tracking.Engine;
using Tracking.Engine.Frames;
using Tracking.Formats.Meshes;
using Tracking.Sessions;
using Tracking.Training.Evaluation;

namespace Tracking.Cli.Demo;

/// <summary>How good a motion is, in millimetres.</summary>
/// <param name="Error">The mean distance of a keypoint from the truth.</param>
/// <param name="Jitter">The mean second difference of a keypoint, from frame to frame.</param>
/// <param name="Penetration">The furthest that the skin ever is inside the object.</param>
internal sealed record Quality(double Error, double Jitter, double Penetration)
{
    public static Quality Of(IEnumerable<Vector3?[]> motion, IEnumerable<InputFrame> truth, double deepest)
    {
        Vector3?[][] hands = [.. motion];
        IEnumerable<float?> errors = hands
            .Zip(truth, (hand, frame) => hand.Zip(frame.Hands[0].Keypoints, (seen, real) => (seen - real)?.Length()))
            .SelectMany(distances => distances);
        IEnumerable<float?> jitters = Enumerable.Range(1, hands.Length - 2)
            .SelectMany(i => hands[i].Select((now, k) => (hands[i - 1][k] - 2 * now + hands[i + 1][k])?.Length()));
        return new Quality(1000.0 * errors.Average()!.Value, 1000.0 * jitters.Average()!.Value, 1000 * deepest);
    }
}

/// <summary>
/// The demo's figures, and what <c>--check</c> asks of them. Latency is the machine's, and is not checked.
/// </summary>
internal sealed record DemoReport(DemoRun Run, Quality Before, Quality After)
{
    private const double MaxPenetration = 2;

    /// <exception cref="InvalidDataException">Frames or hands are missing, so there is nothing to compare.</exception>
    public static DemoReport Of(DemoRun run)
    {
        IReadOnlyList<InputFrame> noisy = run.Take.Noisy, truth = run.Take.Truth;
        if (!run.Refined.Select(f => (f.Index, f.Time)).SequenceEqual(noisy.Select((f, i) => ((long)i, f.Time)))
            || run.Refined.Any(frame => frame.Hands is not [{ Surface.TriangleCount: > 0 }]))
        {
            throw new InvalidDataException("not every frame came back in order, with its hand and its skin");
        }

        Dictionary<string, ObjectMesh> meshes =
            run.Take.Meshes.ToDictionary(mesh => mesh.Key, mesh => mesh.Value.Prepare());
        using Refiner gauge = new();
        foreach ((string id, ObjectMesh mesh) in meshes)
        {
            gauge.AddObject(id, mesh);
        }

        Quality before = Quality.Of(
            noisy.Select(frame => frame.Hands[0].Keypoints),
            truth,
            noisy.Max(gauge.MeasurePenetration));
        Quality after = Quality.Of(
            run.Refined.Select(frame => Array.ConvertAll(frame.Hands[0].Keypoints, point => (Vector3?)point)),
            truth,
            run.Refined.Max(frame => PublishedDepth.Of(frame, meshes)));
        return new DemoReport(run, before, after);
    }

    public IEnumerable<string> Faults()
    {
        // Each is written so that a figure which is not a number fails it.
        (bool Holds, string Fault)[] demands =
        [
            (After.Error < Before.Error, "the error did not fall"),
            (After.Jitter < Before.Jitter / 2, "the jitter did not fall by half"),
            (After.Penetration <= MaxPenetration, $"the skin is over {MaxPenetration} mm inside the object"),
        ];
        return demands.Where(demand => !demand.Holds).Select(demand => demand.Fault);
    }

    public override string ToString()
    {
        double[] latencies = [.. Run.Latencies.Select(latency => latency.TotalMilliseconds).Order()];
        double lookAhead = 1000 * SessionSettings.DefaultLookAhead / Run.Take.Fps;
        return $"""
                                          before    after
            Error, mm                    {Before.Error,7:0.0}  {After.Error,7:0.0}
            Jitter, mm a frame squared   {Before.Jitter,7:0.0}  {After.Jitter,7:0.0}
            Deepest penetration, mm      {Before.Penetration,7:0.0}  {After.Penetration,7:0.0}
            Latency, median ms                 -  {latencies[latencies.Length / 2],7:0}
            Latency, 95th percentile ms        -  {latencies[latencies.Length * 95 / 100],7:0}

            {latencies.Length} frames at {Run.Take.Fps} Hz. {lookAhead:0} ms of the latency is look-ahead.
            """;
    }
}
