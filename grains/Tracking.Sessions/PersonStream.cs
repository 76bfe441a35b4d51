using CommunityToolkit.HighPerformance.Buffers;
using Microsoft.Extensions.Logging;
using Tracking.Engine;
using Tracking.Engine.Frames;
using Tracking.Formats;
using Tracking.Formats.Checkpoints;
using Tracking.Formats.Scenes;
using Tracking.Formats.Takes;
using Tracking.Sessions.Cameras;
using Tracking.Sessions.Scenes;
using Tracking.Sessions.Storage;
using Tracking.Sessions.Telemetry;
using Tracking.Sessions.Wire;
using RejectionCode = Tracking.Contracts.V1.RejectionCode;

namespace Tracking.Sessions;

/// <summary>
/// One person's frames in a session, through an engine of their own. Each frame gets exactly one answer.
/// </summary>
/// <remarks>
/// In a session with a calibration the input is views. An accepted view has no answer of its own: each frame that the
/// engine makes of views is answered as the latest view would be, such as in its encoding.
/// </remarks>
public sealed partial class PersonStream(
    SessionSetup setup, EngineFactory engines, SessionLimits limits, Instruments instruments, TimeProvider clock,
    ILogger logger)
{
    /// <summary>One for each frame in the engine. The time is when it got there, and is not checkpointed.</summary>
    private readonly Queue<(FrameOrigin Origin, DateTimeOffset? Pushed)> _held = new();

    private readonly FrameRateLimiter _rate = new(limits.MaxFrameRate);
    private readonly RefinedEncoder _encoder = new(setup.HasCompactSkins);
    private readonly QualityMeter _quality = new(instruments);
    private readonly SenderClock _clock = new(setup.Options.Rig?.Sensors.Length ?? 1);
    private readonly RefinedFrame _refined = new();
    private Comparer _comparer = new();
    private ISessionEngine? _engine;
    private FrameOrigin? _latest;
    private long _nextIndex;
    private long _accepted;
    private bool _telemetryFailed;

    /// <summary>The time of the last input that an earlier, failed engine accepted.</summary>
    private double? _failedAt;

    /// <summary>The Kafka timestamp of this person's last record, in Unix milliseconds.</summary>
    public long LastHeard { get; set; }

    /// <summary>The milliseconds that have passed since then, on the clock of each other sender.</summary>
    public Dictionary<string, double> Silence { get; private set; } = [];

    public bool HoldsInput => Held.Any();

    /// <summary>How many records were not rejected on arrival.</summary>
    public long Taken => _accepted + _clock.Doubted.Count;

    private ISessionEngine Engine => _engine ??= engines(setup.Options, setup.Meshes);

    private IEnumerable<FrameOrigin> Held => InEngine.Concat(_clock.Doubted.Select(input => input.Origin));

    private IEnumerable<FrameOrigin> InEngine =>
        _held.Select(frame => frame.Origin).Concat(_engine is { HasWaitingViews: true } ? [_latest!] : []);

    /// <summary>The first offset of a partition that the engine still holds for look-ahead.</summary>
    public long? HeldFrom(int partition) => Held.FirstOrDefault(origin => origin.Partition == partition)?.Offset;

    /// <summary>Whether the newest held frame is from this partition.</summary>
    public bool EndsIn(int partition) => Held.LastOrDefault()?.Partition == partition;

    public List<Answer> Take(FrameOrigin origin, InputRecord record)
    {
        if (record.Size > limits.MaxFrameBytes)
        {
            string reason =
                $"value: is {record.Size} bytes, over the limit of {limits.MaxFrameBytes} (Sessions:MaxFrameBytes)";
            return [origin.Reject(RejectionCode.TooLarge, reason)];
        }

        SenderInput input;
        try
        {
            input = Decode(origin, record.Value);
        }
        catch (Exception e)
        {
            // Whatever the cause: a record that threw would be delivered again for ever, and block its session.
            return [origin.Reject(RejectionCode.Invalid, e is InputException ? e.Message : $"value: {e.Message}")];
        }

        return input.Frame is { } frame && FrameValidator.Check(frame, null) is { } fault
            ? [origin.Reject(RejectionCode.Invalid, fault)]
            : Admit(input);
    }

    public List<Answer> Flush()
    {
        List<Answer> answers = [];
        while (_clock.Doubted is [var first, ..])
        {
            // Nothing more comes to decide.
            answers.AddRange(CouldFollowAPause(first) ? FollowClock() : RejectDoubted(decided: false));
        }

        return [.. answers, .. FlushEngine()];
    }

    public IEnumerable<CameraReport> ReportCameras(string person) => setup.Options.Rig is null
        ? []
        : Engine.ReportSensors().Select(r => new CameraReport(r.Name, person, r.Views, r.Late, r.Error, r.Warning));

    public PersonRecord Save()
    {
        using ArrayPoolBufferWriter<byte> checkpoint = new();
        _engine?.Save(checkpoint);
        return new PersonRecord(
            _engine is null ? null : checkpoint.WrittenSpan.ToArray(),
            [.. _held.Select(frame => frame.Origin)],
            _rate.LastTime,
            _rate.FramesInSecond,
            _nextIndex,
            [.. _encoder.SkinsWritten],
            LastHeard,
            setup.Options.Rig is null ? null : new RigRecord(null, _latest))
        {
            Accepted = _accepted,
            Silence = Silence.Count == 0 ? null : new(Silence),
            Doubted = _clock.Doubted is []
                ? null
                : [.. _clock.Doubted.Select(d => new DoubtedRecord(d.Origin, d.Value))],
        };
    }

    /// <summary>What is kept of a person who has been flushed and gives up their place.</summary>
    public PersonRecord Leave() =>
        new(null, [], null, 0, _nextIndex, new RefinedEncoder().SkinsWritten, 0, null)
        {
            Accepted = _accepted,
            HasLeft = true,
        };

    /// <summary>Puts a new stream where the saved one was.</summary>
    /// <param name="saved">The person's record.</param>
    /// <param name="version">Of the session's record.</param>
    public PersonStream Restore(PersonRecord saved, int version)
    {
        byte[]? checkpoint = version == 1
            ? VersionOneCheckpoint.Upgrade(saved.Engine, saved.Rig?.Fuser, setup.Options, setup.Meshes)
            : saved.Engine;
        _engine = checkpoint is null ? null : engines(setup.Options, setup.Meshes, checkpoint);
        Array.ForEach(saved.Held, origin => _held.Enqueue((origin, null)));
        _rate.Restore(saved.LastTime, saved.FramesInSecond);
        (_nextIndex, _latest) = (saved.NextIndex, saved.Rig?.Latest);
        _failedAt = _engine is null ? saved.LastTime : null;
        (_encoder.SkinsWritten, LastHeard) = ([.. saved.SkinsWritten], saved.LastHeard);
        (_accepted, Silence) = (saved.Accepted, new(saved.Silence ?? []));
        Array.ForEach(saved.Doubted ?? [], doubted => _clock.Doubt(Decode(doubted.Origin, doubted.Value)));
        return this;
    }

    private SenderInput Decode(FrameOrigin origin, byte[] value) => setup.Options.Rig is { } rig
        ? new(origin, value, null, RigWire.Decode(value, rig))
        : new(origin, value, FrameDecoder.Decode(value), null);

    private List<Answer> Admit(SenderInput input)
    {
        List<Answer> answers = _clock.Continues(input, _rate.LastTime) ? [] : RejectDoubted();
        if (!SenderClock.IsStep(input.Time, _rate.LastTime))
        {
            return [.. answers, .. Push(input)];
        }

        // With too short a look-ahead to hide the wait for confirmation, a pause is believed at once.
        _clock.Doubt(input);
        bool urgent = input.Frame is not null && setup.Options.LookAhead < SenderClock.Confirmations - 1;
        return _clock.IsConfirmed || (urgent && _clock.Doubted is [_] && CouldFollowAPause(input))
            ? [.. answers, .. FollowClock()]
            : answers;
    }

    /// <summary>A step forwards can be a pause if the session could have lasted through it.</summary>
    private bool CouldFollowAPause(SenderInput input) =>
        input.Time - _rate.LastTime is > 0 and var step && step <= limits.IdleSeconds;

    /// <summary>Late input is pushed all the same, so that its rejection counts in its camera's report.</summary>
    private List<Answer> RejectDoubted(bool decided = true) =>
    [
        .. _clock.TakeDoubted(decided).SelectMany(input => input.Time < _rate.LastTime ? Push(input) :
        [
            input.Origin.Reject(
                RejectionCode.OutOfOrder,
                $"t: {input.Time} is far ahead of the previous {_rate.LastTime}, and what came next did not follow it"),
        ]),
    ];

    /// <summary>Takes the input in doubt. An engine needs rising times, so a reset clock gets a new one.</summary>
    private List<Answer> FollowClock()
    {
        SenderInput[] inputs = _clock.TakeDoubted();
        List<Answer> answers = [];
        if (inputs[0].Time < _rate.LastTime)
        {
            LogClockReset(inputs[0].Origin.Session, _rate.LastTime, inputs[0].Time);
            answers = FlushEngine();
            (_engine, _comparer, _failedAt) = (null, new(), null);
            _rate.Restore(null, 0);
        }

        return [.. answers, .. Push(inputs[0]), .. inputs[1..].SelectMany(Admit)];
    }

    private List<Answer> FlushEngine() => InEngine.Any() ? Run(null, engine => engine.Flush()) : [];

    private List<Answer> Push(SenderInput input)
    {
        // The order is checked here too, because a failed engine is replaced by one that has seen nothing.
        if (input.Time <= _rate.LastTime && input.Frame is not null)
        {
            return [input.Origin.Reject(RejectionCode.OutOfOrder, FrameValidator.Check(input.Frame, _rate.LastTime)!)];
        }

        if (input.Time <= _failedAt)
        {
            string reason = $"t: {input.Time} is not after {_failedAt}, when the session's engine was replaced";
            return [input.Origin.Reject(RejectionCode.OutOfOrder, reason)];
        }

        if (!_rate.Allows(input.Time))
        {
            string reason = $"t: over the limit of {limits.MaxFrameRate} frames a second (Sessions:MaxFrameRate)";
            return [input.Origin.Reject(RejectionCode.TooFast, reason)];
        }

        Observe(() => instruments.Dequeued(input.Origin.Timestamp));
        Instruments.Timing timing = instruments.Time(Stage.Refine);
        List<Answer> answers = Run(input.Origin, engine =>
        {
            if (input.Frame is { } frame)
            {
                engine.Push(frame);
            }
            else
            {
                engine.Push(input.View!);
            }

            _rate.Count(input.Time, engine.HeldFrames - _held.Count);
            _accepted++;
        });
        Observe(timing.Dispose);
        return answers;
    }

    /// <summary>Takes one step of the engine, and answers the frames that are then ready.</summary>
    /// <param name="origin">Of the input that the step pushes, if it pushes any.</param>
    /// <param name="step">Pushes or flushes.</param>
    private List<Answer> Run(FrameOrigin? origin, Action<ISessionEngine> step)
    {
        List<Answer> answers = [];
        DateTimeOffset begun = clock.GetUtcNow();
        try
        {
            step(Engine);
            (_latest, origin) = (origin ?? _latest, null);
            while (_held.Count < Engine.HeldFrames)
            {
                _held.Enqueue((_latest!, begun));
            }

            while (Engine.TryRead(_refined))
            {
                answers.Add(AnswerOldest(begun));
                _held.Dequeue();
                _nextIndex++;
                Observe(() => _quality.Measure(_refined, Engine));
            }
        }
        catch (InvalidInputException e) when (origin is not null)
        {
            answers.Add(origin.Reject(e.IsOutOfOrder ? RejectionCode.OutOfOrder : RejectionCode.Invalid, e.Message));
        }
        catch (Exception e)
        {
            // The engine's state cannot be trusted now. The input in it is answered, and a new one takes the next.
            FrameOrigin[] lost = [.. InEngine.Append(origin).OfType<FrameOrigin>().Distinct()];
            LogEngineFailed(e, lost.FirstOrDefault()?.Session, lost.Length);
            answers.AddRange(lost.Select(held => held.Reject(
                RejectionCode.Internal, "the engine failed while it held this frame; the silo's log has the cause")));
            (_engine, _failedAt) = (null, _rate.LastTime);
            _held.Clear();
        }

        return answers;
    }

    private Answer AnswerOldest(DateTimeOffset begun)
    {
        // The session keeps its own count, which goes on when a failed engine is replaced.
        RefinedFrame frame = new(_nextIndex, _refined.Time, _refined.Hands, _refined.Objects)
        {
            Events = _refined.Events,
            Input = _refined.Input,
        };
        (FrameOrigin origin, DateTimeOffset? pushed) = _held.Peek();
        Comparison? comparison = null;
        Observe(() => comparison = _comparer.Add(frame));
        return new Answer(origin, _encoder.Encode(frame, origin.Person, origin.Encoding))
        {
            Comparison = comparison,
            Recorded = setup.IsRecorded ? (frame.Index, FrameJson.Write(frame.Input!, setup.Options.Rig)) : null,
            Transit = pushed is { } taken ? new Transit(origin.Timestamp, taken, begun, clock.GetUtcNow()) : null,
        };
    }

    /// <summary>Telemetry only reads the engine, so its failure costs no frame. It is logged once.</summary>
    private void Observe(Action measure)
    {
        try
        {
            measure();
        }
        catch (Exception e)
        {
            if (!_telemetryFailed)
            {
                LogTelemetryFailed(e, _latest?.Session);
            }

            _telemetryFailed = true;
        }
    }

    [LoggerMessage(LogLevel.Warning, "A frame of session {Session} could not be measured. Refining goes on")]
    private partial void LogTelemetryFailed(Exception cause, string? session);

    [LoggerMessage(
        LogLevel.Error, "The engine of session {Session} failed. Its {Held} frames are rejected, and it starts afresh")]
    private partial void LogEngineFailed(Exception cause, string? session, int held);

    [LoggerMessage(LogLevel.Warning, "A clock in session {Session} went back from {From} to {To}, and is followed")]
    private partial void LogClockReset(string session, double? from, double to);
}
