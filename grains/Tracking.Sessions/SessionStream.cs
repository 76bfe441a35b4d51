using System.Diagnostics;
using Tracking.Contracts;
using Tracking.Contracts.V1;
using Tracking.Sessions.Cameras;
using Tracking.Sessions.Scenes;
using Tracking.Sessions.Storage;
using Tracking.Sessions.Telemetry;
using Tracking.Sessions.Wire;

namespace Tracking.Sessions;

/// <summary>The CPU work of one epoch of a session. It routes each record to its person's stream.</summary>
/// <remarks>Runs on compute threads, one call at a time.</remarks>
public sealed class SessionStream(
    string name, long epoch, SessionSetup setup, bool holdOnSilence, Func<PersonStream> createPerson,
    SessionLimits limits, SessionMonitor monitor)
{
    /// <summary>The people of one epoch, including those who have left.</summary>
    private const int MaxNames = 1024;

    private readonly Dictionary<string, PersonStream> _people = [];

    /// <summary>Kept so that the index of someone who returns goes on, since clients drop a repeated one.</summary>
    private readonly Dictionary<string, PersonRecord> _departed = [];

    public SessionSetup Setup => setup;

    public SessionMonitor Monitor => monitor;

    /// <summary>The first offset of a partition that an engine still holds for look-ahead.</summary>
    public long? HeldFrom(int partition) => _people.Values.Min(person => person.HeldFrom(partition));

    /// <inheritdoc cref="PersonStream.Taken"/>
    public long TakenFrom(string person) =>
        _people.GetValueOrDefault(person)?.Taken ?? _departed.GetValueOrDefault(person)?.Accepted ?? 0;

    public List<Answer> Take(int partition, InputRecord record)
    {
        _ = ActivityContext.TryParse(record.Trace, null, isRemote: true, out ActivityContext parent);
        using Activity? span = Instruments.Spans.StartActivity("refine", ActivityKind.Consumer, parent);
        span?.SetTag("messaging.kafka.message.key", name).SetTag("messaging.kafka.offset", record.Offset);
        FrameOrigin origin = FrameOrigin.Of(name, epoch, partition, record with { Trace = span?.Id ?? record.Trace });
        List<Answer> answers = [];
        if (!_people.ContainsKey(record.Person) && Join(record, answers) is { } fault)
        {
            return [origin.Reject(RejectionCode.Invalid, $"{KafkaHeaders.Person}: {fault}")];
        }

        FlushSilent(record, answers);
        answers.AddRange(_people[record.Person].Take(origin, record));
        return answers;
    }

    /// <summary>
    /// Releases the held frames of the people whose newest frame is from a partition, or of everyone.
    /// </summary>
    public List<Answer> Flush(int? partition) =>
        [.. _people.Values.Where(p => partition is null || p.EndsIn(partition.Value)).SelectMany(p => p.Flush())];

    public CameraReport[] Cameras() => [.. _people.SelectMany(person => person.Value.ReportCameras(person.Key))];

    public Dictionary<string, PersonRecord> Save() =>
        _people.Select(person => KeyValuePair.Create(person.Key, person.Value.Save())).Concat(_departed).ToDictionary();

    /// <summary>Loads saved state into a new stream.</summary>
    public SessionStream Restore(SessionRecord saved)
    {
        foreach ((string person, PersonRecord record) in saved.People!)
        {
            if (record.HasLeft)
            {
                _departed[person] = record;
            }
            else
            {
                _people[person] = createPerson().Restore(record, saved.Version);
            }
        }

        return this;
    }

    /// <summary>Flushes those who have stopped while this record's sender goes on.</summary>
    /// <remarks>
    /// Silence is measured in Kafka timestamps, which a backlog does not change. Senders' clocks may disagree, so only
    /// the steps between one sender's timestamps are added up. A step is capped, so that no single one makes a silence.
    /// </remarks>
    private void FlushSilent(InputRecord record, List<Answer> answers)
    {
        PersonStream sender = _people[record.Person];
        double limit = 1000 * limits.SilenceSeconds;
        double step = Math.Clamp((double)record.Timestamp - sender.LastHeard, 0, limit / 2);
        sender.LastHeard = record.Timestamp;
        sender.Silence.Clear();
        foreach (PersonStream other in _people.Values.Where(person => !holdOnSilence && person != sender))
        {
            if ((other.Silence[record.Person] = other.Silence.GetValueOrDefault(record.Person) + step) >= limit)
            {
                answers.AddRange(other.Flush());
                other.Silence.Clear();
            }
        }
    }

    /// <summary>Gives a record's sender a place, if need be that of someone absent. Returns why not, or null.</summary>
    private string? Join(InputRecord record, List<Answer> answers)
    {
        if (record.Person.Length > 0 && SessionName.Validate(record.Person) is { } fault)
        {
            return fault;
        }

        if (!_departed.ContainsKey(record.Person) && _people.Count + _departed.Count >= MaxNames)
        {
            return $"the session has had its limit of {MaxNames} different people; open it again";
        }

        if (_people.Count >= limits.MaxPeople)
        {
            if (FindAbsent(record.Timestamp) is not { } absent)
            {
                return $"the session has its limit of {limits.MaxPeople} people (Sessions:MaxPeople)";
            }

            answers.AddRange(_people[absent].Flush());
            _departed[absent] = _people[absent].Leave();
            _people.Remove(absent);
        }

        PersonStream joined = _people[record.Person] = _departed.Remove(record.Person, out PersonRecord? before)
            ? createPerson().Restore(before, StoredFormat.Current)
            : createPerson();
        joined.LastHeard = record.Timestamp;
        return null;
    }

    /// <summary>Someone with held frames has not been silent, whatever a newcomer's clock says.</summary>
    private string? FindAbsent(long now) => (
        from person in _people
        let away = Math.Abs((double)now - person.Value.LastHeard)
        where away >= 1000 * limits.AbsentSeconds && (holdOnSilence || !person.Value.HoldsInput)
        select (Away: away, Name: person.Key))
        .OrderByDescending(person => person.Away).ThenBy(person => person.Name, StringComparer.Ordinal)
        .FirstOrDefault().Name;
}
