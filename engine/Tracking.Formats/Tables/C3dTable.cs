using Tracking.Formats.Importing;
using Tracking.Formats.Text;

namespace Tracking.Formats.Tables;

/// <summary>Reads the markers of C3D, as integers or floats, from any of its three processors.</summary>
internal static class C3dTable
{
    private const int Block = C3dParameters.BlockBytes;

    /// <summary>The second byte is the format's mark, and the first the number of a block after the header.</summary>
    public static bool Starts(ReadOnlySpan<byte> bytes) => bytes is [>= 2 and < (byte)'\t', 0x50, ..];

    public static Table Open(string path)
    {
        using FileStream file = LineReader.OpenFile(path);
        byte[] header = Read(file, 0, Block);
        C3dParameters parameters = header is { Length: Block } and [>= 2, ..]
            ? new(Read(file, (header[0] - 1) * Block, byte.MaxValue * Block), path)
            : throw new InputException(path, "the C3D header is damaged or cut short");

        int Word(int number) => parameters.Word(header.AsSpan(2 * (number - 1)));
        (int points, int analogValues, long start) = (Word(2), Word(3), (Word(9) - 1L) * Block);
        (double scale, double rate) = (parameters.Real(header.AsSpan(12)), parameters.Real(header.AsSpan(20)));
        if (points == 0 || 3 * points > Table.MaxColumns || start < Block || !double.IsFinite(scale) || scale == 0)
        {
            throw new InputException(path, points == 0 ? "holds no markers" : "the C3D header is damaged");
        }

        // The header counts frames in 16 bits. Longer trials say more in one of two ways.
        double Field(string name) => parameters.Numbers("TRIAL", name) is [var low, var high] ? low + 65536 * high : 0;
        double frames = Word(5) < ushort.MaxValue ? Word(5) - Word(4) + 1 : Math.Max(
            Math.Max(Word(5) - Word(4) + 1, Field("ACTUAL_END_FIELD") - Field("ACTUAL_START_FIELD") + 1),
            parameters.Numbers("POINT", "LONG_FRAMES").FirstOrDefault());
        int size = scale < 0 ? sizeof(float) : sizeof(short), frameBytes = (4 * points + analogValues) * size;
        if (!(start + frames * frameBytes <= file.Length))
        {
            long held = Math.Max(0, file.Length - start) / frameBytes;
            throw new InputException(
                path, $"the header claims {frames:N0} frames, but there are {held:N0}; is it cut short?");
        }

        string[] labels = [.. parameters.Texts("POINT", "LABELS"), .. parameters.Texts("POINT", "LABELS2")];
        IEnumerable<string> names =
            Table.Numbers(points).Select((n, i) => labels.ElementAtOrDefault(i) is [_, ..] l ? l : n);
        return new Table(path, "C3D", [.. Table.PointColumns(names, "x", "y", "z")], Rows)
        {
            Fps = rate is > 0 and < double.MaxValue ? rate : null,
            Unit = Units.Named(parameters.Texts("POINT", "UNITS").FirstOrDefault("mm")),
        };

        IEnumerable<Row> Rows()
        {
            using FileStream data = LineReader.OpenFile(path);
            for (long frame = 0; frame < frames; frame++)
            {
                // A point's fourth value is its residual, which is negative where it was not seen.
                byte[] bytes = Read(data, start + frame * frameBytes, frameBytes);
                double Value(int i) => scale < 0
                    ? parameters.Real(bytes.AsSpan(i * size))
                    : scale * (short)parameters.Word(bytes.AsSpan(i * size));
                yield return new NumberRow(
                    new Place(path, frame + 1, (float)(frame / frames), IsBinary: true),
                    [.. Enumerable.Range(0, 3 * points)
                        .Select(i => Value(i / 3 * 4 + 3) < 0 ? double.NaN : Value(i + i / 3))]);
            }
        }
    }

    private static byte[] Read(FileStream file, long start, int most)
    {
        var bytes = new byte[Math.Clamp(file.Length - start, 0, most)];
        file.Position = start;
        file.ReadExactly(bytes);
        return bytes;
    }
}
