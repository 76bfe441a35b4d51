using System.Text;
using Tracking.Formats;
using Tracking.Formats.Text;

namespace Tracking.Engine.Tests.Formats.Text;

public class LineReaderTests
{
    [Theory]
    [InlineData("utf-8", "\n")]
    [InlineData("utf-8", "\r\n")]
    [InlineData("utf-8", "\r")]
    [InlineData("utf-16", "\r\n")]
    [InlineData("utf-16BE", "\n")]
    [InlineData("utf-32", "\r\n")]
    public void LinesSurviveEveryEncodingAndBufferBoundary(string encodingName, string ending)
    {
        Random random = new(1);
        string[] lines =
        [
            .. Enumerable.Range(0, 20_000)
                .Select(_ => string.Concat(random.GetItems(["a", "é", "手", "🖐"], random.Next(4)))),
            new string('手', 100_000),
        ];
        Encoding encoding = Encoding.GetEncoding(encodingName);
        Assert.Equal(lines, Read([.. encoding.Preamble, .. encoding.GetBytes(string.Join(ending, lines))]));
        Assert.Equal(lines, Read([.. encoding.Preamble, .. encoding.GetBytes(string.Join(ending, lines) + ending)]));
    }

    [Fact]
    public void LimitsAndBinaryDataAreNamed()
    {
        Assert.Equal("file:2: the line is longer than 1 MB", Refusal("a\n" + new string('b', LineReader.Megabyte + 1)));
        Assert.Equal("file: larger than 2 MB", Refusal(new string('\n', 2 * LineReader.Megabyte + 1)));
        Assert.StartsWith("file:1: UTF-16 with no byte-order mark", Refusal("{\0}\0"));
        Assert.StartsWith("file:1: UTF-16 with no byte-order mark", Refusal("\0{\0}\0\n"));
        Assert.Equal("file:3: binary data, in no known format", Refusal("\x89PNG\r\n\u001a\n\0\0\0\rIHDR"));
    }

    private static string Refusal(string text) =>
        Assert.Throws<InputException>(() => Read(Encoding.UTF8.GetBytes(text))).Message;

    private static List<string> Read(byte[] bytes)
    {
        LineReader reader = new(new MemoryStream(bytes), "file", LineReader.Megabyte, 2 * LineReader.Megabyte);
        List<string> lines = [];
        while (reader.TryRead(out ReadOnlySpan<byte> line))
        {
            lines.Add(Encoding.UTF8.GetString(line));
        }

        return lines;
    }
}
