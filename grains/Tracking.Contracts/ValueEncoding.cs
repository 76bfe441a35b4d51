using System.Buffers;
using System.Text;
using Google.Protobuf;
using Tracking.Contracts.V1;

namespace Tracking.Contracts;

internal enum ValueEncoding
{
    Json,
    Protobuf,
}

internal static class ValueEncodings
{
    private static readonly SearchValues<byte> NeverInText =
        SearchValues.Create([.. Enumerable.Range(0, ' ').Select(b => (byte)b).Except("\t\n\r"u8.ToArray())]);

    /// <summary>Reads what a later release has added to as well.</summary>
    public static JsonParser Json { get; } = new(JsonParser.Settings.Default.WithIgnoreUnknownFields(true));

    public static Rejection ParseRejection(byte[] value) => Of(value) == ValueEncoding.Json
        ? Json.Parse<Rejection>(Encoding.UTF8.GetString(value))
        : Rejection.Parser.ParseFrom(value);

    /// <summary>Tells the encodings apart, exactly for valid messages and sensibly for the rest.</summary>
    /// <remarks>
    /// No Protobuf message of the contract starts as JSON can: the field numbers whose tags are white space or a brace
    /// are reserved, and a byte-order mark is no tag at all. Every valid frame holds the tag of its time, 0x11, which
    /// text never does; so other text, such as a CSV line sent by mistake, is answered in JSON that its sender can
    /// read.
    /// </remarks>
    public static ValueEncoding Of(ReadOnlySpan<byte> value) =>
        value is [(byte)'{' or (byte)' ' or (byte)'\t' or (byte)'\r' or (byte)'\n' or 0xEF, ..]
        || !value.ContainsAny(NeverInText)
            ? ValueEncoding.Json
            : ValueEncoding.Protobuf;
}
