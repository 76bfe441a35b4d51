using System.Text;

namespace Tracking.Formats.Text;

/// <summary>
/// The one place where text files are decoded. Gives lines as UTF-8, from UTF-8 or whatever a byte-order mark
/// declares, ended by LF, CRLF or CR. Other bytes pass as they are, so a comment in a legacy code page does no harm.
/// </summary>
internal sealed class LineReader(Stream stream, string name, int maxLineBytes, long maxBytes = long.MaxValue)
{
    public const int Megabyte = 1 << 20;

    private const int OpeningBytes = 4096;

    /// <summary>UTF-32 comes first because its mark begins with UTF-16's.</summary>
    private static readonly Encoding[] MarkedEncodings =
        [Encoding.UTF32, Encoding.GetEncoding("utf-32BE"), Encoding.Unicode, Encoding.BigEndianUnicode];

    private byte[] _buffer = new byte[1 << 16];
    private int _start, _end;
    private long _bytesRead;
    private bool _afterCarriageReturn;
    private (Encoding Encoding, Decoder Decoder)? _wide;

    /// <summary>The number of the line last read, from 1.</summary>
    public long Line { get; private set; }

    /// <summary>What errors call the file.</summary>
    public string Name => name;

    /// <summary>A file's first characters after any white space, to tell its format by.</summary>
    public static string Opening(ReadOnlySpan<byte> bytes)
    {
        using StreamReader text = new(new MemoryStream(bytes[..Math.Min(bytes.Length, OpeningBytes)].ToArray()));
        return text.ReadToEnd().TrimStart();
    }

    /// <summary>Enough of a file for <see cref="Opening"/>.</summary>
    public static byte[] FirstBytes(string path)
    {
        using FileStream file = OpenFile(path);
        var bytes = new byte[file.CanSeek ? OpeningBytes : throw new InputException(path, "a pipe; save it as a file")];
        return bytes[..file.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false)];
    }

    public static FileStream OpenFile(string path)
    {
        try
        {
            return File.OpenRead(path);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException(path, error switch
            {
                FileNotFoundException or DirectoryNotFoundException => "no such file",
                UnauthorizedAccessException => Directory.Exists(path) ? "a folder, not a file" : "permission denied",
                _ => error.Message,
            });
        }
    }

    /// <summary>A fault on the line last read.</summary>
    public InputException Error(string cause) => new(name, Line, cause);

    /// <summary>The line is valid until the next call.</summary>
    public bool TryRead(out ReadOnlySpan<byte> line)
    {
        if (_afterCarriageReturn && (_start < _end || Fill()) && _buffer[_start] == '\n')
        {
            _start++;
        }

        int length, searched = 0;
        while ((length = _buffer.AsSpan((_start + searched).._end).IndexOfAny("\n\r\0"u8)) < 0)
        {
            searched = _end - _start;
            if (searched > maxLineBytes || !Fill())
            {
                break;
            }
        }

        bool ended = length >= 0;
        line = _buffer.AsSpan(_start, searched + Math.Max(length, 0));
        if (!ended && line.IsEmpty)
        {
            return false;
        }

        Line++;
        _start += line.Length;
        int ending = ended ? _buffer[_start++] : -1;
        _afterCarriageReturn = ending == '\r';

        // Files that were joined end to end have a mark on later lines too.
        line = line.StartsWith(Encoding.UTF8.Preamble) ? line[Encoding.UTF8.Preamble.Length..] : line;
        return ending == 0 ? throw Error(DescribeZero())
            : line.Length > maxLineBytes ? throw Error($"the line is longer than {maxLineBytes / Megabyte} MB")
            : true;
    }

    /// <summary>Why text has the zero byte that was just read. In UTF-16, every second byte of ASCII is zero.</summary>
    private string DescribeZero()
    {
        const int BytesJudged = 32;
        byte[] next = _buffer[_start..Math.Min(_end, _start + BytesJudged)];
        return next is [_, _, ..] && next.Index().All(item => (item.Item == 0) == int.IsOddInteger(item.Index))
            ? "UTF-16 with no byte-order mark; save it as UTF-8 text"
            : "binary data, in no known format";
    }

    /// <summary>Adds at least one byte to the buffer, unless the stream has ended.</summary>
    private bool Fill()
    {
        const int Chunk = 1 << 13, MostGrowth = 2;
        _buffer.AsSpan(_start.._end).CopyTo(_buffer);
        (_start, _end) = (0, _end - _start);
        if (_buffer.Length - _end < MostGrowth * Chunk)
        {
            Array.Resize(ref _buffer, 2 * _buffer.Length);
        }

        Span<byte> chunk = _buffer.AsSpan(_end, Chunk);
        chunk = chunk[..stream.ReadAtLeast(chunk, Chunk, throwOnEndOfStream: false)];
        foreach (Encoding marked in _bytesRead == 0 ? MarkedEncodings : [])
        {
            _wide ??= chunk.StartsWith(marked.Preamble) ? (marked, marked.GetDecoder()) : null;
        }

        _bytesRead += chunk.Length;
        if (_bytesRead > maxBytes)
        {
            throw new InputException(name, $"larger than {maxBytes / Megabyte} MB");
        }

        int added = chunk.Length;
        if (_wide is var (encoding, decoder))
        {
            var text = new char[encoding.GetMaxCharCount(chunk.Length)];
            int count = decoder.GetChars(chunk, text, flush: chunk.Length < Chunk);
            added = Encoding.UTF8.GetBytes(text.AsSpan(0, count), _buffer.AsSpan(_end));
        }

        _end += added;
        return added > 0;
    }
}
