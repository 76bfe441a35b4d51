using System.Globalization;
using System.IO.Compression;
using System.Text;
using System.Text.RegularExpressions;

namespace Tracking.Silo.Recordings;

/// <summary>One refined frame and its input, as they were in Kafka. So fields added later are kept too.</summary>
/// <param name="Index">The refined frame's.</param>
/// <param name="Input">A line of a take.</param>
/// <param name="Refined">The value on the refined topic, in either encoding.</param>
internal sealed record RecordedFrame(long Index, byte[] Input, byte[] Refined);

/// <summary>A file of one person's consecutive frames. Its path says which, so a listing says what is stored.</summary>
/// <remarks>
/// It is gzip. Each frame is its input and then its refined value, each after its length as a little-endian int32.
/// Chunks may overlap, since two silos read a partition for a moment when it moves.
/// </remarks>
internal sealed partial record Chunk(string Person, long First, int Count)
{
    /// <summary>A name's 256 hexadecimal digits would be too long for one folder.</summary>
    private const int DigitsPerFolder = 128;

    public long End => First + Count;

    public string Path
    {
        get
        {
            IEnumerable<char[]> name = Convert.ToHexStringLower(Encoding.UTF8.GetBytes(Person)).Chunk(DigitsPerFolder);
            return $"frames/{string.Concat(name.Select(part => $"{new string(part)}/"))}{First:D10}-{Count}.gz";
        }
    }

    /// <summary>Null if the path is not a chunk's.</summary>
    public static Chunk? At(string path) => PathPattern().Match(path) is { Success: true, Groups: var parts }
        ? new Chunk(
            Encoding.UTF8.GetString(Convert.FromHexString(parts[1].Value.Replace("/", ""))),
            long.Parse(parts[2].Value, CultureInfo.InvariantCulture),
            int.Parse(parts[3].Value, CultureInfo.InvariantCulture))
        : null;

    public static byte[] Pack(IEnumerable<RecordedFrame> frames)
    {
        using MemoryStream packed = new();
        using (BinaryWriter writer = new(new BufferedStream(new GZipStream(packed, CompressionLevel.Fastest))))
        {
            foreach (byte[] part in frames.SelectMany(frame => new[] { frame.Input, frame.Refined }))
            {
                writer.Write(part.Length);
                writer.Write(part);
            }
        }

        return packed.ToArray();
    }

    /// <exception cref="InvalidDataException">The file is damaged.</exception>
    public List<RecordedFrame> Unpack(byte[] packed)
    {
        using MemoryStream content = new();
        using GZipStream zipped = new(new MemoryStream(packed), CompressionMode.Decompress);
        zipped.CopyTo(content);
        content.Position = 0;
        using BinaryReader reader = new(content);
        return [.. Enumerable.Range(0, Count).Select(i => new RecordedFrame(First + i, Next(), Next()))];

        byte[] Next() =>
            Left() >= sizeof(int) && reader.ReadInt32() is >= 0 and int length && length <= Left()
                ? reader.ReadBytes(length)
                : throw new InvalidDataException("a chunk is cut short");

        long Left() => content.Length - content.Position;
    }

    [GeneratedRegex(@"\Aframes/((?:(?:[0-9a-f]{2})+/)*)([0-9]{10,18})-([0-9]{1,9})\.gz\z")]
    private static partial Regex PathPattern();
}
