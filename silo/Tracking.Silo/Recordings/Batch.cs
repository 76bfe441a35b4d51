using System.Text;
using Confluent.Kafka;
using Tracking.Contracts;

namespace Tracking.Silo.Recordings;

/// <summary>The recorded frames that were read from Kafka since the last write, in the order of the log.</summary>
internal sealed class Batch
{
    /// <summary>They bound a chunk, which a download holds in memory, and what the recorder holds.</summary>
    private const int MaxBytesOfPerson = 4 << 20, MaxBytes = 64 << 20;

    private readonly Dictionary<(RecordingKey, string), long> _bytesOfPerson = [];
    private long _bytes;

    public Dictionary<RecordingKey, List<(string Person, RecordedFrame Frame)>> Recordings { get; } = [];

    /// <summary>The offset to commit for each partition, once all this is stored.</summary>
    public Dictionary<int, long> Positions { get; } = [];

    /// <summary>When Kafka got the first frame.</summary>
    public DateTime? Oldest { get; private set; }

    public bool IsFull { get; private set; }

    /// <summary>Returns whether the message is a frame of a recorded session.</summary>
    public bool Add(ConsumeResult<byte[]?, byte[]?> read)
    {
        Positions[read.Partition] = read.IsPartitionEOF ? read.Offset : read.Offset + 1;
        if (read.Message is not { Key: { } name, Value: { } refined, Headers: { } headers }
            || Header(KafkaHeaders.Input) is not { } input)
        {
            return false;
        }

        string session = Encoding.UTF8.GetString(name), tenant = RecordingKey.TenantOf(session);
        string person = Encoding.UTF8.GetString(Header(KafkaHeaders.Person) ?? []);
        long epoch = KafkaHeaders.ReadNumber(Header(KafkaHeaders.Epoch));
        long index = KafkaHeaders.ReadNumber(Header(KafkaHeaders.Index));

        // Others can write to the topic, and these go into paths.
        if (epoch < 0 || index < 0 || (tenant.Length > 0 && !SessionName.IsTenant(tenant))
            || (person.Length > 0 && SessionName.Validate(person) is not null))
        {
            return false;
        }

        RecordingKey key = RecordingKey.Of(session, epoch);
        Recordings.TryAdd(key, []);
        Recordings[key].Add((person, new RecordedFrame(index, input, refined)));
        int size = input.Length + refined.Length;
        long ofPerson = _bytesOfPerson[(key, person)] = _bytesOfPerson.GetValueOrDefault((key, person)) + size;
        _bytes += size;
        IsFull = ofPerson >= MaxBytesOfPerson || _bytes >= MaxBytes;
        Oldest ??= read.Message.Timestamp.UtcDateTime;
        return true;

        byte[]? Header(string header) => headers.TryGetLastBytes(header, out byte[] value) ? value : null;
    }
}
