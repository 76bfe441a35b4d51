using System.Diagnostics;
using System.Diagnostics.Metrics;
using System.Text.Json;
using Tracking.Contracts.V1;
using Tracking.Engine;

namespace Tracking.Sessions.Telemetry;

/// <summary>The timed stages of a frame's processing.</summary>
public enum Stage
{
    Queue,
    Refine,
    Publish,
    Checkpoint,
}

public enum StepOutcome
{
    Accepted,
    Rejected,
    NotFinite,
}

public enum Phase
{
    Before,
    After,
}

/// <summary>A silo's metrics and spans. Label values are enumerations, so the number of series is fixed.</summary>
public sealed class Instruments
{
    public const string Name = "Tracking";

    private static readonly InstrumentAdvice<double> Seconds =
        Buckets(0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.15, 0.2, 0.3, 0.5, 1, 2.5, 10, 30);
    private static readonly InstrumentAdvice<double> Metres =
        Buckets(1e-4, 5e-4, 0.001, 0.002, 0.004, 0.008, 0.016, 0.032, 0.064);

    private readonly TimeProvider _clock;
    private readonly Counter<long> _in, _out, _rejected, _lost, _recorded, _unrecorded, _stopped, _steps;
    private readonly Histogram<double> _latency, _stages, _penetration, _jitter;

    public Instruments(IMeterFactory meters, TimeProvider clock)
    {
        (_clock, Meter) = (clock, meters.Create(Name));
        _in = Meter.CreateCounter<long>("tracking.frames.in", description: "Frames read from Kafka");
        _out = Meter.CreateCounter<long>("tracking.frames.out", description: "Refined frames that Kafka acknowledged");
        _rejected =
            Meter.CreateCounter<long>("tracking.frames.rejected", description: "Rejections that Kafka acknowledged");
        _lost = Meter.CreateCounter<long>("tracking.frames.lost", description: "Frames that Kafka dropped unread");
        _recorded = Meter.CreateCounter<long>("tracking.recording.stored", description: "Frames that the store took");
        _unrecorded =
            Meter.CreateCounter<long>("tracking.recording.lost", description: "Frames that Kafka dropped unstored");
        _stopped =
            Meter.CreateCounter<long>("tracking.recording.stopped", description: "Recordings cut off by a limit");
        _steps = Meter.CreateCounter<long>("tracking.solver.steps", description: "The solver's steps, by outcome");
        _latency =
            Meter.CreateHistogram("tracking.latency", "s", "From a frame's timestamp to its answer", null, Seconds);
        _stages = Meter.CreateHistogram("tracking.stage", "s", "The time of one stage", null, Seconds);
        _penetration =
            Meter.CreateHistogram("tracking.penetration", "m", "A frame's deepest penetration", null, Metres);
        _jitter = Meter.CreateHistogram("tracking.jitter", "m", "A hand's mean second difference", null, Metres);
    }

    public static ActivitySource Spans { get; } = new(Name);

    public Meter Meter { get; }

    /// <summary>
    /// Creates each counter at zero, since Prometheus misses the increase of one that first appears above zero.
    /// </summary>
    public void Zero()
    {
        Array.ForEach([_in, _out, _lost, _recorded, _unrecorded, _stopped], counter => counter.Add(0));
        Array.ForEach(Enum.GetValues<RejectionCode>()[1..], code => _rejected.Add(0, Label("code", code)));
        Array.ForEach(Enum.GetValues<StepOutcome>(), outcome => _steps.Add(0, Label("outcome", outcome)));
    }

    public void Solved(SolverReport report, SolverReport? since)
    {
        _steps.Add(report.AcceptedSteps - (since?.AcceptedSteps ?? 0), Label("outcome", StepOutcome.Accepted));
        _steps.Add(report.RejectedSteps - (since?.RejectedSteps ?? 0), Label("outcome", StepOutcome.Rejected));
        _steps.Add(report.NonFiniteResults - (since?.NonFiniteResults ?? 0), Label("outcome", StepOutcome.NotFinite));
    }

    public void Read() => _in.Add(1);

    public void Lost(long count) => _lost.Add(count);

    public void Recorded(long count) => _recorded.Add(count);

    public void LostToRecording(long count) => _unrecorded.Add(count);

    public void RecordingStopped() => _stopped.Add(1);

    public void Acknowledged(Answer answer)
    {
        if (answer.Rejection is { } code)
        {
            _rejected.Add(1, Label("code", code));
            return;
        }

        _out.Add(1);
        _latency.Record(Age(answer.Origin.Timestamp));
    }

    /// <summary>Notes that a frame with this Kafka timestamp has reached a compute thread.</summary>
    public void Dequeued(long timestamp) => _stages.Record(Age(timestamp), Label("stage", Stage.Queue));

    /// <summary>Times a stage, until the result is disposed.</summary>
    public Timing Time(Stage stage) => new(this, stage, _clock.GetTimestamp());

    public void Penetration(Phase phase, float metres) => _penetration.Record(metres, Label("phase", phase));

    public void Jitter(Phase phase, float metres) => _jitter.Record(metres, Label("phase", phase));

    private static InstrumentAdvice<double> Buckets(params double[] bounds) =>
        new() { HistogramBucketBoundaries = bounds };

    private static KeyValuePair<string, object?> Label<T>(string name, T value)
        where T : struct, Enum => new(name, Labels<T>.Values[value]);

    /// <summary>The sender's clock may be ahead of ours.</summary>
    private double Age(long timestamp) => Math.Max(0, (_clock.GetUtcNow().ToUnixTimeMilliseconds() - timestamp) / 1e3);

    private static class Labels<T>
        where T : struct, Enum
    {
        public static readonly Dictionary<T, string> Values = Enum.GetValues<T>()
            .ToDictionary(value => value, value => JsonNamingPolicy.SnakeCaseLower.ConvertName($"{value}"));
    }

    public readonly struct Timing(Instruments owner, Stage stage, long start) : IDisposable
    {
        public void Dispose() =>
            owner._stages.Record(owner._clock.GetElapsedTime(start).TotalSeconds, Label("stage", stage));
    }
}
