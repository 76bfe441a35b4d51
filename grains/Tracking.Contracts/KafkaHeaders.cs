using System.Buffers.Text;
using System.Globalization;
using System.Text;

namespace Tracking.Contracts;

/// <summary>The headers of the service's Kafka messages. Every value is UTF-8 text, and numbers are decimal.</summary>
public static class KafkaHeaders
{
    /// <summary>
    /// The session's epoch. Every answer has it. A frame that has it is rejected by any other epoch of the session.
    /// </summary>
    public const string Epoch = "tracking-epoch";

    /// <summary>
    /// Marks a control message that a silo writes to the frames topic when a session closes. It is not a frame.
    /// </summary>
    public const string Barrier = "tracking-barrier";

    /// <summary>The person whom a frame shows. It is optional, and follows the rules of a session's name.</summary>
    public const string Person = "tracking-person";

    /// <summary>
    /// On a refined frame of a recorded session: the frame that it answers, as a line of a take's frames.jsonl. Such a
    /// message also has <see cref="Index"/> and <see cref="Person"/>.
    /// </summary>
    public const string Input = "tracking-input";

    /// <summary>On a refined frame of a recorded session: its index.</summary>
    public const string Index = "tracking-index";

    /// <summary>The W3C trace context. An answer continues the trace of its frame.</summary>
    public const string TraceParent = "traceparent";

    /// <summary>Encodes the value of <see cref="Epoch"/>, <see cref="Barrier"/> or <see cref="Index"/>.</summary>
    public static byte[] WriteNumber(long value) =>
        Encoding.ASCII.GetBytes(value.ToString(CultureInfo.InvariantCulture));

    /// <summary>Decodes the value of <see cref="Epoch"/>, <see cref="Barrier"/> or <see cref="Index"/>.</summary>
    /// <returns>The number, or -1 if the value is not a number. No epoch, barrier or index is -1.</returns>
    public static long ReadNumber(ReadOnlySpan<byte> header) =>
        Utf8Parser.TryParse(header, out long value, out int used) && used == header.Length ? value : -1;
}
