using System.Buffers.Text;
using System.Globalization;
using System.Text;

namespace Tracking.Contracts;

/// <summary>The Kafka headers of the contract that hold a whole number in decimal, which any tool can show.</summary>
internal static class NumberHeader
{
    /// <summary>
    /// On every answer, the session's epoch. On a frame, optionally, the only epoch that may take it.
    /// </summary>
    public const string Epoch = "tracking-epoch";

    /// <summary>Marks a message that a silo wrote to the frames topic to learn when all before it was read.</summary>
    public const string Barrier = "tracking-barrier";

    public static byte[] Write(long value) => Encoding.ASCII.GetBytes(value.ToString(CultureInfo.InvariantCulture));

    /// <summary>The header's number, or -1, which is no epoch and no barrier, if it holds anything else.</summary>
    public static long Read(ReadOnlySpan<byte> header) =>
        Utf8Parser.TryParse(header, out long value, out int used) && used == header.Length ? value : -1;
}
